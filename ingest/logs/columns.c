#include "ingest/logs/columns.h"

#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_form.h"
#include "ingest/logs/headings.h"

/* Those with no `what` are for cell_form.c to find. */
static const struct {
    const char *name, *what;
} ROLES[ROLE_COUNT] = {
    [ROLE_TIME] = {"time", "the time"},
    [ROLE_GATE] = {"gate", "the gate"},
    [ROLE_IN] = {"in", "the entries"},
    [ROLE_OUT] = {"out", "the exits"},
    [ROLE_SITE] = {"site", "the site"},
    [ROLE_EVENT] = {.name = "event"},
    [ROLE_JOB] = {.name = "job"},
    [ROLE_TYPE] = {.name = "type"},
    [ROLE_NODE] = {.name = "node"},
    [ROLE_VEHICLE] = {.name = "vehicle"},
    [ROLE_DUE] = {.name = "due"},
    [ROLE_RULE] = {.name = "rule"},
    [ROLE_END] = {.name = "end"},
    [ROLE_DATE] = {"date", "the date"},
    [ROLE_UNTIL] = {"until", "the end of the interval"},
    [ROLE_DIRECTION] = {"direction", "the direction"},
    [ROLE_AMOUNT] = {"count", "the count"},
    [ROLE_PRESENT] = {"present", "the head count"},
};

const char *columns_role_name(Role role) {
    return ROLES[role].name;
}

/* Lower is better; -1 is no match. */
static int rank_of(const Row *row, int column, Role role, const char *named) {
    const char *cell = row->cells[column];
    int64_t number;
    if (!named)
        return headings_rank(cell, role);
    if (text_to_integer(named, &number) && number >= 1 && number <= (int64_t)row->count)
        return number == column + 1 ? 0 : -1;
    if (text_equal(cell, named))
        return 0;
    return text_equal(headings_plain(cell).text, headings_plain(named).text) ? 1 : -1;
}

bool columns_is_taken(const Columns *columns, int column) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (columns->of[role] == column)
            return true;
    for (int i = 0; i < columns->gate_part_count; i++)
        if (columns->gate_parts[i] == column)
            return true;
    return (columns->has_date_parts && (column == columns->year || column == columns->month)) ||
           (columns->has_minute && column == columns->minute);
}

/* The best of the free columns, or -1. *tie is set to it if another fits as well. */
static int choose(const Row *row, Role role, const char *named, const Columns *columns, int *tie) {
    int best = -1, best_rank = 0;
    *tie = -1;
    for (int i = 0; i < (int)row->count; i++) {
        int rank = columns_is_taken(columns, i) ? -1 : rank_of(row, i, role, named);
        if (rank < 0 || (best >= 0 && rank > best_rank))
            continue;
        *tie = best >= 0 && rank == best_rank ? i : -1;
        best = i;
        best_rank = rank;
    }
    return best;
}

static bool refuse(const Row *row, Role role, const char *named, Error *error) {
    Buffer seen = {0};
    for (size_t i = 0; i < row->count && seen.size < 300; i++) {
        buffer_add(&seen, i ? ", " : "");
        text_add_printable(&seen, row->cells[i], strnlen(row->cells[i], 60));
    }
    if (named)
        error_set(error, "input.columns.%s is \"%.80s\", but the header has no such column to spare: %s",
                  ROLES[role].name, named, buffer_text(&seen));
    else
        error_set(error,
                  "no column for %s among: %s. A log starts with a header such as time,gate,in,out; "
                  "if the column has another name, use --set input.columns.%s=NAME",
                  ROLES[role].what, buffer_text(&seen), ROLES[role].name);
    buffer_free(&seen);
    return false;
}

bool columns_refuse(const Row *row, Role role, Error *error) {
    return refuse(row, role, NULL, error);
}

/* From names with + between them; all must be there. */
static bool join_gate(const Row *row, const char *names, Columns *columns) {
    for (const char *at = names; columns->gate_part_count < MOST_GATE_PARTS; at++) {
        Heading name;
        size_t size = strcspn(at, "+");
        snprintf(name.text, sizeof name.text, "%.*s", (int)size, at);
        int tie, column = choose(row, ROLE_GATE, name.text, columns, &tie);
        if (column < 0)
            break;
        columns->gate_parts[columns->gate_part_count++] = column;
        at += size;
        if (!*at) {
            columns->of[ROLE_GATE] = column;
            return true;
        }
    }
    columns->gate_part_count = 0;
    return false;
}

