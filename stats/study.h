/* The long-run mean of one metric of a site with a layout, with a confidence interval. docs/studies.md gives
 * the methods. A study reads no clock or file, and its result does not depend on the number of threads. */
#pragma once

#include <stdatomic.h>

#include "core/base/pool.h"
#include "core/sim/tally.h"
#include "core/site/site.h"

typedef enum { STUDY_BATCH_MEANS, STUDY_REPLICATIONS } StudyMethod;
extern const char *const STUDY_METHODS[]; /* their names, and NULL */

typedef struct {
    const Site *site; /* or that of one of its rules */
    Metric metric;
    StudyMethod method;
    double precision; /* relative; unused with `entities` */
    double confidence;
    Duration warmup;  /* NO_TIME to have it found; with `entities`, that means none */
    int64_t entities; /* one run until so many have left; 0 to run until the precision is met */
    bool histogram;
    uint64_t seed;
    int64_t most_events;       /* the bound on the work */
    const atomic_bool *cancel; /* any thread may set it; may be NULL */
    Pool *pool;                /* may be NULL */
} StudyRequest;

typedef enum {
    STUDY_PRECISE,
    STUDY_FIXED_LENGTH,
    STUDY_ZERO,       /* the mean cannot be told from zero, so no relative precision can be met */
    STUDY_OUT_OF_WORK /* the interval is the best that the bound allowed */
} StudyEnding;

typedef struct {
    StudyEnding ending;
    double mean, low, high; /* the bounds are NAN if a fixed length was too short to give any */
    int64_t observations;   /* the persons averaged over; for a mean over time, those who left meanwhile */
    int64_t parts;          /* batches or replications */
    double part_length;     /* seconds */
    double warmup;          /* seconds */
    bool independent;       /* whether the parts passed the test */
    int64_t events;
    Tally histogram; /* if asked for */
} StudyResult;

/* The default settings. */
StudyRequest study_request(const Site *site, Metric metric);

/* Refuses settings that are out of range or contradict each other. */
bool study_check(const StudyRequest *request, Error *error);

/* Also fails if the site is unstable, if it is cancelled, or if the work runs out before there is any
 * estimate. */
bool study_run(const StudyRequest *request, StudyResult *result, Error *error);
