#include "ingest/logs/cell_fit_times.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/base/numbers.h"

enum { MOST_VALUES = 12, MOST_POINTS_TESTED = 200 };
typedef enum { FAMILY_EXPONENTIAL, FAMILY_GAMMA, FAMILY_LOGNORMAL, FAMILY_COUNT } Family;

double cell_fit_mean(const Samples *samples) {
    double sum = 0;
    for (size_t i = 0; i < samples->count; i++)
        sum += samples->items[i];
    return samples->count ? sum / (double)samples->count : 0;
}

void cell_fit_add_time(Buffer *text, double seconds) {
    double unit = seconds >= 2 * 86400 ? 86400 : seconds >= 2 * 3600 ? 3600 : seconds >= 120 ? 60 : 1;
    const char *name = unit == 86400 ? "d" : unit == 3600 ? "h" : unit == 60 ? "m" : "s";
    buffer_printf(text, "%.3g%s", seconds < 0.001 ? 0 : fmin(seconds / unit, 365), name);
}

static double share_below(Family family, double ratio, double cv) {
    if (ratio <= 0)
        return 0;
    if (family == FAMILY_EXPONENTIAL)
        return -expm1(-ratio);
    if (family == FAMILY_GAMMA)
        return gsl_cdf_gamma_P(ratio, 1 / (cv * cv), cv * cv);
    double variance = log1p(cv * cv);
    return gsl_cdf_lognormal_P(ratio, -variance / 2, sqrt(variance));
}

/* Kolmogorov's distance from the sorted samples. */
static double distance_of(Family family, const Samples *samples, double mean, double cv) {
    double count = (double)samples->count, distance = 0;
    for (size_t i = 0; i < samples->count; i += 1 + samples->count / MOST_POINTS_TESTED) {
        double below = share_below(family, samples->items[i] / mean, cv);
        distance = fmax(distance, fabs(below - ((double)i + 0.5) / count) + 0.5 / count);
    }
    return distance;
}

/* The means of equal shares of the samples. */
static void add_values(Buffer *text, const Samples *samples) {
    size_t shares = MIN(samples->count, MOST_VALUES);
    buffer_add(text, "{empirical: {values: [");
    for (size_t share = 0; share < shares; share++) {
        /* In units of 1/shares of a sample, so that one on a border is split. */
        size_t low = share * samples->count, high = low + samples->count;
        double sum = 0;
        for (size_t i = low / shares; i * shares < high; i++)
            sum += samples->items[i] * (double)(MIN(high, (i + 1) * shares) - MAX(low, i * shares));
        buffer_add(text, share ? ", " : "");
        cell_fit_add_time(text, sum / (double)samples->count);
    }
    buffer_add(text, "]}}");
}

void cell_fit_add_distribution(Buffer *text, Samples *samples) {
    static const char *const NAMES[] = {"exponential", "gamma", "lognormal"};
    double mean = cell_fit_mean(samples), squares = 0, count = (double)samples->count;
    for (size_t i = 0; i < samples->count; i++)
        squares += pow(samples->items[i] - mean, 2);
    double cv = samples->count > 1 && mean >= 0.001 ? sqrt(squares / (count - 1)) / mean : 0;
    if (cv < 0.01) {
        cell_fit_add_time(text, mean);
        return;
    }
    numbers_sort(samples->items, samples->count);
    Family best = FAMILY_GAMMA;
    double least = INFINITY;
    for (Family family = fabs(cv - 1) < 0.15 ? FAMILY_EXPONENTIAL : FAMILY_GAMMA; family < FAMILY_COUNT;
         family++) {
        /* The family with one parameter has a start. */
        double distance = distance_of(family, samples, mean, cv) * (family == FAMILY_EXPONENTIAL ? 0.7 : 1);
        if (distance < least) {
            least = distance;
            best = family;
        }
    }
    if (least > fmax(0.05, 1.36 / sqrt(count)) || cv > 4) {
        add_values(text, samples);
        return;
    }
    buffer_printf(text, "{%s: {mean: ", NAMES[best]);
    cell_fit_add_time(text, mean);
    if (best != FAMILY_EXPONENTIAL)
        buffer_printf(text, ", cv: %.2g", cv);
    buffer_add(text, "}}");
}
