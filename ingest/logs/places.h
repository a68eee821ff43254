/* The sites and gates that the logs name, and what is learned about each. Empty when zeroed. Places and
 * gates keep their addresses until places_free. */
#pragma once

#include "core/site/site.h"
#include "ingest/logs/steps.h"

#define ONLY_GATE "main"
enum { MOST_PLACES = 10000, MOST_GATES = 100000, LONGEST_GATE_NAME = 200 };

typedef struct Place Place;

typedef struct Gate Gate;

struct Gate {
    const char *name;
    Place *place;
    Instant last_read;        /* in the order of the file */
    Instant earliest, latest; /* of the rows read; NO_TIME if there is none */
    bool is_file;             /* named after a file that has no gate column */
    Gate *same_as;            /* the gate that such files turned out to share */
    bool is_sum;              /* its rows add up the other gates, and are left out */
    bool has_in, has_out;
    int64_t last_cells[3]; /* the counts that ended its latest rows */

    /* From the survey. */
    int64_t rows;
    Instant last_time;
    Duration last_step;
    int64_t last_in, last_out;
    Steps steps;

    Duration part;     /* what one row covers, if that is less than an interval; otherwise 0 */
    bool is_announced; /* whether a record of it has been given */
    Instant last_given;
};

/* Rows with no long gap among them. */
typedef struct {
    Instant first, last;
    int64_t rows, times;
    bool is_wild;
} Spell;

struct Place {
    const char *label; /* as the logs call it */
    const Site *site;  /* borrowed; until it is inferred, a stand-in that says how to read */
    Names gate_names;
    LIST(Gate *) gates;                                  /* numbered as the names */
    bool has_people, has_head_counts, has_written_zeros; /* what its rows were seen to be */
    bool is_told_counts;  /* by --set, which outweighs what the rows look like */
    int64_t skipped_rows; /* with people, in the hour that spring skips */

    /* From the survey. */
    LIST(uint8_t) hours; /* for clock_changes.h */
    int64_t slight_rises;
    LIST(Spell) spells;
    Instant first, last;
    Steps steps;
    int64_t rows, repeats;
    int64_t zero_rows, tiny_rows, quiet_gaps; /* the signs of zeros left out */
    int64_t rises, falls;                     /* the signs of running totals */
    double in_by_hour[24], out_by_hour[24];   /* on the local clock */
    LIST(int64_t) early_entries;              /* by the minute, over the first week */
};

typedef struct {
    Names labels;
    LIST(Place *) all; /* numbered as the labels */
    size_t gate_count;
    Buffer *notes; /* borrowed while the logs are read: for what is decided about the gates */
} Places;

/* These find or add, and return NULL only past a limit. */
Place *places_add(Places *places, const char *label, const Site *site, Error *error);
Gate *places_add_gate(Places *places, Place *place, const char *name, Error *error);

/* Once all is read: decides which files are gates of their own, and which gates are sums, and says so. */
bool places_settle_gates(Places *places, Error *error);

/* Appends the nearest thing to `label` that is a site's name; nothing if it has no letter or digit. */
void places_add_site_name(Buffer *name, const char *label);
void places_free(Places *places);
