#include "ingest/counter.h"

#include <math.h>

#include "ingest/gate.h"

#define SHORTEST_STEP (100 * SECOND) /* a group may pass at once, however often the counter reports */
#define RETURNS_WITHIN HOUR

Counter counter_start(int64_t value) {
    return (Counter){.value = value, .before = value, .former_time = NO_TIME, .peak = -1};
}

/* Modulo 2^64, so that the widest registers wrap by themselves. */
static int64_t step(const Counter *counter, int64_t from, int64_t to) {
    uint64_t rise = (uint64_t)to - (uint64_t)from;
    return (int64_t)(counter->backwards ? 0 - rise : rise);
}

static double size_of(int64_t people) {
    return fabs((double)people);
}

static double bound(const Counter *counter, Duration time, double per_second, Duration rush, double peaks) {
    double rushing = per_second * (double)CLAMP(time, SHORTEST_STEP, rush) / SECOND;
    return fmin(rushing + peaks * fmax(counter->peak, 0) * (double)time, MOST_COUNT);
}

/* Three bounds on the people in some time: in this counter's experience, believed at once, and at all. */
static double usual(const Counter *counter, Duration time) {
    return bound(counter, time, 1, 15 * MINUTE, 3);
}

static double familiar(const Counter *counter, Duration time) {
    return counter->peak < 0 ? usual(counter, time) : bound(counter, time, 0.2, SHORTEST_STEP, 2);
}

static double possible(const Counter *counter, Duration time) {
    return bound(counter, time, 4, HOUR, 10);
}

static bool within(int64_t people, double most) {
    return people >= 0 && (double)people <= most;
}

/* The people, if the register passed its highest value on the way; else -1. */
static int64_t wrapped(const Counter *counter, int64_t from, int64_t to, Duration time) {
    int64_t change = step(counter, from, to), high = MAX(from, to), low = MIN(from, to);
    if (change >= 0)
        return -1;
    static const int BITS[] = {15, 16, 24, 31, 32};
    for (size_t i = 0; i < COUNT_OF(BITS); i++) {
        int64_t size = INT64_C(1) << BITS[i];
        if (high < size && low >= -size / 2 && within(change + size, familiar(counter, time)))
            return change + size;
    }
    for (int64_t size = 1000; low >= 0 && size <= INT64_MAX / 10;) {
        size *= 10;
        if (high < size && within(change + size, familiar(counter, time)))
            return change + size;
    }
    return -1;
}

static bool returns(const Counter *counter, Shown shown) {
    int64_t change = step(counter, counter->value, shown.value);
    if (counter->former_time == NO_TIME || !shown.value || within(change, familiar(counter, shown.after)))
        return false;
    Duration away = shown.time - counter->former_time;
    int64_t resumed = step(counter, counter->former, shown.value);
    if (!within(resumed, usual(counter, away)))
        return false;
    if (away <= MAX(RETURNS_WITHIN, 4 * shown.after))
        return change < 0 || resumed < change / 2;
    return !counter->since_former && (double)resumed < size_of(change) / 4;
}

Move counter_judge(const Counter *counter, Shown shown) {
    if (returns(counter, shown))
        return (Move){MOVE_RETURN, step(counter, counter->former, shown.value) - counter->since_former};
    if (!shown.value && counter->value) /* the commonest glitch */
        return (Move){MOVE_ODD, 0};
    int64_t people = step(counter, counter->value, shown.value);
    if (people < 0)
        people = wrapped(counter, counter->value, shown.value, shown.after);
    return within(people, usual(counter, shown.after)) ? (Move){MOVE_ON, people} : (Move){MOVE_ODD, 0};
}

bool counter_could_restart(const Counter *counter, Shown shown) {
    return within(shown.value, usual(counter, shown.after));
}

bool counter_comes_back(const Counter *counter, Shown odd, Shown next) {
    Duration both = odd.after + next.after;
    int64_t across = step(counter, counter->value, next.value);
    if (across < 0 && wrapped(counter, counter->value, odd.value, odd.after) < 0)
        across = wrapped(counter, counter->value, next.value, both);
    return within(across, possible(counter, both)) &&
           (step(counter, counter->value, odd.value) < 0 || step(counter, odd.value, next.value) < 0);
}

