#include "ops/cli/study/study_store.h"

#include <inttypes.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/files.h"

enum { SCHEMA_VERSION = 1, BUSY_MILLISECONDS = 10000 };

static const char CREATE[] =
    "BEGIN IMMEDIATE;"
    "CREATE TABLE IF NOT EXISTS studies (model TEXT NOT NULL, settings TEXT NOT NULL,"
    " version TEXT NOT NULL, answer TEXT NOT NULL, UNIQUE (model, settings, version));"
    "PRAGMA user_version = 1; COMMIT";

static bool fail_in(StudyStore *store, Error *error) {
    return FAIL(error, "%s: %s", sqlite3_db_filename(store, "main"), sqlite3_errmsg(store));
}

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool choose_path(const char *given, Buffer *path, Error *error) {
    const char *data = variable("XDG_DATA_HOME"), *home = variable("HOME");
    given = given ? given : variable("FORERUN_STUDIES");
    if (given) /* "./" keeps SQLite from reading a name as a URI */
        buffer_printf(path, "%s%s", *given == '/' ? "" : "./", given);
    else if (data)
        buffer_printf(path, "%s/forerun/studies.sqlite", data);
    else if (home)
        buffer_printf(path, "%s/.local/share/forerun/studies.sqlite", home);
    else
        return FAIL(error, "there is no home folder; name a file with --store");
    Buffer folder = {0};
    buffer_append(&folder, path->data, (size_t)(strrchr(path->data, '/') - path->data));
    bool ok = !folder.size || files_make_folder(folder.data, error);
    buffer_free(&folder);
    return ok;
}

static bool prepare_schema(StudyStore *store, Error *error) {
    static const char ask[] =
        "SELECT user_version, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version";
    sqlite3_stmt *query = NULL;
    sqlite3_busy_timeout(store, BUSY_MILLISECONDS);
    bool ok = (sqlite3_prepare_v2(store, ask, -1, &query, NULL) == SQLITE_OK &&
               sqlite3_step(query) == SQLITE_ROW) ||
              fail_in(store, error);
    int version = ok ? sqlite3_column_int(query, 0) : 0, tables = ok ? sqlite3_column_int(query, 1) : 0;
    sqlite3_finalize(query);
    if (!ok || version == SCHEMA_VERSION)
        return ok;
    if (version || tables)
        return FAIL(error, "%s is not a store that this version of forerun knows; name another with --store",
                    sqlite3_db_filename(store, "main"));
    return sqlite3_exec(store, CREATE, NULL, NULL, NULL) == SQLITE_OK || fail_in(store, error);
}

StudyStore *study_store_open(const char *path, Error *error) {
    Buffer chosen = {0};
    StudyStore *store = NULL;
    bool ok = choose_path(path, &chosen, error);
    if (ok && sqlite3_open(chosen.data, &store) != SQLITE_OK)
        ok = FAIL(error, "%s: %s", chosen.data, sqlite3_errmsg(store));
    buffer_free(&chosen);
    if (ok && prepare_schema(store, error))
        return store;
    sqlite3_close(store);
    return NULL;
}

void study_store_close(StudyStore *store) {
    sqlite3_close(store);
}

static bool bind(sqlite3_stmt *query, int place, const char *text) {
    return sqlite3_bind_text(query, place, text, -1, SQLITE_TRANSIENT) == SQLITE_OK;
}

/* Binds the key as the first three parameters. */
static bool prepare_keyed(StudyStore *store, const char *sql, const Site *site, const char *rule,
                          const StudyRequest *request, sqlite3_stmt **query) {
    Buffer settings = {0};
    buffer_printf(&settings,
                  "rule=%s\nmetric=%s\nmethod=%s\nprecision=%.12g\nconfidence=%.12g\nwarmup=%" PRId64
                  "\nentities=%" PRId64 "\nhistogram=%d\nseed=%" PRIu64,
                  rule, request->metric.name, STUDY_METHODS[request->method], request->precision,
                  request->confidence, request->warmup, request->entities, request->histogram, request->seed);
    bool ok = sqlite3_prepare_v2(store, sql, -1, query, NULL) == SQLITE_OK && bind(*query, 1, site->text) &&
              bind(*query, 2, settings.data) && bind(*query, 3, FORERUN_VERSION);
    buffer_free(&settings);
    return ok;
}

/* A damaged answer counts as none. */
static json_t *read_answer(sqlite3_stmt *query) {
    const char *text = (const char *)sqlite3_column_text(query, 0);
    json_t *answer = text ? json_loads(text, 0, NULL) : NULL;
    if (json_is_number(json_object_get(answer, "mean")))
        return answer;
    json_decref(answer);
    return NULL;
}

bool study_store_find(StudyStore *store, const Site *site, const char *rule, const StudyRequest *request,
                      json_t **answer, Error *error) {
    static const char sql[] = "SELECT answer FROM studies WHERE model = ? AND settings = ? AND version = ?";
    sqlite3_stmt *query = NULL;
    int status = prepare_keyed(store, sql, site, rule, request, &query) ? sqlite3_step(query) : SQLITE_ERROR;
    *answer = status == SQLITE_ROW ? read_answer(query) : NULL;
    bool ok = status == SQLITE_ROW || status == SQLITE_DONE || fail_in(store, error);
    sqlite3_finalize(query);
    return ok;
}

bool study_store_keep(StudyStore *store, const Site *site, const char *rule, const StudyRequest *request,
                      const json_t *answer, Error *error) {
    static const char sql[] = "INSERT OR REPLACE INTO studies VALUES (?, ?, ?, ?)";
    sqlite3_stmt *query = NULL;
    char *text = json_dumps(answer, JSON_COMPACT);
    bool ok = (prepare_keyed(store, sql, site, rule, request, &query) && bind(query, 4, text) &&
               sqlite3_step(query) == SQLITE_DONE) ||
              fail_in(store, error);
    sqlite3_finalize(query);
    free(text);
    return ok;
}

bool study_store_list(StudyStore *store, json_t *answers, Error *error) {
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(store, "SELECT answer FROM studies ORDER BY rowid", -1, &query, NULL);
    while ((status == SQLITE_OK || status == SQLITE_ROW) && (status = sqlite3_step(query)) == SQLITE_ROW) {
        json_t *answer = read_answer(query);
        if (answer)
            json_array_append_new(answers, answer);
    }
    bool ok = status == SQLITE_DONE || fail_in(store, error);
    sqlite3_finalize(query);
    return ok;
}
