#include "core/sim/crowd_ensemble.h"

#include <math.h>
#include <string.h>

#include "core/base/random.h"
#include "core/sim/crowd_draws.h"

enum { NO_PATH = UINT16_MAX };

static uint16_t pack_time(double seconds) {
    float value = (float)MAX(seconds, 0);
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (uint16_t)((bits + 0x8000U) >> 16U);
}

static double unpack_time(uint16_t half) {
    uint32_t bits = (uint32_t)half << 16U;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static CrowdPerson pack(const Placed *placed) {
    return (CrowdPerson){.place = (uint16_t)placed->place,
                         .node = (uint16_t)placed->node,
                         .path = placed->path == NOWHERE ? NO_PATH : (uint16_t)placed->path,
                         .priority = (int16_t)CLAMP(placed->priority, INT16_MIN, INT16_MAX),
                         .age = pack_time(placed->age),
                         .elapsed = pack_time(placed->elapsed),
                         .waited = pack_time(placed->waited),
                         .worked = pack_time(placed->worked)};
}

static Placed unpack(const CrowdPerson *person) {
    return (Placed){.age = unpack_time(person->age),
                    .elapsed = unpack_time(person->elapsed),
                    .waited = unpack_time(person->waited),
                    .worked = unpack_time(person->worked),
                    .due = NAN,
                    .place = person->place,
                    .node = person->node,
                    .path = person->path == NO_PATH ? NOWHERE : person->path,
                    .type = NOWHERE,
                    .step = NOWHERE,
                    .priority = person->priority,
                    .cart = NOWHERE};
}

void crowd_clear(CrowdEnsemble *ensemble, size_t node_count) {
    ensemble->node_count = node_count;
    ensemble->parents.count = ensemble->nodes.count = ensemble->people.count = 0;
}

static CrowdParent *last_parent(const CrowdEnsemble *ensemble) {
    return &ensemble->parents.items[ensemble->parents.count - 1];
}

static void add_person(CrowdEnsemble *ensemble, CrowdPerson person) {
    LIST_PUSH(ensemble->people, person);
    last_parent(ensemble)->count++;
}

void crowd_add_empty(CrowdEnsemble *ensemble) {
    LIST_PUSH(ensemble->parents, (CrowdParent){.first = (uint32_t)ensemble->people.count});
    for (size_t n = 0; n < ensemble->node_count; n++)
        LIST_PUSH(ensemble->nodes, (CrowdNode){0});
}

void crowd_add_copy(CrowdEnsemble *ensemble, const CrowdEnsemble *from, size_t parent) {
    const CrowdParent *original = &from->parents.items[parent];
    crowd_add_empty(ensemble);
    last_parent(ensemble)->passers = original->passers;
    memcpy(crowd_nodes(ensemble, ensemble->parents.count - 1), crowd_nodes(from, parent),
           from->node_count * sizeof(CrowdNode));
    for (size_t i = 0; i < original->count; i++)
        add_person(ensemble, from->people.items[original->first + i]);
}

void crowd_add_run(CrowdEnsemble *ensemble, const Sim *sim, PlacedList *scratch) {
    crowd_add_empty(ensemble);
    CrowdNode *nodes = crowd_nodes(ensemble, ensemble->parents.count - 1);
    for (size_t n = 0; n < ensemble->node_count; n++) {
        const NodeState *state = &sim->nodes.items[n];
        float slowness = state->slowness == 1 ? 0 : (float)log(state->slowness);
        nodes[n] = (CrowdNode){CLAMP(slowness, -CROWD_MOST_SLOWNESS, CROWD_MOST_SLOWNESS),
                               state->down ? (float)MAX(sim->now - state->down_since, 1e-3) : 0};
    }
    scratch->count = 0;
    sim_describe(sim, scratch);
    for (size_t i = 0; i < scratch->count && i < CROWD_MOST_PEOPLE; i++)
        add_person(ensemble, pack(&scratch->items[i]));
}

static void remove_latest(CrowdEnsemble *ensemble, size_t count) {
    static const Whereabouts ORDER[] = {PLACE_WAITING, PLACE_BLOCKED, PLACE_SERVED, PLACE_WALKING};
    CrowdParent *parent = last_parent(ensemble);
    for (size_t o = 0; o < COUNT_OF(ORDER); o++) {
        for (size_t i = ensemble->people.count; count && i-- > parent->first;) {
            if (ensemble->people.items[i].place == ORDER[o]) {
                ensemble->people.items[i].place = PLACE_NONE;
                count--;
            }
        }
    }
    size_t kept = parent->first;
    for (size_t i = parent->first; i < ensemble->people.count; i++)
        if (ensemble->people.items[i].place != PLACE_NONE)
            ensemble->people.items[kept++] = ensemble->people.items[i];
    ensemble->people.count = kept;
    parent->count = (uint32_t)kept - parent->first;
}

/* The facility of the server at `position`, from 0 to 1, among all servers; NOWHERE if there is none. */
static int facility_at(const SiteLayout *layout, double position) {
    double total = 0;
    for (size_t n = 0; n < layout->nodes.count; n++)
        total += layout->nodes.items[n].type == NODE_FACILITY ? MAX(layout->nodes.items[n].servers, 1) : 0;
    double left = position * total;
    for (size_t n = 0; n < layout->nodes.count; n++) {
        if (layout->nodes.items[n].type != NODE_FACILITY)
            continue;
        left -= MAX(layout->nodes.items[n].servers, 1);
        if (left < 0)
            return (int)n;
    }
    return NOWHERE;
}

static void add_waiting(CrowdEnsemble *ensemble, int node) {
    if (node != NOWHERE && last_parent(ensemble)->count < CROWD_MOST_PEOPLE)
        add_person(ensemble, (CrowdPerson){.place = PLACE_WAITING, .node = (uint16_t)node, .path = NO_PATH});
}

void crowd_correct(CrowdEnsemble *ensemble, const SiteLayout *layout, double change, Dice *dice) {
    size_t count = (size_t)MIN(fabs(change), CROWD_MOST_PEOPLE);
    if (change < 0) {
        remove_latest(ensemble, count);
        return;
    }
    CrowdParent before = *last_parent(ensemble);
    for (size_t i = 0; i < count; i++) {
        size_t pick = dice_bits(dice) % (before.count + 1);
        const CrowdPerson *like = pick < before.count ? &ensemble->people.items[before.first + pick] : NULL;
        add_waiting(ensemble, like && like->place == PLACE_WAITING ? like->node
                                                                   : facility_at(layout, dice_uniform(dice)));
    }
}

void crowd_generate(CrowdEnsemble *ensemble, const SiteLayout *layout, double heads) {
    crowd_clear(ensemble, layout->nodes.count);
    crowd_add_empty(ensemble);
    size_t count = (size_t)CLAMP(heads, 0, CROWD_MOST_PEOPLE);
    for (size_t i = 0; i < count; i++)
        add_waiting(ensemble, facility_at(layout, ((double)i + 0.5) / (double)count));
}

/* No count tells where a signal is in its cycle. */
static int any_phase(const Node *signal, Dice *dice) {
    double cycle = 0;
    for (size_t p = 0; p < signal->phases.count; p++)
        cycle += signal->phases.items[p].lasts.mean;
    double left = cycle * dice_uniform(dice);
    size_t phase = 0;
    for (; phase + 1 < signal->phases.count && left >= signal->phases.items[phase].lasts.mean; phase++)
        left -= signal->phases.items[phase].lasts.mean;
    return (int)phase;
}

void crowd_open(Sim *sim, const Model *model, const CrowdEnsemble *ensemble, size_t parent, Instant epoch,
                uint64_t address) {
    Dice dice = address;
    sim_clear(sim, model, epoch, dice_bits(&dice));
    const CrowdNode *nodes = crowd_nodes(ensemble, parent);
    for (size_t n = 0; n < ensemble->node_count; n++) {
        NodeState *state = &sim->nodes.items[n];
        state->pace = 0;
        state->slowness = nodes[n].slowness == 0 ? 1 : exp((double)nodes[n].slowness);
        state->down = nodes[n].down_for > 0;
        state->down_since = -nodes[n].down_for;
        if (model->nodes[n].node.type == NODE_SIGNAL)
            state->phase = any_phase(&model->nodes[n].node, &dice);
    }
    const CrowdParent *own = &ensemble->parents.items[parent];
    for (size_t i = 0; i < own->count; i++) {
        Placed placed = unpack(&ensemble->people.items[own->first + i]);
        /* One who does not fit is left out, and the next head count makes up for it. */
        (void)sim_place(sim, &placed, dice_bits(&dice));
    }
    sim_open(sim, false);
}

static bool is_sound(const CrowdEnsemble *ensemble) {
    bool sound = ensemble->nodes.count == ensemble->parents.count * ensemble->node_count;
    size_t next = 0;
    for (size_t p = 0; p < ensemble->parents.count; p++) {
        const CrowdParent *parent = &ensemble->parents.items[p];
        sound &= parent->first == next && parent->count <= CROWD_MOST_PEOPLE && parent->passers >= 0 &&
                 parent->passers <= 1e9F;
        next += parent->count;
    }
    for (size_t n = 0; n < ensemble->nodes.count; n++) {
        CrowdNode node = ensemble->nodes.items[n];
        sound &= fabsf(node.slowness) <= CROWD_MOST_SLOWNESS && node.down_for >= 0 && node.down_for < 1e12F;
    }
    return sound && next == ensemble->people.count;
}

void crowd_ensemble_archive(CrowdEnsemble *ensemble, Archive *archive) {
    int node_count = (int)ensemble->node_count;
    archive_int(archive, &node_count, 0, UINT16_MAX);
    ensemble->node_count = (size_t)node_count;
    ARCHIVE_LIST(archive, ensemble->parents);
    ARCHIVE_LIST(archive, ensemble->nodes);
    ARCHIVE_LIST(archive, ensemble->people);
    if (archive->restoring)
        archive_require(archive, is_sound(ensemble), "it is damaged");
}

void crowd_ensemble_free(CrowdEnsemble *ensemble) {
    free(ensemble->parents.items);
    free(ensemble->nodes.items);
    free(ensemble->people.items);
}
