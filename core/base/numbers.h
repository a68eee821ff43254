/* Sorting numbers. */
#pragma once

#include <stddef.h>

/* In ascending order. None may be NAN. */
void numbers_sort(double *numbers, size_t count);
