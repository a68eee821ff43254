#include "ingest/logs/shapes.h"

#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/headings.h"
#include "ingest/logs/lanes.h"
#include "ingest/logs/time_columns.h"

static bool is_free(const LogFile *log, int column) {
    return !columns_is_taken(&log->columns, column);
}

static bool may_hold_counts(const LogFile *log, const Sample *sample, int column) {
    const Tally *tally = &sample->columns[column];
    return (!tally->filled || sample_is_mostly(tally, tally->numbers)) &&
           !headings_is_aside(log->header.items[column]);
}

/* The first column with no role that may hold counts, or -1. */
static int spare_counts(const LogFile *log, const Sample *sample) {
    for (int i = 0; i < (int)log->header.count; i++)
        if (is_free(log, i) && sample->columns[i].filled && may_hold_counts(log, sample, i))
            return i;
    return -1;
}

static void find_by_content(LogFile *log, const Sample *sample) {
    int *of = log->columns.of;
    for (int i = 0; i < (int)log->header.count; i++) {
        const Tally *tally = &sample->columns[i];
        if (!is_free(log, i))
            continue;
        if (of[ROLE_TIME] < 0 && tally->starts_with_time && sample_is_mostly(tally, tally->times) &&
            !tally->numbers)
            of[ROLE_TIME] = i;
        else if (of[ROLE_DIRECTION] < 0 && of[ROLE_IN] < 0 && sample_is_mostly(tally, tally->directions))
            of[ROLE_DIRECTION] = i;
    }
}

/* Above numbers, "Entrance" is the entries or one gate's counts, unless another column has the entries. */
static void review_gate(LogFile *log, const Sample *sample) {
    int *of = log->columns.of, gate = of[ROLE_GATE];
    if (gate < 0 || log->reader->input.columns.gate || of[ROLE_IN] >= 0 || of[ROLE_AMOUNT] >= 0 ||
        of[ROLE_PRESENT] >= 0 || of[ROLE_DIRECTION] >= 0 ||
        headings_direction(log->header.items[gate]) != ROLE_IN || !may_hold_counts(log, sample, gate))
        return;
    of[ROLE_IN] = of[ROLE_OUT] >= 0 ? gate : -1;
    of[ROLE_GATE] = -1;
}

/* ---- A column per gate ---- */

static bool add_to_lane(LogFile *log, const Sample *sample, const char *gate, Role role, int column,
                        Error *error) {
    size_t number = (size_t)names_add(&log->lane_names, *gate ? gate : ONLY_GATE);
    if (number >= log->lanes.count)
        LIST_PUSH(log->lanes, (Lane){.in = -1, .out = -1});
    int *slot = role == ROLE_IN ? &log->lanes.items[number].in : &log->lanes.items[number].out;
    if (*slot >= 0)
        return FAIL(error, "two columns are called \"%.80s\"; put each gate's name in its headings",
                    log->header.items[column]);
    *slot = column;
    log->lanes.items[number].has_counts |= sample->columns[column].filled > 0;
    return true;
}

/* With `by_direction`, from headings that say in or out; otherwise each column is a gate's entries. */
static bool find_lanes(LogFile *log, const Sample *sample, bool by_direction, Error *error) {
    const int *of = log->columns.of;
    if (by_direction && !lanes_look_further(log, sample, error))
        return false;
    for (int i = 0; i < (int)log->header.count; i++) {
        bool is_count = i == of[ROLE_IN] || i == of[ROLE_OUT] || i == of[ROLE_AMOUNT];
        if (!(is_count || is_free(log, i)) || !may_hold_counts(log, sample, i))
            continue;
        Heading gate;
        Role role = headings_split(log->header.items[i], &gate);
        if (by_direction ? role != ROLE_COUNT && !add_to_lane(log, sample, gate.text, role, i, error)
                         : sample->columns[i].filled &&
                               !add_to_lane(log, sample, log->header.items[i], ROLE_IN, i, error))
            return false;
    }
    return true;
}

static void forget_lanes(LogFile *log) {
    log->lanes.count = 0;
    names_free(&log->lane_names);
    log->lane_names = (Names){0};
}

static bool has_exits(const LogFile *log) {
    for (size_t i = 0; i < log->lanes.count; i++)
        if (log->lanes.items[i].out >= 0)
            return true;
    return false;
}

/* One lane is the plain form. So is the sum of several beside a gate column, where they are kinds of people.
 */
static bool settle_lanes(LogFile *log, const Row *header, Error *error) {
    int *of = log->columns.of;
    of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_AMOUNT] = of[ROLE_PRESENT] = -1;
    if (!lanes_mark_sums(log, error))
        return false;
    if (log->lanes.count > 1 && of[ROLE_GATE] < 0)
        return true;
    size_t sums = 0;
    for (size_t i = 0; i < log->lanes.count; i++)
        sums += log->lanes.items[i].is_sum;
    for (size_t i = 0; i < log->lane_names.count; i++)
        if (log->lanes.count == 1 || headings_is_sum(log->lane_names.items[i]) ||
            (sums == 1 && log->lanes.items[i].is_sum)) {
            of[ROLE_IN] = log->lanes.items[i].in;
            of[ROLE_OUT] = log->lanes.items[i].out;
        }
    forget_lanes(log);
    return of[ROLE_IN] >= 0 || columns_refuse(header, ROLE_IN, error);
}

