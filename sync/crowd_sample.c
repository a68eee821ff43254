#include "sync/crowd_sample.h"

#include <gsl/gsl_sort_float.h>
#include <gsl/gsl_sort_uint.h>
#include <math.h>

enum { MOST_KEPT = 32, FEWEST_KEPT = 8, PEOPLE_BUDGET = 1024 };

/* A band includes its ends, so where many values are equal the plain quantiles hold well over 90%. Each end
 * is therefore the value that leaves the share nearest to 5% outside. `from` is one end of the sorted values,
 * and `step` leads inward. */
static double band_end(const float *from, ptrdiff_t step, size_t count) {
    double outside = 0.05 * (double)count;
    ptrdiff_t first = (ptrdiff_t)outside, next = first;
    float value = from[first * step];
    while (first > 0 && from[(first - 1) * step] == value)
        first--;
    while ((size_t)next < count && from[next * step] == value)
        next++;
    return (double)next - outside < outside - (double)first ? from[next * step] : value;
}

MetricValue crowd_summarize(Metric metric, float *values, size_t count) {
    gsl_sort_float(values, 1, count);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return (MetricValue){metric.name, sum / (double)count, band_end(values, 1, count),
                         band_end(values + count - 1, -1, count), QUALITY_ESTIMATED};
}

void crowd_thin(CrowdEnsemble *into, const CrowdEnsemble *from, Dice *dice) {
    size_t count = from->parents.count, kept = PEOPLE_BUDGET * count / (from->people.count + 1);
    kept = MIN(CLAMP(kept, FEWEST_KEPT, MOST_KEPT), count);
    unsigned *order = memory_new(count, sizeof *order);
    for (size_t p = 0; p < count; p++)
        order[p] = from->parents.items[p].count * (unsigned)count + (unsigned)p;
    gsl_sort_uint(order, 1, count);
    crowd_clear(into, from->node_count);
    size_t offset = (size_t)(dice_uniform(dice) * (double)count);
    for (size_t k = 0; count && k < kept; k++)
        crowd_add_copy(into, from, order[(k * count + offset) / kept] % count);
    free(order);
}