static bool assign(const Row *row, Role role, const char *named, Columns *columns, Error *error) {
    int tie = -1;
    /* New York's turnstiles are numbered within a unit of a control area. */
    if (role != ROLE_GATE || named || !join_gate(row, "ca+unit+scp", columns))
        columns->of[role] = choose(row, role, named, columns, &tie);
    if (columns->of[role] < 0 && named && !(role == ROLE_GATE && join_gate(row, named, columns)))
        return refuse(row, role, named, error);
    columns->found += columns->of[role] >= 0;
    columns->named += named != NULL;
    return tie < 0 || role > ROLE_DATE ||
           FAIL(error, "two columns are called \"%.80s\"; rename the one that does not hold %s",
                row->cells[tie], ROLES[role].what);
}

static void move(Columns *columns, Role from, Role to) {
    columns->of[to] = columns->of[from];
    columns->of[from] = -1;
}

static void settle_times(const Row *row, Columns *columns) {
    int *of = columns->of;
    if (of[ROLE_TIME] < 0) {
        Heading date = headings_plain(of[ROLE_DATE] < 0 ? "" : row->cells[of[ROLE_DATE]]);
        bool is_start = text_starts_with(date.text, "start") || text_starts_with(date.text, "from");
        move(columns, of[ROLE_UNTIL] < 0 || is_start ? ROLE_DATE : ROLE_UNTIL, ROLE_TIME);
    }
    if (of[ROLE_TIME] < 0)
        return;
    const char *heading = row->cells[of[ROLE_TIME]], *unit = strpbrk(heading, "([");
    columns->ends_interval =
        headings_rank(heading, ROLE_UNTIL) >= 0 || (unit && headings_rank(unit, ROLE_UNTIL) >= 0);
}

bool columns_assign(const Row *row, const Site *site, Columns *columns, Error *error) {
    const Input *input = &site->input;
    const char *named[ROLE_COUNT] = {
        [ROLE_TIME] = input->columns.time,    [ROLE_GATE] = input->columns.gate,
        [ROLE_IN] = input->columns.in,        [ROLE_OUT] = input->columns.out,
        [ROLE_SITE] = input->columns.site,    [ROLE_DATE] = input->columns.date,
        [ROLE_UNTIL] = input->columns.until,  [ROLE_DIRECTION] = input->columns.direction,
        [ROLE_AMOUNT] = input->columns.count, [ROLE_PRESENT] = input->columns.present};
    *columns = (Columns){.form = FORM_COUNTS, .width = row->count, .full_width = row->count};
    for (Role role = 0; role < ROLE_COUNT; role++)
        columns->of[role] = -1;
    while (columns->width && !*row->cells[columns->width - 1])
        columns->width--;
    /* Named columns go first, so that no usual name takes one of them. */
    bool ok = true;
    Error later;
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (named[role])
            ok &= assign(row, role, named[role], columns, ok ? error : &later);
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (!named[role] && ROLES[role].what)
            ok &= assign(row, role, NULL, columns, ok ? error : &later);
    settle_times(row, columns);
    /* One way of giving the counts is enough. */
    int *of = columns->of;
    if (of[ROLE_PRESENT] >= 0 && (named[ROLE_PRESENT] || input->counts == COUNTS_ARE_PRESENT))
        of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_DIRECTION] = of[ROLE_AMOUNT] = -1;
    if (named[ROLE_DIRECTION])
        of[ROLE_IN] = of[ROLE_OUT] = of[ROLE_PRESENT] = -1;
    if (of[ROLE_IN] >= 0 && of[ROLE_OUT] >= 0)
        of[ROLE_DIRECTION] = of[ROLE_AMOUNT] = of[ROLE_PRESENT] = -1;
    return ok;
}

static bool fit_counts(const Row *row, const Site *site, Columns *columns, Error *error) {
    static const Role NEEDED[] = {ROLE_TIME, ROLE_IN, ROLE_OUT};
    if (!columns_assign(row, site, columns, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(NEEDED); i++)
        if (columns->of[NEEDED[i]] < 0)
            return columns_refuse(row, NEEDED[i], error);
    return true;
}

/* If no form fits, the complaint is that of the one that came nearest. */
bool columns_find(const Row *row, const Site *site, Columns *columns, Error *error) {
    Columns events;
    Error problem = {{0}};
    if (fit_counts(row, site, columns, error))
        return true;
    bool fits = cell_form_fit(row, site, &events, &problem);
    if (fits || events.found > columns->found) {
        *columns = events;
        *error = problem;
    }
    return fits;
}
