#include "sync/noise.h"

#include <string.h>

#define LARGEST_ERROR 30.0F

void noise_init(Noise *noise) {
    /* A stride near the golden section retires the prior evenly from all over its range. */
    const size_t stride = 633;
    for (size_t i = 0; i < NOISE_WINDOW; i++) {
        double share = ((double)i + 0.5) / NOISE_WINDOW;
        double logistic = log(share / (1 - share)) / log(4);
        noise->sorted[i] = (int16_t)lround(logistic * COUNTS_NOISE_UNIT);
        noise->by_age[i * stride % NOISE_WINDOW] = noise->sorted[i];
    }
    noise->oldest = 0;
}

/* The first place whose value is not below `value`, or the last place. */
static size_t find(const int16_t *sorted, int16_t value) {
    size_t low = 0;
    size_t high = NOISE_WINDOW - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (sorted[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void noise_add(Noise *noise, float error) {
    float bounded = counts_at_most(counts_at_least(error, -LARGEST_ERROR), LARGEST_ERROR);
    int16_t value = (int16_t)lroundf(bounded * COUNTS_NOISE_UNIT);
    int16_t *sorted = noise->sorted;
    size_t age = noise->oldest % NOISE_WINDOW;
    size_t gone = find(sorted, noise->by_age[age]);
    memmove(sorted + gone, sorted + gone + 1, (NOISE_WINDOW - 1 - gone) * sizeof *sorted);
    sorted[NOISE_WINDOW - 1] = INT16_MAX;
    size_t place = find(sorted, value);
    memmove(sorted + place + 1, sorted + place, (NOISE_WINDOW - 1 - place) * sizeof *sorted);
    sorted[place] = value;
    noise->by_age[age] = value;
    noise->oldest = (uint32_t)(age + 1);
}

void noise_quantiles(const Noise *noise, int16_t quantiles[COUNTS_NOISE_POINTS]) {
    const size_t width = NOISE_WINDOW / COUNTS_NOISE_POINTS;
    for (size_t i = 0; i < COUNTS_NOISE_POINTS; i++) {
        const int16_t *middle = noise->sorted + (i * width) + (width / 2);
        quantiles[i] = (int16_t)((middle[-1] + middle[0]) / 2);
    }
}
