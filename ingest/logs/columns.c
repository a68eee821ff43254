#include "ingest/logs/columns.h"

#include <ctype.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_form.h"

/* Usual names, as `plain` leaves them; of two in one header the earlier in the list wins. */
static const char *const TIME_NAMES[] = {"timestamp", "datetime", "time",    "intervalstart", "starttime",
                                         "start",     "from",     "timeutc", "timestamputc",  "localtime",
                                         "ts",        "epoch",    "hour",    "date",          NULL};
static const char *const GATE_NAMES[] = {"gate",       "gatename", "gateid",    "door",        "doorname",
                                         "doorid",     "entrance", "turnstile", "sensor",      "sensorname",
                                         "sensorid",   "counter",  "counterid", "countername", "device",
                                         "devicename", "deviceid", "name",      NULL};
static const char *const IN_NAMES[] = {"in",       "entries", "ins",      "countin",    "incount",
                                       "peoplein", "entered", "enters",   "enter",      "entry",
                                       "inbound",  "inflow",  "arrivals", "visitorsin", NULL};
static const char *const OUT_NAMES[] = {"out",        "exits",       "outs", "countout", "outcount",
                                        "peopleout",  "exited",      "exit", "outbound", "outflow",
                                        "departures", "visitorsout", NULL};
static const char *const SITE_NAMES[] = {"site", "sitename", "siteid", NULL};

typedef enum { UNUSED, OPTIONAL, REQUIRED } Need;

static const struct {
    const char *name, *what;
    const char *const *usual;
    Need in[FORM_COUNT];
} ROLES[ROLE_COUNT] = {
    {"time", "the time", TIME_NAMES, {REQUIRED, REQUIRED}},
    {"gate", "the gate", GATE_NAMES, {OPTIONAL, UNUSED}},
    {"in", "the entries", IN_NAMES, {REQUIRED, UNUSED}},
    {"out", "the exits", OUT_NAMES, {REQUIRED, UNUSED}},
    {"site", "the site", SITE_NAMES, {OPTIONAL, OPTIONAL}},
    /* cell_form.c finds these. */
    {.name = "event"},
    {.name = "job"},
    {.name = "type"},
    {.name = "node"},
    {.name = "vehicle"},
    {.name = "due"},
    {.name = "rule"},
    {.name = "end"},
};

const char *columns_role_name(Role role) {
    return ROLES[role].name;
}

typedef struct {
    char text[256];
} Heading;

/* In lower case, with no spaces or punctuation. */
static Heading plain(const char *text) {
    Heading heading = {{0}};
    for (size_t size = 0; *text && size + 1 < sizeof heading.text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (text_starts_with(text, "\xc2\xa0"))
            text++;
        else if (byte >= 0x80 || isalnum(byte))
            heading.text[size++] = (char)tolower(byte);
    }
    return heading;
}

/* Lower is better; -1 is no match. */
static int rank_of(const char *cell, Role role, const char *named) {
    if (!named)
        return text_index(ROLES[role].usual, plain(cell).text);
    if (text_equal(cell, named))
        return 0;
    return text_equal(plain(cell).text, plain(named).text) ? 1 : -1;
}

static bool is_taken(const Columns *columns, int column) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (columns->of[role] == column)
            return true;
    return false;
}

/* Returns false if two columns fit equally well. */
static bool assign(const Row *row, Role role, const char *named, Columns *columns) {
    int best = -1, best_rank = 0;
    bool is_tied = false;
    for (int i = 0; i < (int)row->count; i++) {
        int rank = is_taken(columns, i) ? -1 : rank_of(row->cells[i], role, named);
        if (rank < 0 || (best >= 0 && rank > best_rank))
            continue;
        is_tied = best >= 0 && rank == best_rank;
        best = i;
        best_rank = rank;
    }
    columns->of[role] = best;
    columns->found += best >= 0;
    columns->named += best >= 0 && named;
    return !is_tied;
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

static bool is_required(const Columns *columns, Role role) {
    return ROLES[role].in[columns->form] == REQUIRED;
}

static bool fit_form(const Row *row, const Site *site, Form form, Columns *columns, Error *error) {
    if (form == FORM_EVENTS)
        return cell_form_fit(row, site, columns, error);
    const char *named[ROLE_COUNT] = {site->input.columns.time, site->input.columns.gate,
                                     site->input.columns.in, site->input.columns.out,
                                     site->input.columns.site};
    bool is_clear[ROLE_COUNT];
    *columns = (Columns){.form = form, .width = row->count, .full_width = row->count};
    for (Role role = 0; role < ROLE_COUNT; role++) {
        columns->of[role] = -1;
        if (ROLES[role].in[form] == UNUSED)
            named[role] = NULL;
    }
    while (columns->width && !*row->cells[columns->width - 1])
        columns->width--;
    /* Named columns go first, so that no usual name takes one of them. */
    for (Role role = 0; role < ROLE_COUNT; role++)
        is_clear[role] = !named[role] || assign(row, role, named[role], columns);
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (!named[role] && ROLES[role].in[form] != UNUSED)
            is_clear[role] = assign(row, role, NULL, columns);
    for (Role role = 0; role < ROLE_COUNT; role++) {
        if (columns->of[role] < 0 && (named[role] || is_required(columns, role)))
            return refuse(row, role, named[role], error);
        if (!is_clear[role])
            return FAIL(error, "two columns are called \"%.80s\"; rename the one that does not hold %s",
                        row->cells[columns->of[role]], ROLES[role].what);
    }
    return true;
}

/* If no form fits, the complaint is that of the one that came nearest. */
bool columns_find(const Row *row, const Site *site, Columns *columns, Error *error) {
    for (Form form = 0; form < FORM_COUNT; form++) {
        Columns tried;
        Error problem = {{0}};
        if (fit_form(row, site, form, &tried, &problem)) {
            *columns = tried;
            return true;
        }
        if (!form || tried.found > columns->found) {
            *columns = tried;
            *error = problem;
        }
    }
    return false;
}