/* Two steps at a like pace: one counter may stand for a whole bank of doors. */
static bool keeps_pace(const Counter *counter, Shown odd, Shown next) {
    double first = (double)step(counter, counter->value, odd.value) / (double)MAX(odd.after, SHORTEST_STEP);
    double second = (double)step(counter, odd.value, next.value) / (double)MAX(next.after, SHORTEST_STEP);
    return first > 0 && first <= 10 * second && second <= 10 * first && first * SECOND <= 100;
}

bool counter_goes_on(const Counter *counter, Shown odd, Shown next) {
    return size_of(step(counter, odd.value, next.value)) <= possible(counter, next.after) ||
           keeps_pace(counter, odd, next) || wrapped(counter, odd.value, next.value, next.after) >= 0;
}

static Move explain_rise(const Counter *counter, Shown odd, const Shown *next, int64_t rise) {
    bool began_blank = counter->peak < 0 && !counter->value; /* a first reading of 0 may be the glitch */
    bool real = within(rise, began_blank ? usual(counter, odd.after) : possible(counter, odd.after)) ||
                (next && rise <= MOST_COUNT && keeps_pace(counter, odd, *next));
    if (real)
        return (Move){MOVE_ON, rise};
    return counter_could_restart(counter, odd) ? (Move){MOVE_RESET, odd.value} : (Move){MOVE_JUMP, 0};
}

Move counter_explain(const Counter *counter, Shown odd, const Shown *next) {
    int64_t change = step(counter, counter->value, odd.value);
    if (change >= 0)
        return explain_rise(counter, odd, next, change);
    int64_t around = wrapped(counter, counter->value, odd.value, odd.after);
    if (around >= 0)
        return (Move){MOVE_ON, around};
    double fall = size_of(change);
    bool small = fall <= possible(counter, odd.after), nearer_zero = size_of(odd.value) < fall;
    int64_t onward = next ? step(counter, odd.value, next->value) : 0;
    if (small && !nearer_zero && (onward < 0 || (!onward && counter->set_back)))
        return (Move){MOVE_TURN, MIN(counter->set_back - change, MOST_COUNT)};
    if (small && within(step(counter, counter->before, odd.value), size_of(odd.value) / 2) && counter->before)
        return (Move){MOVE_OVERSHOT, change};
    if (nearer_zero ? counter_could_restart(counter, odd)
                    : odd.after >= HOUR && within(odd.value, familiar(counter, odd.after)))
        return (Move){MOVE_RESET, odd.value};
    return (Move){small ? MOVE_SET_BACK : MOVE_JUMP, 0};
}

void counter_take(Counter *counter, Shown shown, Move move, Duration interval) {
    bool restarts = move.kind == MOVE_RESET || move.kind == MOVE_DAILY_RESET;
    if (move.kind == MOVE_RESET || move.kind == MOVE_SET_BACK || move.kind == MOVE_JUMP) {
        counter->former = counter->value;
        counter->former_time = shown.time - shown.after;
        counter->since_former = 0;
    } else if (move.kind != MOVE_ON) {
        counter->former_time = NO_TIME;
    }
    counter->since_former = CLAMP(counter->since_former + move.people, 0, MOST_COUNT);
    if (move.kind == MOVE_SET_BACK)
        counter->set_back = -step(counter, counter->value, shown.value);
    else if (move.kind != MOVE_ON || move.people)
        counter->set_back = 0;
    if (move.kind == MOVE_ON || move.kind == MOVE_TURN)
        counter->peak = fmax(counter->peak * exp2(-(double)shown.after / WEEK),
                             (double)move.people / (double)MAX(shown.after, interval));
    counter->backwards = !restarts && counter->backwards != (move.kind == MOVE_TURN);
    counter->before = move.kind == MOVE_ON ? counter->value : shown.value;
    counter->value = shown.value;
}

void counter_archive(Counter *counter, Archive *archive) {
    int64_t *numbers[] = {&counter->value, &counter->before, &counter->former, &counter->since_former,
                          &counter->set_back};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        ARCHIVE(archive, *numbers[i]);
    time_archive(&counter->former_time, archive);
    ARCHIVE(archive, counter->peak);
    archive_bool(archive, &counter->backwards);
    archive_require(archive,
                    within(counter->since_former, MOST_COUNT) && within(counter->set_back, MOST_COUNT) &&
                        counter->peak >= -1 && counter->peak <= MOST_COUNT,
                    "a counter is damaged");
}
