#include "schemas/rows.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

const char *const ROW_FORMAT_NAMES[] = {"jsonl", "csv", NULL};

typedef struct {
    const char *items, *columns;
} View;

/* Outside scripts rely on these columns and their order: add to the end only. */
#define EVENT_COLUMNS "site,time,event,job,type,node,vehicle,due,rule"
static const View CELL_OBSERVATIONS = {"events", EVENT_COLUMNS};
static const View VIEWS[TOPIC_COUNT] = {
    [TOPIC_GATE_COUNTS] = {NULL, "site,time,gate,in,out,until"},
    [TOPIC_CELL_EVENTS] = {NULL, EVENT_COLUMNS},
    [TOPIC_CONTROLS] = {NULL, "site,time,rule,by"},
    [TOPIC_OBSERVATIONS] = {"gates", "site,time,gate,in,out,quality"},
    [TOPIC_SNAPSHOTS] = {"values", "site,time,metric,mean,q05,q95,quality,rule"},
    [TOPIC_TRIALS] = {NULL, "site,origin,rule,trial,criterion,value,step"},
    [TOPIC_FORECASTS] =
        {"steps",
         "site,origin,rule,metric,step,time,mean,q05,q10,q25,q50,q75,q90,q95,trials,in_force,trusted"},
    [TOPIC_COMPARISONS] = {"pairs", "site,origin,criterion,rule,other,dominance,epsilon,p_better,recommended,"
                                    "p_low,p_high,difference,trials,rule_in_force,transient,reason"},
    [TOPIC_VALIDATION] =
        {NULL, "site,time,metric,observed,score,ewma,cusum,signal,expected,level,level_limit,ewma_limit,"
               "cusum_limit,spread,spread_ewma,spread_cusum,spread_ewma_limit,spread_cusum_limit"},
    [TOPIC_OUTLOOKS] =
        {"chances", "site,origin,name,metric,value,quality,probability,expected_at,peak,threshold,trusted"},
    [TOPIC_ALERTS] = {NULL, "site,time,name,state,severity,metric,value,probability,expected_at,message,id,"
                            "since,threshold,fired,trusted"},
    [TOPIC_REJECTS] = {NULL, "site,source,position,reason,payload"},
    [TOPIC_REPAIRS] = {NULL, "site,time,kind,job,node,message"},
    [TOPIC_SITE_FILES] = {NULL, "site,time,text"},
};

/* Trials are packed floats, so their rows are made here. A path's rows name its metric and step. */
typedef struct {
    const char *rule, *criterion;
    int64_t trial, step;
    double value;
} TrialRow;

static const Field TRIAL_ROW_FIELDS[] = {
    {.name = "rule", .kind = FIELD_TEXT, .offset = offsetof(TrialRow, rule)},
    {.name = "criterion", .kind = FIELD_TEXT, .offset = offsetof(TrialRow, criterion)},
    {.name = "trial", .kind = FIELD_COUNT, .offset = offsetof(TrialRow, trial)},
    {.name = "step", .kind = FIELD_COUNT, .offset = offsetof(TrialRow, step)},
    {.name = "value", .kind = FIELD_NUMBER, .offset = offsetof(TrialRow, value)}};
static const Layout TRIAL_ROW = {sizeof(TrialRow), TRIAL_ROW_FIELDS, COUNT_OF(TRIAL_ROW_FIELDS)};

/* The shortest decimal that is the same float: 0.1, not 0.10000000149. */
static double widen(float value) {
    char digits[32];
    for (int precision = 6; precision < 10 && value != rintf(value); precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtof(digits, NULL) == value)
            return strtod(digits, NULL);
    }
    return value;
}

static void add_text(const char *text, RowFormat format, Buffer *out) {
    (format == ROWS_CSV ? text_add_csv : text_add_json)(out, text);
}

static void add_number(double value, RowFormat format, Buffer *out) {
    if (isfinite(value))
        text_add_number(out, value);
    else if (format == ROWS_JSONL)
        buffer_add(out, "null");
}

static void add_array(const Field *field, AnyArray array, Buffer *out) {
    buffer_add(out, "[");
    for (size_t i = 0; i < array.count; i++) {
        buffer_add(out, i ? "," : "");
        if (field->items)
            record_add_json(field->items, (const char *)array.items + i * field->items->size, out);
        else
            add_number(widen(((const float *)array.items)[i]), ROWS_JSONL, out);
    }
    buffer_add(out, "]");
}

