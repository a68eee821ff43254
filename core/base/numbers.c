#include "core/base/numbers.h"

#include <stdlib.h>

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void numbers_sort(double *numbers, size_t count) {
    if (count)
        qsort(numbers, count, sizeof *numbers, ascending);
}
