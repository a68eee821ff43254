#include "ops/cli/score/score_truth.h"

#include <csv.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

enum { COLUMN_SITE, COLUMN_TIME, COLUMN_METRIC, COLUMN_VALUE, COLUMN_COUNT };
static const char *const COLUMNS[COLUMN_COUNT] = {"site", "time", "metric", "value"};

typedef struct {
    Instant time;
    double value;
} Point;

typedef LIST(Point) Series;

struct Truth {
    Names keys;          /* "SITE/METRIC" */
    LIST(Series) series; /* numbered as the keys, each in order of time */
    Buffer key;
    LIST(MetricValue) values;
};

typedef struct {
    Truth *truth;
    const SiteSet *sites;
    Buffer fields[COLUMN_COUNT];
    size_t field_count;
    int64_t rows, kept;
    bool ok;
    Error *error;
} Loader;

static const char *key_of(Truth *truth, const char *site, const char *metric) {
    buffer_truncate(&truth->key, 0);
    buffer_printf(&truth->key, "%s/%s", site, metric);
    return buffer_text(&truth->key);
}

static Series *find_series(Truth *truth, const char *site, const char *metric) {
    int index = names_find(&truth->keys, key_of(truth, site, metric));
    return index < 0 ? NULL : &truth->series.items[index];
}

static void take_field(void *text, size_t size, void *context) {
    Loader *loader = context;
    if (loader->field_count < COLUMN_COUNT) {
        buffer_truncate(&loader->fields[loader->field_count], 0);
        buffer_append(&loader->fields[loader->field_count], text ? text : "", size);
    }
    loader->field_count++;
}

static bool check_header(const Loader *loader) {
    bool ok = loader->field_count == COLUMN_COUNT;
    for (int c = 0; ok && c < COLUMN_COUNT; c++) /* by its end, as a byte-order mark may come first */
        ok = text_ends_with(buffer_text(&loader->fields[c]), COLUMNS[c]);
    return ok || FAIL(loader->error, "the header must be site,time,metric,value");
}

static bool keep_row(Loader *loader) {
    if (loader->field_count != COLUMN_COUNT)
        return FAIL(loader->error, "a row needs four fields: site,time,metric,value");
    const char *site = buffer_text(&loader->fields[COLUMN_SITE]);
    const char *value = buffer_text(&loader->fields[COLUMN_VALUE]);
    Series *series = find_series(loader->truth, site, buffer_text(&loader->fields[COLUMN_METRIC]));
    int index = names_find(&loader->sites->names, site);
    if (!series || index < 0 || !*value || text_equal(value, "nan") || text_equal(value, "-nan"))
        return true;
    Point point;
    if (!zone_parse(loader->sites->items[index]->zone, buffer_text(&loader->fields[COLUMN_TIME]),
                    &point.time))
        return FAIL(loader->error, "write the time like 2024-01-31T07:05:00Z");
    if (!text_to_number(value, &point.value))
        return FAIL(loader->error, "the value must be a number, or empty");
    if (series->count && point.time <= series->items[series->count - 1].time)
        return FAIL(loader->error, "this metric has had that time or a later one; sort the rows by time");
    LIST_PUSH(*series, point);
    loader->kept++;
    return true;
}

static void take_row(int ending, void *context) {
    (void)ending;
    Loader *loader = context;
    if (loader->ok)
        loader->ok = loader->rows++ ? keep_row(loader) : check_header(loader);
    loader->field_count = 0;
}

static bool read_rows(Loader *loader, FILE *file, const char *path) {
    struct csv_parser parser;
    if (csv_init(&parser, 0) != 0)
        return FAIL(loader->error, "cannot start to read %s", path);
    char block[1 << 14];
    while (loader->ok && !feof(file) && !ferror(file)) {
        size_t size = fread(block, 1, sizeof block, file);
        if (csv_parse(&parser, block, size, take_field, take_row, loader) != size)
            loader->ok = FAIL(loader->error, "%s", csv_strerror(csv_error(&parser)));
    }
    csv_fini(&parser, take_field, take_row, loader);
    csv_free(&parser);
    if (ferror(file))
        return FAIL(loader->error, "cannot read %s; name a file that `emulate --truth` wrote", path);
    if (!loader->ok)
        return FAIL_AT(loader->error, "%s:%lld", path, (long long)loader->rows);
    return loader->kept || FAIL(loader->error, "%s has no row for a site and metric of this run", path);
}

Truth *truth_load(const char *path, const SiteSet *sites, Error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        error_set(error, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    Truth *truth = memory_new(1, sizeof *truth);
    for (size_t s = 0; s < sites->count; s++) {
        const Site *site = sites->items[s];
        for (size_t m = 0; m < site->metrics.count; m++) {
            names_add(&truth->keys, key_of(truth, site->name, site->metrics.items[m].name));
            LIST_PUSH(truth->series, (Series){0});
        }
    }
    Loader loader = {.truth = truth, .sites = sites, .ok = true, .error = error};
    bool ok = read_rows(&loader, file, path);
    fclose(file);
    for (int c = 0; c < COLUMN_COUNT; c++)
        buffer_free(&loader.fields[c]);
    if (ok)
        return truth;
    truth_free(truth);
    return NULL;
}

void truth_free(Truth *truth) {
    if (!truth)
        return;
    for (size_t i = 0; i < truth->series.count; i++)
        free(truth->series.items[i].items);
    free(truth->series.items);
    free(truth->values.items);
    names_free(&truth->keys);
    buffer_free(&truth->key);
    free(truth);
}

static int compare_times(const void *a, const void *b) {
    Instant first = ((const Point *)a)->time, second = ((const Point *)b)->time;
    return (first > second) - (first < second);
}

void truth_score_add(Truth *truth, Score *score, int topic, const void *body) {
    if (!truth || topic != TOPIC_SNAPSHOTS) {
        score_add(score, topic, body);
        return;
    }
    Snapshot snapshot = *(const Snapshot *)body;
    truth->values.count = 0;
    for (size_t i = 0; i < snapshot.values.count; i++) {
        MetricValue value = snapshot.values.items[i];
        const Series *series = find_series(truth, snapshot.site, value.metric);
        const Point *point = series && series->count ? bsearch(&(Point){.time = snapshot.time}, series->items,
                                                               series->count, sizeof(Point), compare_times)
                                                     : NULL;
        if (point)
            value = (MetricValue){value.metric, point->value, point->value, point->value, QUALITY_MEASURED};
        LIST_PUSH(truth->values, value);
    }
    snapshot.values = (MetricValues){truth->values.items, truth->values.count};
    score_add(score, topic, &snapshot);
}
