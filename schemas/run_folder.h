/* A run folder: one Avro container file per topic, the site files, and run.json, which gives the format
 * version, the seed, and whether the run came to its end. docs/topics.md describes it. */
#pragma once

#include "core/stream/stage.h"
#include "schemas/container.h"

enum { RUN_FORMAT = 1 };

/* ---- Writing ---- */

typedef struct RunWriter RunWriter;

typedef struct {
    const char *path;
    const SiteSet *sites; /* outlives the writer, as does all else here */
    uint64_t seed;
    TextList inputs;  /* where the records came from, for the record */
    uint32_t topics;  /* TOPIC_BITs of those to keep */
    bool keep_models; /* the bulky Snapshot.model */
    bool overwrite;   /* replace an earlier run; other folders are never touched */
} RunPlan;

/* Says early whether run_create would refuse the folder. */
bool run_may_create(const char *path, bool overwrite, Error *error);
RunWriter *run_create(const RunPlan *plan, Error *error);
bool run_write(RunWriter *run, int topic, const void *body, Error *error);

/* Lets readers see all that was written. */
bool run_flush(RunWriter *run, Error *error);

/* Frees the writer. With `complete`, marks the run so, once everything is on disk. */
bool run_finish(RunWriter *run, bool complete, Error *error);

/* ---- Reading ---- */

typedef struct {
    char *path;
    SiteSet sites;
    uint64_t seed;
    uint32_t topics;
    bool complete;
} Run;

bool run_open(Run *run, const char *path, Error *error);
void run_close(Run *run);

/* Whether a process is still writing the run. */
bool run_is_live(const Run *run);

/* The caller reads it with container_next and closes it. */
ContainerReader *run_read(const Run *run, Topic topic, Error *error);
