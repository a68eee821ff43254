#include "ops/cli/local/local_run.h"

#include "core/base/text.h"
#include "schemas/topics.h"

static const uint32_t INPUTS =
    TOPIC_BIT(TOPIC_GATE_COUNTS) | TOPIC_BIT(TOPIC_CELL_EVENTS) | TOPIC_BIT(TOPIC_CONTROLS);

int local_run_plan(LocalRun *run, const Arguments *arguments) {
    return local_run_plan_at(run, "--out", arguments);
}

int local_run_plan_at(LocalRun *run, const char *option, const Arguments *arguments) {
    RunPlan *plan = &run->plan;
    *plan = (RunPlan){.path = arguments_text(arguments, option),
                      .overwrite = arguments_has(arguments, "--force"),
                      .topics = (TOPIC_BIT(TOPIC_COUNT) - 1) & ~INPUTS & ~TOPIC_BIT(TOPIC_TRIALS) &
                                ~TOPIC_BIT(TOPIC_SITE_FILES)};
    if (!plan->path || !*plan->path)
        return command_misuse(arguments, "say where the run goes, with %s FOLDER", option);
    TextList kept = arguments_all(arguments, "--keep");
    for (size_t i = 0; i < kept.count; i++) {
        int topic = text_index(TOPIC_NAMES, kept.items[i]);
        if (topic >= 0)
            plan->topics |= TOPIC_BIT(topic);
        else if (text_equal(kept.items[i], "inputs"))
            plan->topics |= INPUTS;
        else if (text_equal(kept.items[i], "models"))
            plan->keep_models = true;
        else
            return command_misuse(arguments, "--keep takes trials, models or inputs, not \"%s\"",
                                  kept.items[i]);
    }
    Error error;
    return run_may_create(plan->path, plan->overwrite, &error) ? receivers_read(arguments, &run->receivers)
                                                               : command_fail(&error);
}

static bool keep(void *context, int topic, const void *body, Error *error) {
    LocalRun *run = context;
    if (run->watcher.context && !emit(&run->watcher, topic, body, error))
        return false;
    if (run->warming)
        return true;
    if (topic == TOPIC_ALERTS && run->receivers)
        receivers_offer(run->receivers, body);
    if (topic == TOPIC_CONTROLS && run->controls.context && !emit(&run->controls, topic, body, error))
        return false;
    if (!run->writer)
        return true;
    summary_add(run->summary, topic, body);
    return run_write(run->writer, topic, body, error);
}

bool local_run_start(LocalRun *run, const Setup *setup, TextList inputs, Error *error) {
    run->plan.sites = &setup->sites;
    run->plan.seed = setup->seed;
    run->plan.inputs = inputs;
    for (size_t i = 0; i < setup->sites.count; i++)
        if (setup->sites.items[i]->comparing.autopilot)
            run->plan.topics |= TOPIC_BIT(TOPIC_CONTROLS);
    for (size_t i = 0; i < STAGE_COUNT; i++) {
        run->stages[i] = *STAGES[i];
        run->chain[i] = &run->stages[i];
    }
    LocalPlan plan = {run->chain, STAGE_COUNT, &setup->sites, setup->seed, setup->pool, {keep, run}};
    if (run->may_lag && pool_threads(setup->pool) > 1)
        run->pipeline = pipeline_start(&plan, error);
    else
        run->runner = local_create(&plan, error);
    if (!run->runner && !run->pipeline)
        return false;
    if (!run->plan.path)
        return true;
    run->summary = summary_create(&setup->sites);
    run->writer = run_create(&run->plan, error);
    return run->writer != NULL;
}

void local_run_set_forecasts(LocalRun *run, bool on) {
    for (size_t i = 0; i < STAGE_COUNT; i++)
        if (text_equal(STAGES[i]->name, "forecast"))
            run->stages[i].inputs = on ? STAGES[i]->inputs : 0;
}

bool local_run_push(LocalRun *run, const Record *record, Error *error) {
    if (run->pipeline)
        return pipeline_push(run->pipeline, record, error);
    if (record->topic == TOPIC_REJECTS)
        return keep(run, record->topic, record->body, error);
    int site = names_find(&run->plan.sites->names, record_site(record->body));
    return site >= 0 ? local_push(run->runner, (size_t)site, record, error)
                     : FAIL(error, "no site file is for the site \"%s\"", record_site(record->body));
}

bool local_run_complete(LocalRun *run, Error *error) {
    Pipeline *pipeline = run->pipeline;
    run->pipeline = NULL;
    if (!(pipeline ? pipeline_finish(pipeline, true, error) : local_finish(run->runner, error)))
        return false;
    bool ok = run_finish(run->writer, true, error);
    run->writer = NULL;
    Buffer out = {0};
    summary_print(run->summary, run->plan.path, &out);
    ok = ok && command_print(&out, error);
    buffer_free(&out);
    return ok && (!run->receivers || receivers_drain(run->receivers, error));
}

void local_run_free(LocalRun *run) {
    Error reported_before;
    pipeline_finish(run->pipeline, false, &reported_before);
    if (run->writer)
        run_finish(run->writer, false, &reported_before);
    receivers_free(run->receivers);
    local_destroy(run->runner);
    summary_free(run->summary);
}
