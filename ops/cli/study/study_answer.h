/* A study's settings and result as one JSON object, which is what is stored and printed. */
#pragma once

#include <jansson.h>

#include "stats/study.h"

/* The caller releases it. */
json_t *study_answer(const char *rule, const StudyRequest *request, const StudyResult *result);

/* For people: in full, or as one line of a list. */
void study_answer_print(const json_t *answer, Buffer *out);
void study_answer_print_line(const json_t *answer, Buffer *out);