static void add_value(const Field *field, const void *record, RowFormat format, Buffer *out) {
    if (field_is_null(field, record)) {
        buffer_add(out, format == ROWS_CSV ? "" : "null");
        return;
    }
    const void *at = field_at(field, record);
    switch (field->kind) {
    case FIELD_TEXT:
        add_text(*(const char *const *)at, format, out);
        break;
    case FIELD_COUNT:
        add_number((double)*(const int64_t *)at, format, out);
        break;
    case FIELD_TIME:
        add_text(instant_text(*(const Instant *)at).text, format, out);
        break;
    case FIELD_NUMBER:
        add_number(*(const double *)at, format, out);
        break;
    case FIELD_FLAG:
        buffer_add(out, *(const bool *)at ? "true" : "false");
        break;
    case FIELD_SYMBOL:
        add_text(field->symbols[*(const int *)at], format, out);
        break;
    case FIELD_BYTES: {
        Buffer printable = {0};
        AnyArray bytes = field_array(field, record);
        text_add_printable(&printable, bytes.items, bytes.count);
        add_text(buffer_text(&printable), format, out);
        buffer_free(&printable);
        break;
    }
    case FIELD_FLOATS:
    case FIELD_ARRAY:
        add_array(field, field_array(field, record), out);
        break;
    }
}

static void add_key(const Field *field, bool first, Buffer *out) {
    buffer_add(out, first ? "{\"" : ",\"");
    buffer_add(out, field->name);
    buffer_add(out, "\":");
}

void field_add_json(const Field *field, const void *record, Buffer *out) {
    add_value(field, record, ROWS_JSONL, out);
}

void record_add_json(const Layout *layout, const void *record, Buffer *out) {
    for (size_t i = 0; i < layout->count; i++) {
        add_key(&layout->fields[i], i == 0, out);
        field_add_json(&layout->fields[i], record, out);
    }
    buffer_add(out, "}");
}

static Rows rows_of_view(Topic topic, View view, RowFormat format) {
    const Layout *outer = topic_layout(topic), *inner = topic == TOPIC_TRIALS ? &TRIAL_ROW : NULL;
    Rows rows = {.topic = topic, .format = format};
    if (view.items) {
        rows.items = layout_field(outer, view.items);
        inner = rows.items->items;
    }
    for (const char *at = view.columns; *at && rows.count < COUNT_OF(rows.columns); at += *at == ',') {
        char name[32];
        at += snprintf(name, sizeof name, "%.*s", (int)strcspn(at, ","), at);
        const Field *field = inner ? layout_field(inner, name) : NULL;
        rows.columns[rows.count++] = (Column){field ? field : layout_field(outer, name), field != NULL};
    }
    return rows;
}

Rows rows_for(Topic topic, RowFormat format) {
    return rows_of_view(topic, VIEWS[topic], format);
}

Rows rows_for_cells(RowFormat format) {
    return rows_of_view(TOPIC_OBSERVATIONS, CELL_OBSERVATIONS, format);
}

void rows_add_header(const Rows *rows, Buffer *out) {
    for (size_t i = 0; i < rows->count && rows->format == ROWS_CSV; i++)
        buffer_printf(out, "%s%c", rows->columns[i].field->name, i + 1 < rows->count ? ',' : '\n');
}

static void add_row(const Rows *rows, const void *body, const void *item, Buffer *out) {
    for (size_t i = 0; i < rows->count; i++) {
        Column column = rows->columns[i];
        if (rows->format == ROWS_JSONL)
            add_key(column.field, i == 0, out);
        else if (i)
            buffer_add(out, ",");
        add_value(column.field, column.in_item ? item : body, rows->format, out);
    }
    buffer_add(out, rows->format == ROWS_JSONL ? "}\n" : "\n");
}

static void add_trial_rows(const Rows *rows, const Trials *trials, TrialRow row, Floats values, Buffer *out) {
    for (size_t i = 0; i < values.count && trials->trials > 0; i++) {
        row.trial = (int64_t)i % trials->trials;
        row.step = row.step == NO_COUNT ? NO_COUNT : (int64_t)i / trials->trials + 1;
        row.value = widen(values.items[i]);
        add_row(rows, trials, &row, out);
    }
}

static void add_trials(const Rows *rows, const Trials *trials, Buffer *out) {
    for (size_t i = 0; i < trials->criteria.count; i++) {
        const TrialCriterion *criterion = &trials->criteria.items[i];
        TrialRow row = {.rule = criterion->rule, .criterion = criterion->criterion, .step = NO_COUNT};
        add_trial_rows(rows, trials, row, criterion->values, out);
    }
    for (size_t i = 0; i < trials->paths.count; i++) {
        const TrialPaths *paths = &trials->paths.items[i];
        add_trial_rows(rows, trials, (TrialRow){.rule = paths->rule, .criterion = paths->metric},
                       paths->values, out);
    }
}

void rows_add(const Rows *rows, const void *body, Buffer *out) {
    if (rows->topic == TOPIC_TRIALS) {
        add_trials(rows, body, out);
    } else if (!rows->items) {
        add_row(rows, body, body, out);
    } else {
        AnyArray items = field_array(rows->items, body);
        for (size_t i = 0; i < items.count; i++)
            add_row(rows, body, (const char *)items.items + i * rows->items->items->size, out);
    }
}
