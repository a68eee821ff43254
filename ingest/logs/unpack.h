/* Paths as sources: folders are listed, archives opened, and every container, told by its content, becomes
 * delimited text in UTF-8. Sources is empty when zeroed, and owns the names and the store that they use. */
#pragma once

#include "core/base/arena.h"
#include "core/stream/stage.h"
#include "ingest/logs/store.h"

typedef struct {
    LIST(Source) all;
    Store store;
    Arena names;
    Names paths; /* a file that is given twice is read once */
} Sources;

/* `path` is a file, a folder, or "-". The sites give input.encoding, input.sheet and the form of device
 * messages; with none, `stand_in` does. */
bool unpack_path(Sources *sources, const char *path, const SiteSet *sites, const Site *stand_in,
                 Buffer *notes, Error *error);

/* Drops, with a note, the files and sheets that were not asked for by name and plainly are no logs. */
bool unpack_sift(Sources *sources, Buffer *notes, Error *error);
void unpack_free(Sources *sources);

/* ---- For the readers of the containers ---- */

typedef struct {
    Sources *sources;
    Store *store;
    const Site *site; /* whose input settings hold */
    Buffer *notes;
    Error *error;
} Unpacking;

typedef LIST(Source) Parts;

/* "OUTER/INNER", safe to print; it lasts as long as the sources. */
const char *unpack_name(const Unpacking *job, const char *outer, const char *inner);

/* These replace the source by what it holds. */
bool unpack_gzip(const Unpacking *job, Source *source);
bool unpack_text(const Unpacking *job, Source *source);
bool unpack_json(const Unpacking *job, Source *source);
bool unpack_avro(const Unpacking *job, Source *source);

/* Adds the files of an archive, under their own names. The caller frees the list. */
bool unpack_zip(const Unpacking *job, Source *source, Parts *members);

/* Adds the sheets of the workbook that the members make up. */
bool unpack_workbook(const Unpacking *job, const char *name, const Parts *members, Parts *sheets);