/* ---- The shapes in turn ---- */

static bool fit_directions(LogFile *log, const Row *header, const Sample *sample, Error *error) {
    int *of = log->columns.of, spare = spare_counts(log, sample);
    of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_PRESENT] = -1;
    /* Rows on whole minutes with numbers beside them are more likely counts than people. */
    bool may_be_counts =
        spare >= 0 && !sample->columns[of[ROLE_TIME]].with_seconds &&
        (!log->reader->input.columns.direction || sample->columns[spare].zeros || log->is_headerless);
    return of[ROLE_AMOUNT] >= 0 || !may_be_counts || columns_refuse(header, ROLE_AMOUNT, error);
}

/* A column of text with an unknown heading may be the gate or the direction, and must not be passed over. */
static bool has_spare_text(const LogFile *log, const Sample *sample) {
    for (int i = 0; i < (int)log->header.count; i++) {
        const Tally *tally = &sample->columns[i];
        if (is_free(log, i) && !headings_is_aside(log->header.items[i]) &&
            sample_is_mostly(tally, tally->filled - tally->numbers - tally->times - tally->clocks))
            return true;
    }
    return false;
}

/* Rows with no count are people if their times are scattered or they say who passed. Another column that
 * varies may be the direction, or show that the log is something else. */
static bool fit_entries(LogFile *log, const Row *header, const Sample *sample, Error *error) {
    const int *of = log->columns.of;
    bool are_people = sample->columns[of[ROLE_TIME]].with_seconds * 2 > sample->rows;
    int unknown = -1;
    for (int i = 0; i < (int)log->header.count; i++) {
        const Tally *tally = &sample->columns[i];
        const char *heading = log->header.items[i];
        if (is_free(log, i) && (tally->times > tally->numbers || tally->clocks))
            return columns_refuse(header, ROLE_IN, error);
        are_people |= is_free(log, i) && headings_is_person(heading);
        if (is_free(log, i) && tally->varies && !headings_is_person(heading) && !headings_is_aside(heading))
            unknown = i;
    }
    if (!are_people || of[ROLE_OUT] >= 0 || of[ROLE_AMOUNT] >= 0 || of[ROLE_UNTIL] >= 0 ||
        (of[ROLE_GATE] < 0 && log->header.count > 3))
        return columns_refuse(header, ROLE_IN, error);
    return unknown < 0 || log->reader->input.columns.gate ||
           FAIL(error,
                "the rows seem to be people, with no count. If a column such as \"%.80s\" tells which way "
                "they went, use --set input.columns.direction=NAME and give its words in input.directions; "
                "if all are entries, use --set input.columns.gate=NAME",
                log->header.items[unknown]);
}

bool shapes_fit(LogFile *log, const Row *header, const Sample *sample, Error *error) {
    int *of = log->columns.of;
    const Input *input = &log->reader->input;
    forget_lanes(log);
    log->hours.count = 0;
    find_by_content(log, sample);
    time_columns_find(log, sample);
    review_gate(log, sample);
    if (of[ROLE_TIME] < 0)
        return columns_refuse(header, ROLE_TIME, error);
    if (of[ROLE_IN] >= 0 && of[ROLE_OUT] >= 0)
        return true;
    time_columns_find_hours(log, sample);
    if (log->hours.count) {
        of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_AMOUNT] = of[ROLE_PRESENT] = -1;
        return true;
    }
    if (of[ROLE_DIRECTION] >= 0)
        return fit_directions(log, header, sample, error);
    if (input->columns.in || input->columns.present)
        return true;
    if (input->columns.count) {
        of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_PRESENT] = -1;
        return true;
    }
    if (log->is_headerless || input->columns.out)
        return columns_refuse(header, ROLE_IN, error);
    if (!find_lanes(log, sample, true, error))
        return false;
    if (has_exits(log))
        return settle_lanes(log, header, error);
    if (of[ROLE_PRESENT] >= 0) {
        forget_lanes(log);
        of[ROLE_IN] = of[ROLE_AMOUNT] = -1;
        return true;
    }
    if (of[ROLE_IN] >= 0 && (!sample->rows || spare_counts(log, sample) >= 0))
        return columns_refuse(header, ROLE_OUT, error);
    if (of[ROLE_IN] < 0) {
        forget_lanes(log);
        if (!find_lanes(log, sample, false, error))
            return false;
    }
    for (size_t i = 0; i < header->count; i++)
        if (headings_is_vacancy(header->cells[i]))
            return FAIL(error,
                        "\"%.80s\" counts free spaces; add a column of those in use, and name it with --set "
                        "input.columns.present=NAME",
                        header->cells[i]);
    if (!log->lanes.count)
        return fit_entries(log, header, sample, error);
    if (log->lanes.count > 1 && of[ROLE_GATE] < 0 && has_spare_text(log, sample))
        return columns_refuse(header, ROLE_IN, error);
    return settle_lanes(log, header, error);
}

