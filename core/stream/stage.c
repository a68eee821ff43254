#include "core/stream/stage.h"

void stage_save(const Stage *stage, void *state, Buffer *into) {
    Archive archive = archive_saving(into);
    if (stage->archive)
        stage->archive(state, &archive);
}

void *stage_restore(const Stage *stage, const StageSetup *setup, Bytes saved, Error *error) {
    void *state = stage->create(setup, error);
    if (!state)
        return NULL;
    Archive archive = archive_restoring(saved);
    if (stage->archive)
        stage->archive(state, &archive);
    if (archive_finish(&archive, error))
        return state;
    error_locate(error, "%s of site %s", stage->name, setup->site->name);
    stage->destroy(state);
    return NULL;
}
