#include "ops/console/timeline.h"

#include "core/base/text.h"

static const Topic SHOWN[] = {TOPIC_SNAPSHOTS,   TOPIC_OUTLOOKS,   TOPIC_FORECASTS,
                              TOPIC_COMPARISONS, TOPIC_VALIDATION, TOPIC_ALERTS};

/* A block that holds records of a site, and the time of the last of them. */
typedef struct {
    int64_t block;
    Instant last;
} Mark;

typedef struct {
    LIST(Mark) marks[COUNT_OF(SHOWN)];
    Instant first;
} SiteIndex;

struct Timeline {
    const Run *run;
    ContainerReader *files[COUNT_OF(SHOWN)];
    SiteIndex sites[];
};

static bool index_topic(Timeline *timeline, size_t t, Error *error) {
    const void *body;
    while (container_next(timeline->files[t], &body, error)) {
        if (!body)
            return true;
        int site = names_find(&timeline->run->sites.names, record_site(body));
        if (site < 0)
            continue;
        SiteIndex *index = &timeline->sites[site];
        Mark mark = {container_block(timeline->files[t]), topic_time(SHOWN[t], body)};
        if (SHOWN[t] == TOPIC_SNAPSHOTS && !index->marks[t].count)
            index->first = mark.last;
        index->marks[t].count -=
            index->marks[t].count && index->marks[t].items[index->marks[t].count - 1].block == mark.block;
        LIST_PUSH(index->marks[t], mark);
    }
    return false;
}

Timeline *timeline_open(const Run *run, Error *error) {
    Timeline *timeline = memory_new(1, sizeof *timeline + run->sites.count * sizeof(SiteIndex));
    timeline->run = run;
    for (size_t t = 0; t < COUNT_OF(SHOWN); t++) {
        if (!(timeline->files[t] = run_read(run, SHOWN[t], error)) || !index_topic(timeline, t, error)) {
            timeline_close(timeline);
            return NULL;
        }
    }
    return timeline;
}

void timeline_span(const Timeline *timeline, size_t site, Instant *first, Instant *last) {
    const SiteIndex *index = &timeline->sites[site];
    size_t count = index->marks[0].count;
    *first = count ? index->first : NO_TIME;
    *last = count ? index->marks[0].items[count - 1].last : NO_TIME;
}

/* Adds the site's records from `from` to `to`. Snapshots after `now` are only outcomes. */
static bool read_period(Timeline *timeline, size_t site, size_t t, Instant from, Instant now, Instant to,
                        SiteView *view, Error *error) {
    const Mark *mark = timeline->sites[site].marks[t].items,
               *end = mark + timeline->sites[site].marks[t].count;
    while (mark < end && mark->last < from)
        mark++;
    if (mark == end)
        return true;
    container_seek(timeline->files[t], mark->block);
    const void *body;
    while (container_next(timeline->files[t], &body, error)) {
        if (!body || container_block(timeline->files[t]) > end[-1].block)
            return true;
        Instant time = topic_time(SHOWN[t], body);
        if (!text_equal(record_site(body), view->name) || time < from)
            continue;
        if (time > to)
            return true;
        if (time > now)
            site_view_add_outcome(view, body);
        else
            site_view_add(view, SHOWN[t], body, time);
    }
    return false;
}

bool timeline_view(Timeline *timeline, size_t site, Instant time, SiteView *view, Error *error) {
    const Site *own = timeline->run->sites.items[site];
    *view = (SiteView){.name = own->name, .site = own, .interval = own->interval};
    if (!read_period(timeline, site, 0, time - site_view_window(view), time, time + own->horizon, view,
                     error))
        return false;
    Instant now = view->snapshot.body ? ((const Snapshot *)view->snapshot.body)->time : time;
    for (size_t t = 1; t < COUNT_OF(SHOWN); t++) {
        Instant from = SHOWN[t] == TOPIC_ALERTS       ? NO_TIME
                       : SHOWN[t] == TOPIC_VALIDATION ? now - site_view_window(view)
                                                      : now;
        if (!read_period(timeline, site, t, from, now, now, view, error))
            return false;
    }
    return true;
}

void timeline_close(Timeline *timeline) {
    for (size_t t = 0; timeline && t < COUNT_OF(SHOWN); t++) {
        container_close(timeline->files[t]);
        for (size_t site = 0; site < timeline->run->sites.count; site++)
            free(timeline->sites[site].marks[t].items);
    }
    free(timeline);
}
