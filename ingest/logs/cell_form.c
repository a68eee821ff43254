#include "ingest/logs/cell_form.h"

#include <stddef.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_form_words.h"

/* Usual names, between spaces; of two in one header the earlier wins. */
static const char TIME_NAMES[] = "timetimestamp timestamp datetime time eventtime eventtimestamp timeutc "
                                 "timestamputc localtime ts epoch";
static const char START_NAMES[] =
    "starttimestamp startdatetime starttime start started startedat startts begin begintime actualstart "
    "operationstart trackintime trackin timestart startutc starttimeutc from";
static const char END_NAMES[] =
    "completetimestamp endtimestamp finishtimestamp enddatetime endtime finishtime completetime "
    "completiontime end ended endedat endts finish finished finishedat complete completedat stop stoptime "
    "actualend actualfinish operationend trackouttime trackout timeend endutc endtimeutc to until enddate "
    "finishdate";
static const char EVENT_NAMES[] = "lifecycletransition lifecycle transition event eventtype eventname action";
static const char JOB_NAMES[] =
    "caseconceptname job jobid jobname jobno jobnumber caseid casekey case serial serialnumber serialno "
    "partid lotid "
    "lot batchid batch workorder workorderid orderid orderno ordernumber order workpiece workpieceid "
    "palletid pallet part";
static const char TYPE_NAMES[] = "jobtype parttype producttype type product productid partdesc "
                                 "partdescription partnumber article processmodelid";
static const char NODE_NAMES[] =
    "node nodeid station stationid stationname machine machineid machinename workstation workcenter "
    "workcentre equipment equipmentid eqpid toolid orgresource resource resourceid location";

enum { TIME, START, END, EVENT, JOB, NODE, TYPE, VEHICLE, DUE, RULE, SITE, DATE, FIELD_COUNT };

#define SETTING(name) #name, offsetof(Input, columns.name)
static const struct {
    const char *name;
    size_t setting;
    const char *what, *usual;
} FIELDS[FIELD_COUNT] = {
    {SETTING(time), "the time", TIME_NAMES},
    {SETTING(start), "the start", START_NAMES},
    {SETTING(end), "the end", END_NAMES},
    {SETTING(event), "the event", EVENT_NAMES},
    {SETTING(job), "the job", JOB_NAMES},
    {SETTING(node), "the node", NODE_NAMES},
    {SETTING(type), "the job's type", TYPE_NAMES},
    {SETTING(vehicle), "the vehicle", "vehicle vehicleid cart cartid agv agvid"},
    {SETTING(due), "the due date", "due duedate duetime dueat deadline"},
    {SETTING(rule), "the rule", "rule rulename dispatchrule"},
    {SETTING(site), "the site", "site sitename siteid"},
    {SETTING(date), "the date", "startdate date eventdate day"},
};

typedef struct {
    const Row *row;
    const char *named[FIELD_COUNT];
    int of[FIELD_COUNT];
    bool is_tied[FIELD_COUNT];
} Match;

static bool is_taken(const Match *match, int column) {
    for (int field = 0; field < FIELD_COUNT; field++)
        if (match->of[field] == column)
            return true;
    return false;
}

/* Lower is better; -1 is no match. */
static int rank_of(const char *cell, const char *named, const char *usual) {
    if (!named)
        return cell_words_rank(usual, cell);
    if (text_equal(cell, named))
        return 0;
    return cell_words_alike(cell, named) ? 1 : -1;
}

static void assign(Match *match, int field, const char *usual) {
    if (match->of[field] >= 0)
        return;
    int best = -1, best_rank = 0;
    for (int i = 0; i < (int)match->row->count; i++) {
        int rank = is_taken(match, i) ? -1 : rank_of(match->row->cells[i], match->named[field], usual);
        if (rank < 0 || (best >= 0 && rank > best_rank))
            continue;
        match->is_tied[field] = best >= 0 && rank == best_rank;
        best = i;
        best_rank = rank;
    }
    match->of[field] = best;
}