void shapes_refine(LogFile *log, const Sample *sample) {
    int *of = log->columns.of;
    time_columns_find(log, sample);
    const Tally *time = &sample->columns[of[ROLE_TIME]];
    bool is_date_alone = of[ROLE_DATE] < 0 && time->times && !time->with_clock;
    bool is_clock_alone = of[ROLE_DATE] < 0 && sample_is_mostly(time, time->clocks);
    for (int i = 0; i < (int)log->header.count && of[ROLE_DATE] < 0; i++) {
        const Tally *other = &sample->columns[i];
        if (is_free(log, i) && is_date_alone && sample_is_mostly(other, other->clocks)) {
            of[ROLE_DATE] = of[ROLE_TIME];
            of[ROLE_TIME] = i;
        } else if (is_free(log, i) && is_clock_alone && sample_is_mostly(other, other->times) &&
                   !other->numbers) {
            of[ROLE_DATE] = i;
        }
    }
    time = &sample->columns[of[ROLE_TIME]];
    /* Hours that run from 1 to 24 are named by their ends. */
    log->columns.ends_interval |= time->hours == time->filled && time->last_hours && !time->zeros;
    log->has_ranges = time->ranges && time->ranges == time->times;
    log->has_people =
        (of[ROLE_IN] < 0 && of[ROLE_OUT] < 0 && of[ROLE_AMOUNT] < 0 && of[ROLE_PRESENT] < 0 &&
         !log->lanes.count && !log->hours.count) ||
        (sample->rows >= 10 && sample->single_people * 10 >= sample->rows * 9 && of[ROLE_UNTIL] < 0 &&
         time->with_seconds * 2 > sample->rows && log->reader->input.counts == COUNTS_PER_INTERVAL);
}

/* ---- A gate column with an unknown heading ---- */

#define NUMBERED_GATES " line lane channel zone gate door sensor counter device location station store "

typedef struct {
    const LogFile *log;
    int column; /* beside those with a role; -1 for none */
    int rows, most_rows;
    Names keys, values;
    Buffer key;
} Trial;

static bool add_key(void *context, const Row *row) {
    static const Role KEYS[] = {ROLE_DATE, ROLE_TIME, ROLE_SITE, ROLE_GATE, ROLE_DIRECTION};
    Trial *trial = context;
    const char *value =
        trial->column >= 0 && (size_t)trial->column < row->count ? row->cells[trial->column] : "";
    TimeCell room;
    buffer_truncate(&trial->key, 0);
    for (size_t i = 0; i < COUNT_OF(KEYS); i++)
        buffer_printf(&trial->key, "%s\n", time_columns_cell(trial->log, row, KEYS[i], &room));
    buffer_add(&trial->key, value);
    names_add(&trial->keys, buffer_text(&trial->key));
    names_add(&trial->values, value);
    return ++trial->rows < trial->most_rows;
}

/* A column with a new value in most rows is a row's number or a remark. */
static bool tells_apart(const LogFile *log, const Sample *sample, int column, bool *does, Error *error) {
    Trial trial = {.log = log, .column = column, .most_rows = sample->rows};
    bool ok = log_file_scan(log, add_key, &trial, error);
    *does = (int)trial.keys.count * 10 >= trial.rows * (column < 0 ? 7 : 9) &&
            (column < 0 || (int)trial.values.count * 2 <= trial.rows);
    names_free(&trial.keys);
    names_free(&trial.values);
    buffer_free(&trial.key);
    return ok;
}

bool shapes_find_gate(LogFile *log, const Sample *sample, Error *error) {
    Columns *columns = &log->columns;
    bool is_clear =
        log->has_people || log->lanes.count || columns->gate_part_count || log->reader->input.columns.gate;
    if (!is_clear && !tells_apart(log, sample, -1, &is_clear, error))
        return false;
    /* Names go before numbers. */
    for (int turn = 0; !is_clear && turn < 2 * (int)log->header.count; turn++) {
        int i = turn % (int)log->header.count;
        const Tally *tally = &sample->columns[i];
        bool may_name =
            turn == i ? sample_is_mostly(tally, tally->filled - tally->numbers - tally->times - tally->clocks)
                      : headings_has_among(log->header.items[i], NUMBERED_GATES);
        if (!is_free(log, i) || !may_name)
            continue;
        if (!tells_apart(log, sample, i, &is_clear, error))
            return false;
        if (is_clear && columns->of[ROLE_GATE] >= 0) {
            columns->gate_parts[columns->gate_part_count++] = columns->of[ROLE_GATE];
            columns->gate_parts[columns->gate_part_count++] = i;
        }
        columns->of[ROLE_GATE] = is_clear ? i : columns->of[ROLE_GATE];
    }
    return true;
}
