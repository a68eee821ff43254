#include "core/stream/local.h"

/* One stage of one site. */
typedef struct {
    LocalRunner *runner;
    size_t site, stage;
    void *state;
} Link;

struct LocalRunner {
    LocalPlan plan;
    size_t link_count;
    Link links[]; /* site by site */
};

static bool pass_on(void *context, int topic, const void *body, Error *error);

static bool deliver(LocalRunner *runner, size_t site, size_t first_stage, const Record *record,
                    Error *error) {
    const LocalPlan *plan = &runner->plan;
    if (!emit(&plan->sink, record->topic, record->body, error))
        return false;
    for (size_t i = first_stage; i < plan->stage_count; i++) {
        Link *link = &runner->links[site * plan->stage_count + i];
        if (plan->stages[i]->inputs & TOPIC_BIT(record->topic) &&
            !plan->stages[i]->process(link->state, record, &(Emitter){pass_on, link}, error))
            return false;
    }
    return true;
}

static bool pass_on(void *context, int topic, const void *body, Error *error) {
    const Link *from = context;
    Record record = {.topic = topic, .body = body, .source = "", .arrival = NO_TIME};
    return deliver(from->runner, from->site, from->stage + 1, &record, error);
}

LocalRunner *local_create(const LocalPlan *plan, Error *error) {
    size_t count = plan->sites->count * plan->stage_count;
    LocalRunner *runner = memory_new(1, sizeof *runner + count * sizeof(Link));
    runner->plan = *plan;
    for (; runner->link_count < count; runner->link_count++) {
        Link link = {runner, runner->link_count / plan->stage_count, runner->link_count % plan->stage_count,
                     NULL};
        link.state = plan->stages[link.stage]->create(
            &(StageSetup){plan->sites->items[link.site], plan->seed, plan->pool}, error);
        if (!link.state) {
            local_destroy(runner);
            return NULL;
        }
        runner->links[runner->link_count] = link;
    }
    return runner;
}

bool local_push(LocalRunner *runner, size_t site, const Record *record, Error *error) {
    return deliver(runner, site, 0, record, error);
}

bool local_idle(LocalRunner *runner, Instant now, Error *error) {
    for (Link *link = runner->links; link < runner->links + runner->link_count; link++) {
        const Stage *stage = runner->plan.stages[link->stage];
        if (stage->idle && !stage->idle(link->state, now, &(Emitter){pass_on, link}, error))
            return false;
    }
    return true;
}

bool local_finish(LocalRunner *runner, Error *error) {
    for (Link *link = runner->links; link < runner->links + runner->link_count; link++) {
        const Stage *stage = runner->plan.stages[link->stage];
        if (stage->finish && !stage->finish(link->state, &(Emitter){pass_on, link}, error))
            return false;
    }
    return true;
}

void local_destroy(LocalRunner *runner) {
    if (!runner)
        return;
    for (Link *link = runner->links; link < runner->links + runner->link_count; link++)
        runner->plan.stages[link->stage]->destroy(link->state);
    free(runner);
}
