#include "sync/crowd_pace.h"

#include <math.h>
#include <string.h>

#include "core/base/buffer.h"
#include "core/sim/crowd_draws.h"

#define TELLING_UTILIZATION 0.7 /* below it, the pace hardly shows in the head count */
#define LARGEST_SCORE 4.0       /* a miscount must not outweigh a rush hour */
#define SCORE_RATE 0.002F       /* moves the usual to where the scores have mean 0 */
#define ODD_DAY 3.5F            /* standard deviations of a day's mean score */
#define FEWEST_DAYS 2           /* before which the usual is itself a guess */
#define MOST_USUAL 1.5F

void pace_init(Pace *pace, const Site *site) {
    *pace = (Pace){0};
    for (size_t n = 0; n < site->layout.nodes.count; n++) {
        LIST_PUSH(pace->intervals, (PaceInterval){0});
        Buffer name = {0};
        buffer_printf(&name, "%s.time", site->layout.nodes.items[n].name);
        LIST_PUSH(pace->metrics, memory_copy_text(buffer_text(&name)));
        buffer_free(&name);
    }
    pace_reset(pace);
}

void pace_reset(Pace *pace) {
    pace->memories.count = 0;
    for (size_t n = 0; n < pace->metrics.count; n++)
        LIST_PUSH(pace->memories, (PaceMemory){0});
}

void pace_free(Pace *pace) {
    for (size_t n = 0; n < pace->metrics.count; n++)
        free(pace->metrics.items[n]);
    free(pace->metrics.items);
    free(pace->memories.items);
    free(pace->intervals.items);
    free(pace->checks.items);
}

/* 0 for a node that has no service time. */
static double usual_seconds(const Model *model, const CrowdLessons *lessons, size_t n) {
    const Node *node = &model->nodes[n].node;
    return node->type == NODE_FACILITY ? node->service.mean * exp((double)lessons->usual_slowness.items[n])
                                       : 0;
}

void pace_begin(Pace *pace) {
    memset(pace->intervals.items, 0, pace->intervals.count * sizeof(PaceInterval));
    pace->checks.count = 0;
}

void pace_add(Pace *pace, const Sim *sim, const CrowdLessons *lessons, double weight) {
    for (size_t n = 0; n < pace->intervals.count; n++) {
        double usual = usual_seconds(sim->model, lessons, n);
        const NodeState *state = &sim->nodes.items[n];
        if (!(usual > 0) || state->servers <= 0)
            continue;
        PaceInterval *interval = &pace->intervals.items[n];
        double worked = state->busy_time + state->busy * sim->now;
        double seconds = sim->model->nodes[n].node.service.mean * state->slowness;
        interval->held_back += weight * worked * (1 / usual - 1 / seconds);
        interval->present += weight * (state->waiting + state->busy);
        interval->queued += weight * (state->busy >= state->servers);
        interval->utilization += weight * worked / (state->servers * sim->now);
        interval->slowness += weight * state->slowness;
    }
}

void pace_check(Pace *pace, const Model *model, CrowdLessons *lessons, PaceSurprise surprise, Instant time) {
    for (size_t n = 0; n < pace->intervals.count; n++) {
        const PaceInterval *interval = &pace->intervals.items[n];
        PaceMemory *memory = &pace->memories.items[n];
        /* A difference of pace adds up only while the servers have no time to spare. */
        double backlog = fmin(interval->queued * (memory->backlog + interval->held_back), interval->present);
        memory->backlog = counts_flush((float)CLAMP(surprise.kept * backlog, -1e9, 1e9));
        if (!surprise.measured || interval->utilization < TELLING_UTILIZATION)
            continue;
        float score = (float)CLAMP((surprise.persons + backlog) / sqrt(surprise.variance), -LARGEST_SCORE,
                                   LARGEST_SCORE);
        LIST_PUSH(pace->checks, (Check){.metric = pace->metrics.items[n],
                                        .time = time,
                                        .observed = model->nodes[n].node.service.mean * interval->slowness,
                                        .expected = usual_seconds(model, lessons, n),
                                        .score = score});
        memory->checks++;
        memory->scores += score;
        memory->slownesses += (float)log(interval->slowness);
        float *usual = &lessons->usual_slowness.items[n];
        *usual = CLAMP(*usual + SCORE_RATE * score, -MOST_USUAL, MOST_USUAL);
    }
}

void pace_end_day(Pace *pace, CrowdLessons *lessons) {
    for (size_t n = 0; n < pace->memories.count; n++) {
        PaceMemory *memory = &pace->memories.items[n];
        float *usual = &lessons->usual_slowness.items[n];
        if (memory->checks > 0) {
            bool odd = memory->days >= FEWEST_DAYS && fabsf(memory->scores) > ODD_DAY * sqrtf(memory->checks);
            if (odd && memory->odd * memory->scores > 0)
                *usual = CLAMP(memory->slownesses / memory->checks, -MOST_USUAL, MOST_USUAL);
            else if (odd)
                *usual = memory->usual;
            memory->odd = odd ? copysignf(1, memory->scores) : 0;
            memory->days++;
        }
        memory->usual = *usual;
        memory->checks = memory->scores = memory->slownesses = 0;
    }
}

bool pace_is_sound(const Pace *pace) {
    bool sound = pace->memories.count == pace->metrics.count;
    for (size_t n = 0; n < pace->memories.count; n++) {
        const PaceMemory *memory = &pace->memories.items[n];
        sound &= fabsf(memory->backlog) <= 1e9F && fabsf(memory->usual) <= CROWD_MOST_SLOWNESS &&
                 isfinite(memory->checks + memory->scores + memory->slownesses);
    }
    return sound;
}
