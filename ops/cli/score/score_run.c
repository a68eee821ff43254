#include "ops/cli/score/score_run.h"

#include "schemas/topics.h"

/* A record that was read before its turn. */
typedef struct Early {
    struct Early *next;
    const void *body;
    Arena arena;
} Early;

typedef struct {
    Early *first, *last;
} Backlog;

/* A topic that follows the snapshots. Each site's records are in order, however sites are interleaved. */
typedef struct {
    Topic topic;
    ContainerReader *file;
    const void *next;  /* NULL at the end */
    Backlog *backlogs; /* by site */
} Feed;

typedef struct {
    const Run *run;
    Score **scores;
    Feed feeds[3];
} Reading;

static bool find_owner(const Run *run, const void *body, size_t *site, Error *error) {
    int index = names_find(&run->sites.names, record_site(body));
    *site = (size_t)MAX(index, 0);
    return index >= 0 ||
           FAIL(error, "%s holds records of a site that it has no site file for; replay the logs again",
                run->path);
}

static void hold_next(Feed *feed, Backlog *backlog) {
    Early *early = memory_new(1, sizeof *early);
    early->body = layout_copy(topic_layout(feed->topic), feed->next, &early->arena);
    *(backlog->first ? &backlog->last->next : &backlog->first) = early;
    backlog->last = early;
}

static void drop_first(Backlog *backlog) {
    Early *early = backlog->first;
    backlog->first = early->next;
    arena_free(&early->arena);
    free(early);
}

/* Passes on all of the site's records from before `time`. */
static bool catch_up(const Reading *reading, Feed *feed, size_t site, Instant time, Error *error) {
    for (Backlog *backlog = &feed->backlogs[site]; backlog->first; drop_first(backlog)) {
        if (topic_time(feed->topic, backlog->first->body) >= time)
            return true;
        score_add(reading->scores[site], (int)feed->topic, backlog->first->body);
    }
    while (feed->next) {
        size_t owner;
        if (!find_owner(reading->run, feed->next, &owner, error))
            return false;
        if (owner == site && topic_time(feed->topic, feed->next) >= time)
            break;
        if (owner == site)
            score_add(reading->scores[site], (int)feed->topic, feed->next);
        else if (reading->scores[owner])
            hold_next(feed, &feed->backlogs[owner]);
        if (!container_next(feed->file, &feed->next, error))
            return false;
    }
    return true;
}

static bool catch_up_feeds(Reading *reading, size_t site, Instant time, Error *error) {
    for (size_t f = 0; f < COUNT_OF(reading->feeds); f++)
        if (!catch_up(reading, &reading->feeds[f], site, time, error))
            return false;
    return true;
}

static bool merge(Reading *reading, ContainerReader *snapshots, Truth *truth, Error *error) {
    const void *body;
    bool ok = container_next(snapshots, &body, error);
    for (size_t site; ok && body; ok = container_next(snapshots, &body, error)) {
        if (!find_owner(reading->run, body, &site, error))
            return false;
        if (!reading->scores[site])
            continue;
        if (!catch_up_feeds(reading, site, ((const Snapshot *)body)->time, error))
            return false;
        truth_score_add(truth, reading->scores[site], TOPIC_SNAPSHOTS, body);
    }
    for (size_t site = 0; ok && site < reading->run->sites.count; site++)
        ok = !reading->scores[site] || catch_up_feeds(reading, site, INT64_MAX, error);
    return ok;
}

static bool open_feed(const Run *run, Feed *feed, Error *error) {
    feed->backlogs = memory_new(run->sites.count, sizeof *feed->backlogs);
    feed->file = run_read(run, feed->topic, error);
    return feed->file && container_next(feed->file, &feed->next, error);
}

static void close_feed(const Run *run, Feed *feed) {
    for (size_t site = 0; feed->backlogs && site < run->sites.count; site++)
        while (feed->backlogs[site].first)
            drop_first(&feed->backlogs[site]);
    free(feed->backlogs);
    container_close(feed->file);
}

Score **score_run(const Run *run, const ScorePlan *plans, Truth *truth, Error *error) {
    Score **scores = memory_new(run->sites.count, sizeof(Score *));
    for (size_t i = 0; i < run->sites.count; i++)
        if (!plans || !plans[i].skip)
            scores[i] = score_create(run->sites.items[i], plans ? &plans[i] : &SCORE_EVERYTHING);
    Reading reading = {
        run, scores, {{.topic = TOPIC_FORECASTS}, {.topic = TOPIC_OUTLOOKS}, {.topic = TOPIC_ALERTS}}};
    ContainerReader *snapshots = run_read(run, TOPIC_SNAPSHOTS, error);
    bool ok = snapshots != NULL;
    for (size_t f = 0; ok && f < COUNT_OF(reading.feeds); f++)
        ok = open_feed(run, &reading.feeds[f], error);
    ok = ok && merge(&reading, snapshots, truth, error);
    for (size_t f = 0; f < COUNT_OF(reading.feeds); f++)
        close_feed(run, &reading.feeds[f]);
    container_close(snapshots);
    if (ok)
        return scores;
    score_run_free(run, scores);
    return NULL;
}

void score_run_free(const Run *run, Score **scores) {
    for (size_t i = 0; scores && i < run->sites.count; i++)
        score_free(scores[i]);
    free(scores);
}

bool score_run_spans(const Run *run, RunSpan *spans, Error *error) {
    for (size_t i = 0; i < run->sites.count; i++)
        spans[i] = (RunSpan){NO_TIME, NO_TIME};
    ContainerReader *file = run_read(run, TOPIC_SNAPSHOTS, error);
    const void *body = NULL;
    bool ok = file && container_next(file, &body, error);
    while (ok && body) {
        size_t site;
        ok = find_owner(run, body, &site, error);
        if (ok) {
            spans[site].last = CLAMP(((const Snapshot *)body)->time, EARLIEST_TIME, LATEST_TIME);
            if (spans[site].first == NO_TIME)
                spans[site].first = spans[site].last;
        }
        ok = ok && container_next(file, &body, error);
    }
    container_close(file);
    return ok;
}

int score_run_choose(const Arguments *arguments, const Run *run, ScorePlan *plans) {
    TextList named = arguments_all(arguments, "--site");
    for (size_t i = 0; i < run->sites.count; i++) {
        plans[i].skip = named.count > 0;
        if (!arguments_period(arguments, run->sites.items[i]->zone, &plans[i].from, &plans[i].to))
            return EXIT_MISUSE;
    }
    for (size_t i = 0; i < named.count; i++) {
        int site = names_find(&run->sites.names, named.items[i]);
        if (site < 0)
            return command_misuse(
                arguments, "the run has no site \"%s\"; --site takes a name from %s/sites, without .yaml",
                named.items[i], run->path);
        plans[site].skip = false;
    }
    return EXIT_OK;
}
