#include "stats/quantiles.h"

#include <gsl/gsl_sort_float.h>
#include <math.h>
#include <string.h>

enum { BUCKETS = 128, FEW = 24, SIDE_BY_SIDE = 8 };

/* Mean, range and wholeness. Several running results at once keep the processor busy. */
static Quantiles survey(const float *values, size_t count) {
    double sum[SIDE_BY_SIDE] = {0};
    float least[SIDE_BY_SIDE];
    float most[SIDE_BY_SIDE];
    for (size_t j = 0; j < SIDE_BY_SIDE; j++)
        least[j] = most[j] = values[0];
    for (size_t i = 0; i < count; i += SIDE_BY_SIDE) {
        size_t width = count - i < SIDE_BY_SIDE ? count - i : SIDE_BY_SIDE;
        for (size_t j = 0; j < width; j++) {
            float value = values[i + j];
            sum[j] += value;
            least[j] = value < least[j] ? value : least[j];
            most[j] = value > most[j] ? value : most[j];
        }
    }
    for (size_t j = 1; j < SIDE_BY_SIDE; j++) {
        sum[0] += sum[j];
        least[0] = least[j] < least[0] ? least[j] : least[0];
        most[0] = most[j] > most[0] ? most[j] : most[0];
    }
    Quantiles result = {.mean = (float)(sum[0] / (double)count), .least = least[0], .most = most[0]};
    if (isfinite(result.mean) && result.least > -2e9F && result.most < 2e9F) {
        int fractions = 0;
        for (size_t i = 0; i < count; i++)
            fractions += (float)(int32_t)values[i] != values[i];
        result.whole = fractions == 0;
    }
    return result;
}

static void sort(float *values, size_t count) {
    if (count > FEW) {
        /* A crowded bucket is mostly one value many times over. */
        if (memcmp(values, values + 1, (count - 1) * sizeof *values) != 0)
            gsl_sort_float(values, 1, count);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        float value = values[i];
        size_t j = i;
        for (; j > 0 && values[j - 1] > value; j--)
            values[j] = values[j - 1];
        values[j] = value;
    }
}

/* The quantile that has `rank` of these sorted values below it. */
static float pick(const float *sorted, size_t count, float rank, bool whole) {
    size_t first = (size_t)rank < count ? (size_t)rank : count - 1;
    float value = sorted[first];
    if (!whole)
        return value;
    size_t end = first;
    while (first > 0 && sorted[first - 1] == value)
        first--;
    while (end < count && sorted[end] == value)
        end++;
    return value - 0.5F + ((rank - (float)first) / (float)(end - first));
}

/* Whole numbers in a narrow range need only be counted. */
static void by_counting(const float *values, size_t count, Quantiles *result) {
    uint32_t tally[BUCKETS] = {0};
    for (size_t i = 0; i < count; i++)
        tally[(int)(values[i] - result->least)]++;
    size_t bucket = 0;
    uint32_t below = 0;
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        float rank = QUANTILE_LEVELS[q] * (float)count;
        while ((float)(below + tally[bucket]) <= rank)
            below += tally[bucket++];
        result->at[q] = result->least + (float)bucket - 0.5F + ((rank - (float)below) / (float)tally[bucket]);
    }
}

/* Deals the values into buckets, and sorts only the buckets that hold a quantile. */
static void by_buckets(const float *values, size_t count, float *scratch, Quantiles *result) {
    uint32_t edge[BUCKETS + 1] = {0};
    double least = result->least;
    double scale = (BUCKETS - 1) / fmax(result->most - least, 1e-30);
    for (size_t i = 0; i < count; i++)
        edge[(int)((values[i] - least) * scale)]++;
    for (size_t b = 1; b <= BUCKETS; b++)
        edge[b] += edge[b - 1];
    for (size_t i = 0; i < count; i++)
        scratch[--edge[(int)((values[i] - least) * scale)]] = values[i];
    size_t bucket = 0;
    size_t sorted = BUCKETS;
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        float rank = QUANTILE_LEVELS[q] * (float)count;
        while ((float)edge[bucket + 1] <= rank)
            bucket++;
        float *first = scratch + edge[bucket];
        size_t size = edge[bucket + 1] - edge[bucket];
        if (sorted != bucket) {
            sort(first, size);
            sorted = bucket;
        }
        result->at[q] = pick(first, size, rank - (float)edge[bucket], result->whole);
    }
}

Quantiles quantiles_of(const float *values, size_t count, float *scratch) {
    Quantiles result = survey(values, count);
    if (!isfinite(result.mean))
        return result;
    if (result.whole && result.most - result.least < BUCKETS)
        by_counting(values, count, &result);
    else
        by_buckets(values, count, scratch, &result);
    return result;
}
