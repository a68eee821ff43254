#include "stats/chance.h"

#include <math.h>
#include <string.h>

#include "stats/bands.h"

/* Rather than move every trial as its band was moved, this moves the limit the other way. Returns
 * how many trials are over it for the first time, and notes the step for each. */
static size_t mark_crossings(const float *values, size_t trials, const StepBands *bands, double limit,
                             float step, float *first_crossing) {
    bool whole = bands->raw.whole;
    float moved = bands_undo(&bands->raw, bands->corrected, (float)(whole ? floor(limit) + 0.5 : limit));
    size_t count = 0;
    for (size_t t = 0; t < trials; t++) {
        /* A whole number stands for the range around it, over which the trials are spread evenly. */
        double offset = whole ? ((double)t + 0.5) / (double)trials - 0.5 : 0;
        if (first_crossing[t] == 0 && values[t] + offset > moved) {
            first_crossing[t] = step;
            count++;
        }
    }
    return count;
}

Crossing chance_of_crossing(const float *values, size_t trials, const StepBands *bands, size_t steps,
                            double limit, float *scratch) {
    memset(scratch, 0, trials * sizeof *scratch);
    size_t crossed = 0;
    for (size_t s = 0; s < steps; s++)
        crossed += mark_crossings(values + s * trials, trials, &bands[s], limit, (float)(s + 1), scratch);
    Crossing crossing = {.probability = (double)crossed / (double)trials};
    for (size_t so_far = 0; 2 * so_far < crossed;) {
        crossing.step++;
        for (size_t t = 0; t < trials; t++)
            so_far += scratch[t] == (float)crossing.step;
    }
    return crossing;
}
