#include "forecast/precision.h"

#include <math.h>

bool precision_is_met(const float *values, size_t count, double precision) {
    if (count < 2)
        return false;
    double sum = 0, squares = 0, n = (double)count;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
        squares += (double)values[i] * values[i];
    }
    double variance = (squares - sum * sum / n) / (n - 1);
    return variance / n <= precision * precision * fmax(squares / n, 1);
}
