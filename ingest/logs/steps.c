#include "ingest/logs/steps.h"

#include "core/base/memory.h"

/* Devices stamp their rows a moment early or late. */
static Duration without_jitter(Duration length) {
    Duration minutes = (length + MINUTE / 2) / MINUTE * MINUTE;
    if (minutes && llabs(length - minutes) <= 5 * SECOND)
        return minutes;
    return MAX(SECOND, (length + SECOND / 2) / SECOND * SECOND);
}

void steps_add(Steps *steps, Duration length) {
    length = without_jitter(length);
    size_t at = 0, rarest = 0;
    for (; at < STEP_SLOTS && steps->slots[at].length != length; at++)
        if (steps->slots[at].count < steps->slots[rarest].count)
            rarest = at;
    if (at == STEP_SLOTS) {
        at = rarest;
        steps->slots[at].length = length;
        steps->slots[at].count = 0;
    }
    steps->slots[at].count++;
    steps->total++;
}

static bool divides_nearly_all(const Steps *steps, Duration length) {
    int64_t all = 0, divided = 0;
    for (size_t i = 0; i < STEP_SLOTS; i++) {
        all += steps->slots[i].count;
        divided += steps->slots[i].length % length == 0 ? steps->slots[i].count : 0;
    }
    return divided * 100 >= all * 98;
}

/* Gaps are multiples of the spacing, so it is the longest step that divides the others. If stray rows
 * leave no such step, it is the one that most rows keep. */
Duration steps_spacing(const Steps *steps) {
    Duration divisor = 0, usual = 0;
    for (size_t i = 0; i < STEP_SLOTS; i++) {
        Duration length = steps->slots[i].length;
        if (length > divisor && steps->slots[i].count * 50 >= steps->total &&
            divides_nearly_all(steps, length))
            divisor = length;
        if (steps->slots[i].count * 2 > steps->total)
            usual = length;
    }
    return divisor ? divisor : usual;
}

bool steps_are_steady(const Steps *steps, Duration length) {
    for (size_t i = 0; i < STEP_SLOTS; i++)
        if (steps->slots[i].length == length)
            return steps->slots[i].count >= 10 && steps->slots[i].count * 4 >= steps->total * 3;
    return false;
}
