#include "stats/study_interval.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* A rule that stops as soon as the interval is narrow stops most often when the variance is underrated. */
static const double STOPPING_ALLOWANCE = 1.08;
static const double NORMAL_90 = 1.2816;

/* Student's quantile, moved out by the Cornish-Fisher term for skewness (Johnson, 1978). Both sides get the
 * longer arm. */
static double quantile_for(double confidence, double count, double skewness) {
    double t = gsl_cdf_tdist_Pinv((1 + confidence) / 2, count - 1);
    return t + fabs(skewness) * (2 * t * t + 1) / (6 * sqrt(count));
}

StudyInterval study_interval(const Ratio *parts, size_t count, double confidence, bool in_sequence) {
    double sum = 0, weight = 0, n = (double)count;
    for (size_t i = 0; i < count; i++) {
        sum += parts[i].sum;
        weight += parts[i].weight;
    }
    StudyInterval interval = {.mean = weight > 0 ? sum / weight : NAN, .half_width = NAN};
    if (count < 2 || !(weight > 0))
        return interval;
    /* The delta method: the ratio errs by the mean of these residuals. */
    double squares = 0, cubes = 0, steps = 0, before = 0;
    for (size_t i = 0; i < count; i++) {
        double residual = (parts[i].sum - interval.mean * parts[i].weight) / (weight / n);
        squares += residual * residual;
        cubes += residual * residual * residual;
        steps += i ? (residual - before) * (residual - before) : 0;
        before = residual;
    }
    if (sqrt(squares / n) <= 1e-8 * fabs(interval.mean)) /* rounding alone */
        return (StudyInterval){.mean = interval.mean, .independent = true};
    interval.correlation = 1 - steps / (2 * squares);
    interval.independent = interval.correlation <= NORMAL_90 * sqrt((n - 2) / (n * n - 1)) + 1e-9;
    double left = in_sequence ? CLAMP(interval.correlation, 0, 0.9) : 0;
    double variance = squares / (n - 1) / n * (1 + left) / (1 - left);
    double skewness = cubes / n / pow(squares / n, 1.5);
    interval.half_width = STOPPING_ALLOWANCE * quantile_for(confidence, n, skewness) * sqrt(variance);
    return interval;
}
