#include "stats/quantiles.h"

#include <gsl/gsl_sort_float.h>
#include <math.h>

enum { BUCKETS = 256, FEW = 48, SIDE_BY_SIDE = 8 };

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

/* The value with `place` of the others before it in order. May reorder them. */
static float value_in_place(float *values, size_t count, size_t place) {
    if (count > FEW) {
        gsl_sort_float(values, 1, count);
        return values[place];
    }
    /* Among a few, comparing all pairs beats sorting, since it has no branch to guess. */
    float found = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        uint32_t below = 0;
        for (size_t j = 0; j < count; j++)
            below += values[j] < values[i];
        const float choice[] = {-INFINITY, values[i]};
        float candidate = choice[below <= place];
        found = candidate > found ? candidate : found;
    }
    return found;
}

/* The quantile that has `rank` of these values below it. */
static float pick(float *values, size_t count, float rank, bool whole) {
    /* A crowded bucket is often one value many times over. */
    uint32_t others = 0;
    for (size_t i = 0; i < count; i++)
        others += values[i] != values[0];
    float value = others ? value_in_place(values, count, (size_t)rank) : values[0];
    if (!whole)
        return value;
    uint32_t below = 0, tied = 0;
    for (size_t i = 0; i < count; i++) {
        below += values[i] < value;
        tied += values[i] == value;
    }
    return value - 0.5F + (rank - (float)below) / (float)tied;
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

/* The least value, often a zero that many trials share, has the first bucket to itself. */
static int bucket_of(float above_least, float scale) {
    return (above_least > 0) + (int)(above_least * scale);
}

/* Deals the values into buckets, and looks only into the buckets that hold a quantile. */
static void by_buckets(const float *values, size_t count, float *scratch, Quantiles *result) {
    uint32_t edge[BUCKETS + 1] = {0};
    float least = result->least, range = result->most - least;
    float scale = (BUCKETS - 2) / (range > 1e-30F ? range : 1);
    for (size_t i = 0; i < count; i++)
        edge[bucket_of(values[i] - least, scale)]++;
    for (uint32_t b = 0, sum = 0; b <= BUCKETS; b++)
        edge[b] = sum += edge[b];
    for (size_t i = 0; i < count; i++)
        scratch[--edge[bucket_of(values[i] - least, scale)]] = values[i];
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        float rank = QUANTILE_LEVELS[q] * (float)count;
        uint32_t place = (uint32_t)rank, bucket = 0;
        for (uint32_t half = BUCKETS / 2; half > 0; half /= 2)
            bucket += half * (edge[bucket + half] <= place);
        uint32_t first = edge[bucket];
        result->at[q] = pick(scratch + first, edge[bucket + 1] - first, rank - (float)first, result->whole);
    }
}

Quantiles quantiles_of(const float *values, size_t count, float *scratch) {
    Quantiles result = survey(values, count);
    if (!isfinite(result.most - result.least))
        result.mean = NAN;
    if (!isfinite(result.mean))
        return result;
    if (result.whole && result.most - result.least < BUCKETS)
        by_counting(values, count, &result);
    else
        by_buckets(values, count, scratch, &result);
    return result;
}

/* `side` is 1 for a lower end and -1 for an upper one. */
static double tighter_end(const float *values, size_t count, float end, float side, double outside) {
    uint32_t beyond = 0, tied = 0;
    for (size_t i = 0; i < count; i++) {
        beyond += side * values[i] < side * end;
        tied += values[i] == end;
    }
    if (beyond + tied - outside >= outside - beyond)
        return end;
    float next = INFINITY;
    for (size_t i = 0; i < count; i++)
        next = side * values[i] > side * end && side * values[i] < next ? side * values[i] : next;
    return side * next;
}

void quantiles_tighten(const float *values, size_t count, double quantiles[QUANTILE_COUNT]) {
    for (int low = QUANTILE_COUNT / 2 - 1; low >= 0; low--) {
        int high = QUANTILE_COUNT - 1 - low;
        double outside = QUANTILE_LEVELS[low] * (double)count;
        quantiles[low] =
            fmin(tighter_end(values, count, (float)quantiles[low], 1, outside), quantiles[low + 1]);
        quantiles[high] =
            fmax(tighter_end(values, count, (float)quantiles[high], -1, outside), quantiles[high - 1]);
    }
}
