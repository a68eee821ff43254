#include "stats/score_pair.h"

#include <math.h>

static double residual(const DailySum *day, double mean) {
    return day->sum - mean * (double)day->cases;
}

/* Newey and West's variance, with the bandwidth of Lazarus, Lewis, Stock and Watson (2018) and the critical
 * value of Kiefer and Vogelsang (2005), which allows for the noise in that variance. */
double score_pair_margin(const DailySum *days, size_t count) {
    if (count < PAIR_FEWEST_DAYS)
        return NAN;
    double sum = 0, cases = 0, variance = 0;
    for (size_t d = 0; d < count; d++) {
        sum += days[d].sum;
        cases += (double)days[d].cases;
    }
    double mean = sum / cases, bandwidth = ceil(1.3 * sqrt((double)count));
    for (size_t lag = 0; lag < (size_t)bandwidth; lag++) {
        double weight = lag ? 2 * (1 - (double)lag / bandwidth) : 1;
        for (size_t d = lag; d < count; d++)
            variance += weight * residual(&days[d], mean) * residual(&days[d - lag], mean);
    }
    double b = bandwidth / (double)count;
    return (1.96 + b * (2.9694 + b * (0.416 - b * 0.5324))) * sqrt(fmax(variance, 0)) / cases;
}

ScorePair score_pair(OriginLosses first, OriginLosses second, const Zone *zone) {
    ScorePair pair = {0};
    LIST(DailySum) days = {0};
    int64_t today = 0;
    for (size_t i = 0, j = 0; i < first.count; i++) {
        const OriginLoss *ours = &first.items[i];
        while (j < second.count && second.items[j].origin < ours->origin)
            j++;
        if (j == second.count)
            break;
        const OriginLoss *theirs = &second.items[j];
        if (theirs->origin != ours->origin || !ours->cases || theirs->cases != ours->cases ||
            theirs->step_sum != ours->step_sum)
            continue;
        int64_t day = floor_div(zone_local(zone, ours->origin), DAY);
        if (!days.count || day != today)
            LIST_PUSH(days, (DailySum){0});
        today = day;
        days.items[days.count - 1].sum += theirs->pinball - ours->pinball;
        days.items[days.count - 1].cases += ours->cases;
        pair.origins++;
        pair.cases += ours->cases;
        pair.other_outcomes += ours->outcome_sum != theirs->outcome_sum;
        pair.pinball[0] += ours->pinball;
        pair.pinball[1] += theirs->pinball;
    }
    for (int side = 0; side < 2; side++)
        pair.pinball[side] = pair.cases ? pair.pinball[side] / (double)pair.cases : NAN;
    double margin = score_pair_margin(days.items, days.count);
    pair.days = (int64_t)days.count;
    pair.difference = pair.pinball[1] - pair.pinball[0];
    pair.low = pair.difference - margin;
    pair.high = pair.difference + margin;
    free(days.items);
    return pair;
}
