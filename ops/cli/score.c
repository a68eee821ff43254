/* `forerun score`: reads a run folder back in pipeline order, and prints each site's scores. */
#include <stdio.h>

#include "ops/cli/commands.h"
#include "ops/cli/score_print.h"
#include "schemas/run_folder.h"

typedef enum { FORMAT_TEXT, FORMAT_JSON } Format;

typedef struct {
    Score *score;
    Instant tick; /* of its latest snapshot */
} SiteScore;

/* One topic's file, and its next record: NULL at the end. */
typedef struct {
    Topic topic;
    ContainerReader *reader;
    const void *next;
} Feed;

static Instant tick_of(const Feed *feed) {
    return feed->topic == TOPIC_FORECASTS ? ((const Forecast *)feed->next)->origin
                                          : ((const Alert *)feed->next)->time;
}

/* The feed's next record, taken as that of one of the run's sites. */
static SiteScore *owner_of(const Run *run, SiteScore *sites, const Feed *feed, Error *error) {
    int index = names_find(&run->sites.names, record_site(feed->next));
    if (index >= 0)
        return &sites[index];
    error_set(error, "%s holds records of a site that it has no site file for; replay the logs again",
              run->path);
    return NULL;
}

/* Passes on the records whose snapshots have been seen. */
static bool catch_up(const Run *run, SiteScore *sites, Feed *feed, Error *error) {
    while (feed->next) {
        SiteScore *site = owner_of(run, sites, feed, error);
        if (!site)
            return false;
        if (tick_of(feed) > site->tick)
            break;
        score_add(site->score, (int)feed->topic, feed->next);
        if (!container_next(feed->reader, &feed->next, error))
            return false;
    }
    return true;
}

/* A tick is written to every topic before the next begins, so the files list the sites' ticks in one
 * order, and a single pass led by the snapshots restores it. */
static bool merge(const Run *run, SiteScore *sites, Feed *feeds, size_t count, Error *error) {
    Feed *snapshots = &feeds[0];
    while (snapshots->next) {
        SiteScore *site = owner_of(run, sites, snapshots, error);
        if (!site)
            return false;
        site->tick = ((const Snapshot *)snapshots->next)->time;
        score_add(site->score, TOPIC_SNAPSHOTS, snapshots->next);
        for (size_t i = 1; i < count; i++)
            if (!catch_up(run, sites, &feeds[i], error))
                return false;
        if (!container_next(snapshots->reader, &snapshots->next, error))
            return false;
    }
    return true;
}

static bool read_run(const Run *run, SiteScore *sites, Error *error) {
    Feed feeds[] = {{.topic = TOPIC_SNAPSHOTS}, {.topic = TOPIC_FORECASTS}, {.topic = TOPIC_ALERTS}};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(feeds); i++) {
        feeds[i].reader = run_read(run, feeds[i].topic, error);
        ok = feeds[i].reader && container_next(feeds[i].reader, &feeds[i].next, error);
    }
    ok = ok && merge(run, sites, feeds, COUNT_OF(feeds), error);
    for (size_t i = 0; i < COUNT_OF(feeds); i++)
        if (feeds[i].reader)
            container_close(feeds[i].reader);
    return ok;
}

static bool print_scores(const Run *run, const SiteScore *sites, Format format, Error *error) {
    Buffer out = {0};
    if (format == FORMAT_JSON)
        buffer_printf(&out, "{\"complete\":%s,\"sites\":[", run->complete ? "true" : "false");
    for (size_t i = 0; i < run->sites.count; i++) {
        if (i)
            buffer_add(&out, format == FORMAT_JSON ? "," : "\n");
        (format == FORMAT_JSON ? score_print_json : score_print_text)(sites[i].score, run->sites.items[i],
                                                                      &out);
    }
    if (format == FORMAT_JSON)
        buffer_add(&out, "]}\n");
    bool ok = command_print(&out, error);
    buffer_free(&out);
    return ok;
}

/* Each site reads --from and --to on its own clock. */
static bool create_scores(const Arguments *arguments, const Run *run, SiteScore *sites) {
    for (size_t i = 0; i < run->sites.count; i++) {
        Instant from, to;
        if (!arguments_period(arguments, run->sites.items[i]->zone, &from, &to))
            return false;
        sites[i] = (SiteScore){score_create(run->sites.items[i], from, to), NO_TIME};
    }
    return true;
}

static int score_run(const Arguments *arguments, const Run *run, Format format) {
    SiteScore *sites = memory_new(run->sites.count, sizeof *sites);
    Error error;
    int status = EXIT_OK;
    if (!create_scores(arguments, run, sites))
        status = EXIT_MISUSE;
    else if (!read_run(run, sites, &error) || !print_scores(run, sites, format, &error))
        status = command_fail(&error);
    else if (!run->complete)
        fprintf(stderr, "forerun: %s is incomplete; these scores cover what it holds so far\n", run->path);
    for (size_t i = 0; i < run->sites.count; i++)
        score_free(sites[i].score);
    free(sites);
    return status;
}

static int run_score(const Arguments *arguments) {
    static const char *const formats[] = {"text", "json", NULL};
    TextList operands = arguments_operands(arguments);
    if (operands.count != 1)
        return command_misuse(arguments, "name one run folder, as written by `forerun replay --out RUN`");
    int format = FORMAT_TEXT;
    if (!arguments_choice(arguments, "--format", formats, &format))
        return EXIT_MISUSE;
    Run run;
    Error error;
    if (!run_open(&run, operands.items[0], &error))
        return command_fail(&error);
    int status = score_run(arguments, &run, (Format)format);
    run_close(&run);
    return status;
}

static const Option OPTIONS[] = {
    {"--format", "FORMAT", "text (the default) or json", false}, OPTION_FROM, OPTION_TO, {0}};

const Command score_command = {
    .name = "score",
    .usage = "RUN [--format json] [--from TIME] [--to TIME]",
    .summary = "Score a run's forecasts beside simple baselines, and its alerts",
    .details = "Forecasts, for each metric and step, against measured outcomes only:\n"
               "  pinball, CRPS  loss of the whole forecast, in the metric's unit; lower is better\n"
               "  mean err       the forecast mean less the outcome; above 0 means too high\n"
               "  abs error      how far the median was off\n"
               "  in 90%         the share of outcomes inside that band\n"
               "  vs ...         pinball loss against a baseline, on the cases that both have: the same\n"
               "                 time last week, the usual for this time of day, and no change from now\n"
               "\n"
               "Alerts:\n"
               "  hits           times the value went over the limit with the alert already firing\n"
               "  misses         times it went over unannounced; (late) are those where it then fired\n"
               "  false alarms   it fired and resolved, and the value never went over\n"
               "  undecided      it has not gone over, but readings are missing or it is still firing\n"
               "  lead time      from firing to going over: mean, shortest and longest\n"
               "\n"
               "--from and --to choose forecasts and warnings by when they were issued.\n"
               "\n"
               "Examples:\n"
               "  forerun score run --from 2024-01-15      leave out the days of learning\n"
               "  forerun score run --format json | jq '.sites[0].alerts'\n",
    .options = OPTIONS,
    .run = run_score,
};
