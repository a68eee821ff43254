/* cmocka, with the headers that it needs before it and the assertions that it lacks. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Ends the test unless it holds; unlike assert_true, analyzers see that it does. */
#define require(condition)                                                                                   \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fail_msg("not true: %s", #condition);                                                            \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

#define assert_near(actual, expected, tolerance) unit_near(actual, expected, tolerance, __FILE__, __LINE__)
#define assert_contains(text, part) unit_contains(text, part, __FILE__, __LINE__)

void unit_near(double actual, double expected, double tolerance, const char *file, int line);
void unit_contains(const char *text, const char *part, const char *file, int line);

/* A new folder that is removed when the program ends, and a file in it. The caller frees both paths. */
char *unit_folder(void);
char *unit_file(const char *name, const char *content);
