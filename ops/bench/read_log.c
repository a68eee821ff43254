/* The first steps of a replay, alone. Usage: read_log (read | ingest) SITE LOG; prints how many records the
 * log gave, and how many observations ingest made of them. */
#include <stdio.h>

#include "core/base/text.h"
#include "core/stream/local.h"
#include "ingest/ingest.h"
#include "ingest/logs/logs.h"
#include "schemas/topics.h"

static bool count(void *context, int topic, const void *body, Error *error) {
    (void)body;
    *(size_t *)context += topic == TOPIC_OBSERVATIONS;
    return topic != TOPIC_REJECTS || FAIL(error, "ingest rejected a reading");
}

static bool drain(Logs *logs, const SiteSet *sites, bool with_ingest, Error *error) {
    size_t records = 0, observations = 0;
    const Stage *stages[] = {&ingest_stage};
    LocalRunner *runner =
        local_create(&(LocalPlan){stages, 1, sites, 1, NULL, {count, &observations}}, error);
    Record record;
    bool ok = runner != NULL;
    while (ok && (ok = logs_next(logs, &record, error)) && record.body) {
        records += record.topic != TOPIC_REJECTS;
        ok = !with_ingest || local_push(runner, 0, &record, error);
    }
    ok = ok && local_finish(runner, error);
    local_destroy(runner);
    return ok && (printf("%zu %zu\n", records, observations) > 0 || FAIL(error, "cannot print"));
}

int main(int argc, const char **argv) {
    if (argc != 4)
        return 2;
    Error error = {"the site file has mistakes; see forerun check"};
    Buffer notes = {0};
    SiteSet sites = {0};
    LogRequest request = {.paths = {argv + 3, 1}, .from = NO_TIME, .to = NO_TIME};
    Logs *logs = site_set_load(&sites, (TextList){argv + 2, 1}, (TextList){0}, &notes)
                     ? logs_open(&request, &sites, &notes, &error)
                     : NULL;
    bool ok = logs && drain(logs, &sites, text_equal(argv[1], "ingest"), &error);
    if (!ok)
        (void)fprintf(stderr, "%s\n", error.message);
    logs_close(logs);
    site_set_free(&sites);
    buffer_free(&notes);
    return !ok;
}
