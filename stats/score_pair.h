/* Two runs' forecasts of one metric, compared on the origins that both have. */
#pragma once

#include "stats/score.h"

enum { PAIR_FEWEST_DAYS = 7 };

typedef struct {
    double sum;
    int64_t cases;
} DailySum;

/* Half the width of a 95% interval for the mean per case, where neighbouring days may depend on each other.
 * NAN with fewer than PAIR_FEWEST_DAYS. */
double score_pair_margin(const DailySum *days, size_t count);

typedef struct {
    int64_t origins, cases, days;
    int64_t other_outcomes; /* origins at which the runs disagree on what happened */
    double pinball[2];      /* means; NAN without cases */
    double difference;      /* the second, less the first */
    double low, high;       /* its 95% interval, or NAN */
} ScorePair;

/* Days are those of the clock of `zone`. */
ScorePair score_pair(OriginLosses first, OriginLosses second, const Zone *zone);
