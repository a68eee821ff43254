#include "ops/cli/setup.h"

#include <stdio.h>
#include <string.h>

#include "alerts/alerts.h"
#include "core/base/text.h"
#include "forecast/forecast.h"
#include "ingest/ingest.h"
#include "stats/stats.h"
#include "sync/sync.h"

const Stage *const STAGES[STAGE_COUNT] = {&ingest_stage, &sync_stage, &forecast_stage, &stats_stage,
                                          &alerts_stage};

static void gather_overrides(Setup *setup, const Arguments *arguments, int64_t trials) {
    static const char *const fixed_by_trials[] = {"trials.min", "trials.max"};
    TextList given = arguments_all(arguments, "--set"), *all = &setup->overrides;
    all->items = arena_new(&setup->arena, given.count + 1 + COUNT_OF(fixed_by_trials), sizeof(char *));
    for (size_t i = 0; i < given.count; i++)
        all->items[all->count++] = given.items[i];
    if (arguments_has(arguments, "--autopilot"))
        all->items[all->count++] = "comparing.autopilot=on";
    for (size_t i = 0; trials && i < COUNT_OF(fixed_by_trials); i++) {
        char override[64];
        snprintf(override, sizeof override, "%s=%d", fixed_by_trials[i], (int)trials);
        all->items[all->count++] = arena_text(&setup->arena, override);
    }
}

/* --from and --to are read on the site's clock. A site that is yet to be inferred has one only by --set. */
static bool read_period(Setup *setup, const Arguments *arguments) {
    if (setup->sites.count)
        return arguments_period(arguments, setup->sites.items[0]->zone, &setup->from, &setup->to);
    const char *name = "UTC";
    for (size_t i = 0; i < setup->overrides.count; i++)
        if (text_starts_with(setup->overrides.items[i], "timezone="))
            name = strchr(setup->overrides.items[i], '=') + 1;
    Error reported_with_the_site;
    Zone *zone = zone_load(name, &reported_with_the_site);
    bool ok = arguments_period(arguments, zone, &setup->from, &setup->to);
    zone_free(zone);
    return ok;
}

int setup_read(Setup *setup, const Arguments *arguments, TextList site_paths) {
    *setup = (Setup){0};
    int64_t seed = 1, threads = 0, trials = 0;
    if (!arguments_integer(arguments, "--seed", 0, INT64_MAX, &seed) ||
        !arguments_integer(arguments, "--threads", 1, 256, &threads) ||
        !arguments_integer(arguments, "--trials", 1, 100000, &trials))
        return EXIT_MISUSE;
    setup->seed = (uint64_t)seed;
    gather_overrides(setup, arguments, trials);
    Buffer mistakes = {0};
    bool loaded = site_set_load(&setup->sites, site_paths, setup->overrides, &mistakes);
    fputs(buffer_text(&mistakes), stderr);
    buffer_free(&mistakes);
    if (!loaded)
        return EXIT_FAILED;
    if (!read_period(setup, arguments))
        return EXIT_MISUSE;
    setup->pool = pool_create((int)threads);
    return EXIT_OK;
}

void setup_free(Setup *setup) {
    pool_destroy(setup->pool);
    site_set_free(&setup->sites);
    arena_free(&setup->arena);
}

int setup_read_sites(Setup *setup, const Arguments *arguments) {
    *setup = (Setup){0};
    TextList named = arguments_all(arguments, "--site"), more = arguments_operands(arguments);
    if (!named.count)
        return command_misuse(arguments, "name the sites, with --site FILE or --site FOLDER");
    TextList paths = {memory_new(named.count + more.count, sizeof(char *)), named.count + more.count};
    for (size_t i = 0; i < paths.count; i++)
        paths.items[i] = i < named.count ? named.items[i] : more.items[i - named.count];
    int code = setup_read(setup, arguments, paths);
    free(paths.items);
    return code;
}

Logs *setup_open_logs(Setup *setup, TextList paths, Error *error) {
    Buffer notes = {0};
    Logs *logs = logs_open(&(LogRequest){paths, setup->overrides, setup->from, setup->to}, &setup->sites,
                           &notes, error);
    if (notes.size)
        fprintf(stderr, "%s\n", notes.data);
    buffer_free(&notes);
    return logs;
}
