/* An ensemble of parents: so many guesses at where the visitors of a site are. It holds only what could be
 * known of the present, so running a parent draws the rest anew, and saving it loses nothing. */
#pragma once

#include "core/base/archive.h"
#include "core/sim/crowd_routes.h"

/* A Placed in 16 bytes. Times are the upper halves of floats, and so good to 0.4%. */
typedef struct {
    uint16_t place, node, path;
    int16_t priority;
    uint16_t age, elapsed, waited, worked;
} CrowdPerson;

typedef struct {
    float slowness; /* the logarithm of a factor on its service times */
    float down_for; /* seconds; 0 while it works */
} CrowdNode;

typedef struct {
    uint32_t first, count; /* among the ensemble's people */
    float passers;         /* who are walking now */
} CrowdParent;

/* Empty when zeroed. */
typedef struct {
    size_t node_count;
    LIST(CrowdParent) parents;
    LIST(CrowdNode) nodes; /* parent by parent */
    LIST(CrowdPerson) people;
} CrowdEnsemble;

static inline CrowdNode *crowd_nodes(const CrowdEnsemble *ensemble, size_t parent) {
    return ensemble->nodes.items + parent * ensemble->node_count;
}

void crowd_clear(CrowdEnsemble *ensemble, size_t node_count);

/* Each of these appends a parent: an empty one, a copy from another ensemble, or the present of a run. */
void crowd_add_empty(CrowdEnsemble *ensemble);
void crowd_add_copy(CrowdEnsemble *ensemble, const CrowdEnsemble *from, size_t parent);
void crowd_add_run(CrowdEnsemble *ensemble, const Sim *sim, PlacedList *scratch);

/* Adds persons to the queues of the last parent, in proportion to those who are there. A negative `change`
 * removes them, the latest to queue first. */
void crowd_correct(CrowdEnsemble *ensemble, const SiteLayout *layout, double change, Dice *dice);

/* Model generation: the ensemble becomes one parent with nobody on a path and all `heads` at the service. */
void crowd_generate(CrowdEnsemble *ensemble, const SiteLayout *layout, double heads);

/* Starts a run from a parent. Nobody enters but by sim_admit. */
void crowd_open(Sim *sim, const Model *model, const CrowdEnsemble *ensemble, size_t parent, Instant epoch,
                uint64_t address);

/* Restoring refuses an ensemble that is damaged. The caller compares node_count with the site's. */
void crowd_ensemble_archive(CrowdEnsemble *ensemble, Archive *archive);
void crowd_ensemble_free(CrowdEnsemble *ensemble);
