/* Finished studies, kept in SQLite. Any number of processes may use one file; a StudyStore belongs to one
 * thread at a time. */
#pragma once

#include <jansson.h>

#include "stats/study.h"

typedef struct sqlite3 StudyStore;

/* With no path: $FORERUN_STUDIES, or forerun/studies.sqlite in the user's data folder. Creates what is
 * missing.
 */
StudyStore *study_store_open(const char *path, Error *error);
void study_store_close(StudyStore *store);

/* `site` is the whole site, of which the request may study the rule `rule`. *answer is NULL if none is
 * stored, and else the caller's to release. */
bool study_store_find(StudyStore *store, const Site *site, const char *rule, const StudyRequest *request,
                      json_t **answer, Error *error);
bool study_store_keep(StudyStore *store, const Site *site, const char *rule, const StudyRequest *request,
                      const json_t *answer, Error *error);

/* Appends every answer to the array, oldest first. */
bool study_store_list(StudyStore *store, json_t *answers, Error *error);
