#include "stats/paired.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

static const double NORMAL_975 = 1.959963984540054;

double paired_p_value(double mean, double standard_error, double count) {
    if (!(count >= 2) || mean == 0)
        return 1;
    return standard_error > 0 ? 2 * gsl_cdf_tdist_Q(fabs(mean) / standard_error, count - 1) : 0;
}

void paired_interval(double share, size_t count, double *low, double *high) {
    double pull = NORMAL_975 * NORMAL_975 / (double)count, centre = (share + pull / 2) / (1 + pull);
    double arm = sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull);
    *low = CLAMP(centre - arm, 0, share);
    *high = CLAMP(centre + arm, share, 1);
    if (!count)
        *low = *high = NAN;
}

static void add_spread(Paired *paired, Column column, Column other) {
    double xx = 0, yy = 0, xy = 0, gaps = 0, n = (double)paired->count;
    for (size_t t = 0; t < column.count; t++) {
        double x = column_at(column, t) - paired->mean, y = column_at(other, t) - paired->other_mean;
        if (isnan(x + y))
            continue;
        xx += x * x;
        yy += y * y;
        xy += x * y;
        gaps += (x - y) * (x - y);
    }
    paired->deviation = sqrt(xx / (n - 1));
    if (xx > 0)
        paired->slope = xy / xx;
    if (xx > 0 && yy > 0)
        paired->correlation = CLAMP(xy / sqrt(xx * yy), -1, 1);
    paired->p_value = paired_p_value(paired->mean - paired->other_mean, sqrt(gaps / (n - 1) / n), n);
}

Paired paired_of(Column column, Column other) {
    double sum = 0, other_sum = 0;
    size_t count = 0, halves = 0;
    for (size_t t = 0; t < column.count; t++) {
        double x = column_at(column, t), y = column_at(other, t);
        if (isnan(x + y))
            continue;
        count++;
        sum += x;
        other_sum += y;
        halves += (size_t)(x < y) + (size_t)(x <= y);
    }
    double n = count ? (double)count : NAN;
    Paired paired = {count,
                     sum / n,
                     other_sum / n,
                     NAN,
                     NAN,
                     NAN,
                     1,
                     (double)halves / 2 / n,
                     (double)(2 * count - halves) / 2 / n};
    if (count >= 2)
        add_spread(&paired, column, other);
    return paired;
}
