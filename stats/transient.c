#include "stats/transient.h"

#include <math.h>

static const double NORMAL_99 = 2.3263;

typedef struct {
    double count, sum;
    double squares, freedom; /* about the mean of each origin */
} Part;

static void add_origin(Part *part, Column column, size_t first, size_t end) {
    double count = 0, sum = 0;
    for (size_t t = first; t < end; t++) {
        if (!isnan(column_at(column, t))) {
            count++;
            sum += column_at(column, t);
        }
    }
    if (count == 0)
        return;
    for (size_t t = first; t < end; t++) {
        double residual = column_at(column, t) - sum / count;
        part->squares += isnan(residual) ? 0 : residual * residual;
    }
    part->count += count;
    part->sum += sum;
    part->freedom += count - 1;
}

Transient transient_test(Column column, const Instant *origins) {
    Part old = {0}, young = {0};
    for (size_t first = 0, end = 0; first < column.count; first = end) {
        while (end < column.count && origins[end] == origins[first])
            end++;
        size_t middle = (first + end) / 2;
        if (end == column.count || (first > 0 && 3 * middle >= 2 * column.count))
            add_origin(&young, column, first, end);
        else if (first == 0 || 3 * middle <= column.count)
            add_origin(&old, column, first, end);
    }
    if (old.freedom < 1 || young.freedom < 1)
        return (Transient){NAN, NAN, NAN, false};
    Transient result = {old.sum / old.count, young.sum / young.count, NAN, false};
    double old_variance = old.squares / old.freedom, young_variance = young.squares / young.freedom;
    double deviation = sqrt((old_variance + young_variance) / 2), gap = result.newest - result.oldest;
    double standard_error = sqrt(old_variance / old.count + young_variance / young.count);
    if (deviation > 0)
        result.shift = gap / deviation;
    result.moved = fabs(gap) > deviation + NORMAL_99 * standard_error;
    return result;
}
