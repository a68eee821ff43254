#include "stats/bands.h"

#include <math.h>
#include <string.h>

#define RATE 0.004F
#define PULL 0.1F /* towards no shift, against winding up on misses that no shift can mend */
#define WIDTH_RATE 0.005F
#define LARGEST_SHIFT 2.0F /* band widths */

enum { MOST_TRACKED = 32 };

typedef struct {
    uint32_t due; /* the low bits of the tick of its outcome */
    uint32_t kind;
    float width;
    float at[QUANTILE_COUNT];
} Waiting;

enum { EMPTY, WHOLE, FRACTIONAL };

/* A forecast for step s waits s ticks, so each tracked step has a ring of s places. */
struct Bands {
    float shift[MOST_TRACKED][QUANTILE_COUNT];
    float usual_width[MOST_TRACKED];
    Waiting waiting[];
};

typedef struct {
    size_t step, index, ring;
} Tracked;

static const Tracked FIRST = {.step = 1};

/* After the last tracked step comes one beyond the horizon. */
static Tracked next(Tracked tracked, size_t steps) {
    size_t step = tracked.step + (tracked.step < 4 ? 1 : tracked.step / 2);
    if (tracked.step < steps && (step > steps || tracked.index + 2 == MOST_TRACKED))
        step = steps;
    return (Tracked){step, tracked.index + 1, tracked.ring + tracked.step};
}

/* The last tracked step that is not after `step`. */
static Tracked tracked_at(size_t step, size_t steps) {
    Tracked tracked = FIRST;
    for (Tracked after = next(tracked, steps); after.step <= step; after = next(after, steps))
        tracked = after;
    return tracked;
}

static size_t place(Tracked tracked, int64_t due) {
    return tracked.ring + (size_t)((uint64_t)due % tracked.step);
}

size_t bands_size(size_t steps) {
    Tracked last = tracked_at(steps, steps);
    return sizeof(Bands) + ((last.ring + last.step) * sizeof(Waiting));
}

void bands_correct(const Bands *bands, size_t steps, size_t step, const Quantiles *raw,
                   float corrected[QUANTILE_COUNT]) {
    Tracked before = tracked_at(step, steps);
    Tracked after = before.step == step ? before : next(before, steps);
    float part = before.step == step ? 0 : (float)(step - before.step) / (float)(after.step - before.step);
    float width = raw->least == raw->most ? 0 : raw->at[QUANTILE_COUNT - 1] - raw->at[0];
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        float shift = ((1 - part) * bands->shift[before.index][q]) + (part * bands->shift[after.index][q]);
        float value = raw->at[q] + (shift * width);
        int i = q;
        for (; i > 0 && corrected[i - 1] > value; i--)
            corrected[i] = corrected[i - 1];
        corrected[i] = value;
    }
}

void bands_remember(Bands *bands, size_t steps, int64_t tick, size_t step, const Quantiles *raw,
                    const float corrected[QUANTILE_COUNT]) {
    Tracked tracked = tracked_at(step, steps);
    if (tracked.step != step)
        return;
    int64_t due = tick + (int64_t)step;
    Waiting *waiting = &bands->waiting[place(tracked, due)];
    waiting->due = (uint32_t)due;
    /* Trials that all agree say nothing about how wide a band should be. */
    waiting->kind = raw->whole ? WHOLE : FRACTIONAL;
    if (raw->least == raw->most || raw->at[0] == raw->at[QUANTILE_COUNT - 1])
        waiting->kind = EMPTY;
    waiting->width = raw->at[QUANTILE_COUNT - 1] - raw->at[0];
    memcpy(waiting->at, corrected, sizeof waiting->at);
}

static float clamp(float value, float least, float most) {
    float raised = value > least ? value : least;
    return raised < most ? raised : most;
}

/* How much of the outcome lies below a quantile. A tie counts in part. */
static float share_below(float quantile, float outcome, bool whole) {
    if (whole)
        return clamp(quantile - outcome + 0.5F, 0, 1);
    if (outcome == quantile)
        return 0.5F;
    return outcome < quantile ? 1 : 0;
}

void bands_learn(Bands *bands, size_t steps, int64_t tick, float outcome) {
    for (Tracked tracked = FIRST; tracked.step <= steps; tracked = next(tracked, steps)) {
        const Waiting *waiting = &bands->waiting[place(tracked, tick)];
        if (waiting->kind == EMPTY || waiting->due != (uint32_t)tick)
            continue;
        float *shift = bands->shift[tracked.index];
        float *usual = &bands->usual_width[tracked.index];
        *usual += (*usual > 0 ? WIDTH_RATE : 1) * (waiting->width - *usual);
        /* A shift moves a wide band further, so its misses count for more. Forecasts for a far step
         * overlap and miss together, so theirs count for less. */
        float rate = RATE * sqrtf(clamp(waiting->width / *usual, 0, 2) / (float)tracked.step);
        for (int q = 0; q < QUANTILE_COUNT; q++) {
            float miss = QUANTILE_LEVELS[q] - share_below(waiting->at[q], outcome, waiting->kind == WHOLE);
            shift[q] = clamp(shift[q] + rate * (miss - PULL * shift[q]), -LARGEST_SHIFT, LARGEST_SHIFT);
        }
    }
}

float bands_undo(const Quantiles *raw, const float corrected[QUANTILE_COUNT], float value) {
    if (value <= corrected[0])
        return value + raw->at[0] - corrected[0];
    for (int q = 1; q < QUANTILE_COUNT; q++) {
        if (value < corrected[q]) {
            float part = (value - corrected[q - 1]) / (corrected[q] - corrected[q - 1]);
            return raw->at[q - 1] + (part * (raw->at[q] - raw->at[q - 1]));
        }
    }
    return value + raw->at[QUANTILE_COUNT - 1] - corrected[QUANTILE_COUNT - 1];
}

bool bands_are_sound(const Bands *bands, size_t steps) {
    Tracked last = tracked_at(steps, steps);
    for (size_t i = 0; i <= last.index; i++) {
        if (!isfinite(bands->usual_width[i]))
            return false;
        for (int q = 0; q < QUANTILE_COUNT; q++)
            if (!(fabsf(bands->shift[i][q]) <= LARGEST_SHIFT))
                return false;
    }
    return true;
}
