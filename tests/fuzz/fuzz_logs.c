/* Any bytes as a log: with no site file, with a site that has gates, and as a device's messages. */
#include <stdio.h>
#include <unistd.h>

#include "ingest/logs/logs.h"
#include "ingest/logs/scratch.h"
#include "tests/fuzz/fuzz.h"

enum { MOST_RECORDS = 20000 };

static const char *const SITES[] = {
    NULL,
    "site: hall\ntimezone: Europe/Zurich\ninterval: 5m\n",
    "site: hall\ninterval: 5m\ninput: {device: axis, encoding: shift_jis}\n",
};

static void read_log(const char *path, const char *site_file) {
    SiteSet sites = {0};
    Buffer notes = {0};
    Error error = {{0}};
    if (site_file) {
        Site *site = site_parse("site", (Bytes){site_file, strlen(site_file)}, (TextList){0}, &notes);
        fuzz_require(site && site_set_add(&sites, site, &notes));
    }
    Logs *logs = logs_open(&(LogRequest){{&path, 1}, {0}, NO_TIME, NO_TIME}, &sites, &notes, &error);
    fuzz_require(logs || error.message[0]);
    for (int i = 0; logs && i < MOST_RECORDS; i++) {
        Record record;
        if (!logs_next(logs, &record, &error) || !record.body)
            break;
    }
    logs_close(logs);
    site_set_free(&sites);
    buffer_free(&notes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error;
    int file = scratch_open(&error);
    fuzz_require(file >= 0 && scratch_append(file, (Bytes){data, size}, &error));
    char path[40];
    snprintf(path, sizeof path, "/dev/fd/%d", file);
    for (size_t i = 0; i < COUNT_OF(SITES); i++)
        read_log(path, SITES[i]);
    close(file);
    return 0;
}
