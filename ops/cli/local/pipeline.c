#include "ops/cli/local/pipeline.h"

#include "core/stream/relay.h"
#include "ops/cli/setup.h"
#include "schemas/topics.h"

enum { PARTS = 3, PART_WITH_POOL = 1 };
static const size_t FIRST_STAGES[PARTS + 1] = {0, 2, 3, STAGE_COUNT};

typedef struct {
    const SiteSet *sites;
    LocalRunner *runner;
    Relay *relay; /* that feeds it; the first has none */
} Part;

struct Pipeline {
    Part parts[PARTS];
};

static const void *copy_body(int topic, const void *body, Arena *arena) {
    return layout_copy(topic_layout(topic), body, arena);
}

/* A reject may name no site. No stage reads it, so any will do. */
static bool push(const Part *part, const Record *record, Error *error) {
    int site = names_find(&part->sites->names, record_site(record->body));
    return local_push(part->runner, (size_t)MAX(site, 0), record, error);
}

static bool receive(void *context, int topic, const void *body, Error *error) {
    return push(context, &(Record){.topic = topic, .body = body, .source = "", .arrival = NO_TIME}, error);
}

Pipeline *pipeline_start(const LocalPlan *plan, Error *error) {
    Pipeline *pipeline = memory_new(1, sizeof *pipeline);
    LocalPlan own = *plan;
    for (int i = PARTS - 1; i >= 0; i--) {
        Part *part = &pipeline->parts[i];
        own.stages = plan->stages + FIRST_STAGES[i];
        own.stage_count = FIRST_STAGES[i + 1] - FIRST_STAGES[i];
        own.pool = i == PART_WITH_POOL ? plan->pool : NULL;
        *part = (Part){plan->sites, local_create(&own, error)};
        if (!part->runner ||
            (i && !(part->relay = relay_start((Emitter){receive, part}, copy_body, error)))) {
            Error later;
            pipeline_finish(pipeline, false, &later);
            return NULL;
        }
        own.sink = relay_sender(part->relay);
    }
    return pipeline;
}

bool pipeline_push(Pipeline *pipeline, const Record *record, Error *error) {
    return push(&pipeline->parts[0], record, error);
}

bool pipeline_finish(Pipeline *pipeline, bool input_ended, Error *error) {
    bool ok = true;
    Error later;
    for (size_t i = 0; pipeline && i < PARTS; i++) {
        Part *part = &pipeline->parts[i];
        ok = relay_finish(part->relay, ok ? error : &later) && ok;
        ok = ok && (!input_ended || local_finish(part->runner, error));
        local_destroy(part->runner);
    }
    free(pipeline);
    return ok;
}