static bool refuse(const Match *match, int field, Error *error) {
    Buffer seen = {0};
    for (size_t i = 0; i < match->row->count && seen.size < 300; i++) {
        buffer_add(&seen, i ? ", " : "");
        text_add_printable(&seen, match->row->cells[i], strnlen(match->row->cells[i], 60));
    }
    if (match->named[field])
        error_set(error, "input.columns.%s is \"%.80s\", but the header has no such column to spare: %s",
                  FIELDS[field].name, match->named[field], buffer_text(&seen));
    else
        error_set(error,
                  "no column for %s among: %s. A cell's log starts with a header such as "
                  "time,event,job,type,node or job,node,start,end; use --set input.columns.%s=NAME",
                  FIELDS[field].what, buffer_text(&seen), FIELDS[field].name);
    buffer_free(&seen);
    return false;
}

/* A start and an end make a row an operation, unless the site says that it is an event. Where the header has
 * no word for the event or the station, "activity" stands for the one that is lacking. */
static void choose_form(Match *match) {
    int *of = match->of;
    bool is_event = match->named[EVENT] || (of[EVENT] >= 0 && of[TIME] >= 0 && of[START] < 0);
    bool is_operation = match->named[END] ||
                        (of[END] >= 0 && !is_event && (of[START] >= 0 || of[TIME] >= 0 || of[DATE] >= 0));
    if (!match->named[NODE])
        assign(match, NODE, "conceptname activity activityen activityname operation step task");
    if (is_operation)
        of[EVENT] = match->named[EVENT] ? of[EVENT] : -1;
    else if (!match->named[EVENT])
        assign(match, EVENT, "activity status state conceptname");
    of[END] = is_operation ? of[END] : -1;
    if (of[START] >= 0 && (match->named[START] || (!match->named[TIME] && (is_operation || of[TIME] < 0))))
        of[TIME] = of[START];
    if (of[TIME] < 0 && !match->named[TIME] && !match->named[DATE]) {
        of[TIME] = of[DATE];
        of[DATE] = -1;
    }
}

static bool is_required(const Match *match, int field) {
    const int *of = match->of;
    if (field == JOB || field == NODE) /* a log of nothing but rules needs neither */
        return of[RULE] < 0 || of[JOB] >= 0 || of[NODE] >= 0;
    return field == TIME || (field == EVENT && of[END] < 0);
}

static void fill_columns(const Match *match, Columns *columns) {
    const Row *row = match->row;
    *columns = (Columns){.form = FORM_EVENTS, .width = row->count, .full_width = row->count};
    while (columns->width && !*row->cells[columns->width - 1])
        columns->width--;
    for (Role role = 0; role < ROLE_COUNT; role++) {
        columns->of[role] = -1;
        for (int field = 0; field < FIELD_COUNT; field++) {
            if (match->of[field] < 0 || !text_equal(FIELDS[field].name, columns_role_name(role)))
                continue;
            columns->of[role] = match->of[field];
            columns->found++;
            columns->named += match->named[field] != NULL;
        }
    }
}

bool cell_form_fit(const Row *row, const Site *site, Columns *columns, Error *error) {
    Match match = {.row = row};
    for (int field = 0; field < FIELD_COUNT; field++) {
        match.of[field] = -1;
        memcpy((void *)&match.named[field], (const char *)&site->input + FIELDS[field].setting,
               sizeof(char *));
    }
    /* Named columns go first, so that no usual name takes one of them. */
    for (int pass = 0; pass < 2; pass++)
        for (int field = 0; field < FIELD_COUNT; field++)
            if (pass || match.named[field])
                assign(&match, field, FIELDS[field].usual);
    choose_form(&match);
    fill_columns(&match, columns);
    for (int field = 0; field < FIELD_COUNT; field++) {
        if (match.of[field] < 0 && (match.named[field] || is_required(&match, field)))
            return refuse(&match, field, error);
        if (match.of[field] >= 0 && match.is_tied[field])
            return FAIL(error, "two columns are called \"%.80s\"; rename the one that does not hold %s",
                        row->cells[match.of[field]], FIELDS[field].what);
    }
    return true;
}
