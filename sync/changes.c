#include "sync/changes.h"

#include "core/base/memory.h"

enum { HOURS = 24, FEWEST_SLOTS = 12, FEWEST_DAYS = 3, LONGEST_HOLIDAY = 3 };

#define ODD 5.0         /* times the usual squared departure */
#define STILL_ODD 3.0   /* is enough for a day that repeats an odd one */
#define ALIKE 0.6       /* the cosine between two days' departures */
#define EMPTY 0.01      /* of the expected traffic */
#define USUAL_RATE 0.1F /* a day */
#define FEWEST_SEEN 5   /* days of a kind; a thinner profile may itself be the freak */
#define SEEN_AFTER 6.0F /* the days that a moved profile weighs */

/* A day against its base. Departures are means over hours, so that counting noise matters little. */
typedef struct {
    double departure[HOURS][COUNTS_FLOWS];
    double seen;                    /* the most days behind its base */
    double counted, expected;       /* sums of squared roots */
    double from_usual, from_sunday; /* sums of squared differences */
    size_t slots;
} Day;

static Day sum_up(const Profiles *profiles, int which) {
    Day day = {0};
    size_t slots = profiles_slot_count(profiles);
    for (size_t s = 0; s < slots; s++) {
        const ProfilesCount *count = &profiles->slots[s].day[which];
        day.seen = fmax(day.seen, profiles->slots[s].before.kind.seen);
        day.slots += count->state == PROFILES_COMPARABLE;
        for (int f = 0; count->state == PROFILES_COMPARABLE && f < COUNTS_FLOWS; f++) {
            day.departure[s * HOURS / slots][f] +=
                (double)(count->root[f] - count->base[f]) * HOURS / (double)slots;
            const ProfilesKind *sunday = &profiles->slots[s].kind[PROFILES_KINDS - 1];
            day.from_usual += pow(count->root[f] - count->base[f], 2.0);
            day.from_sunday +=
                pow(count->root[f] - (sunday->seen > 0 ? sunday->usual[f] : count->base[f]), 2.0);
            day.counted += (double)count->root[f] * count->root[f];
            day.expected += (double)count->base[f] * count->base[f];
        }
    }
    return day;
}

static double product(const Day *a, const Day *b) {
    double sum = 0;
    for (int hour = 0; hour < HOURS; hour++)
        for (int f = 0; f < COUNTS_FLOWS; f++)
            sum += a->departure[hour][f] * b->departure[hour][f];
    return sum;
}

static double gain_of(const Day *day) {
    return sqrt((day->counted + 1) / (day->expected + 1));
}

static bool is_empty(const Day *day) {
    return day->counted < EMPTY * day->expected;
}

/* Holidays often come in pairs, and are no lasting change. The levels follow them. */
static bool is_like_sunday(const Profiles *profiles, const Day *day) {
    return profiles_kind(profiles->day) == 0 && day->counted < day->expected &&
           day->from_sunday < day->from_usual / 3;
}

static void take_back(Profiles *profiles, bool weekday_too) {
    for (size_t s = 0; s < profiles_slot_count(profiles); s++) {
        ProfilesSlot *slot = &profiles->slots[s];
        if (slot->day[PROFILES_TODAY].state == PROFILES_UNTAUGHT)
            continue;
        size_t kind = profiles_kind(profiles->day);
        if (weekday_too)
            slot->weekday[profiles_weekday(profiles->day)] = slot->before.weekday;
        if (weekday_too || kind == 0)
            slot->kind[kind] = slot->before.kind;
        slot->all_days = slot->before.all_days;
        for (int f = 0; f < COUNTS_FLOWS; f++)
            slot->unrest[f] = slot->before.unrest[f];
    }
}

/* ---- Moving the profiles ---- */

/* A root r becomes gain * r + persistence * what the gains leave unexplained. */
typedef struct {
    double gain, gains[PROFILES_DAYS], persistence;
} Change;

static double unexplained(const ProfilesSlot *slot, const Change *change, int which, int flow) {
    const ProfilesCount *count = &slot->day[which];
    return count->state == PROFILES_COMPARABLE ? count->root[flow] / change->gains[which] - count->base[flow]
                                               : 0;
}

static double mean_unexplained(const ProfilesSlot *slot, const Change *change, int flow) {
    return (unexplained(slot, change, PROFILES_TODAY, flow) +
            unexplained(slot, change, PROFILES_ODD_DAY, flow)) /
           2;
}

/* The share of the two days' new shape that they have in common. The rest is noise. */
static double persistence_of(const Profiles *profiles, const Change *change) {
    double common = 0, all = 1e-9;
    for (size_t s = 0; s < profiles_slot_count(profiles); s++) {
        const ProfilesSlot *slot = &profiles->slots[s];
        for (int f = 0; f < COUNTS_FLOWS; f++) {
            double mean = mean_unexplained(slot, change, f);
            common +=
                unexplained(slot, change, PROFILES_TODAY, f) * unexplained(slot, change, PROFILES_ODD_DAY, f);
            all += mean * mean;
        }
    }
    return CLAMP(common / all, 0, 1);
}

/* The new shape around a slot, smoothed as the profiles are. */
static double reshaping(const Profiles *profiles, const Change *change, size_t s, int flow, size_t reach) {
    size_t slots = profiles_slot_count(profiles);
    double sum = 0;
    for (size_t i = 0; i <= 2 * reach; i++) {
        const ProfilesSlot *slot = &profiles->slots[(s + slots + i - reach) % slots];
        sum += (double)(MIN(i, 2 * reach - i) + 1) * mean_unexplained(slot, change, flow);
    }
    return change->persistence * sum / (double)((reach + 1) * (reach + 1));
}

static void move(float *root, const Change *change, double shape) {
    *root = (float)CLAMP(change->gain * (*root + shape), 0, 1e5);
}

static ProfilesKind *kind_at(ProfilesSlot *slot, size_t kind) {
    return kind < PROFILES_KINDS ? &slot->kind[kind] : &slot->all_days;
}

/* How busy a kind of day is, in roots. */
static double size_of(Profiles *profiles, size_t kind) {
    double sum = 1e-9;
    for (size_t s = 0; s < profiles_slot_count(profiles); s++)
        for (int f = 0; f < COUNTS_FLOWS; f++)
            sum += kind_at(&profiles->slots[s], kind)->usual[f];
    return sum;
}

static void move_slot(Profiles *profiles, const Change *change, size_t s, size_t k, double size) {
    ProfilesSlot *slot = &profiles->slots[s];
    ProfilesKind *kind = kind_at(slot, k);
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        double shape = size * reshaping(profiles, change, s, f, 0);
        double wide = size * reshaping(profiles, change, s, f, PROFILES_REACH);
        move(&kind->usual[f], change, shape);
        move(&kind->fast[f], change, shape);
        move(&kind->slow[f], change, shape);
        move(&kind->near[f], change, size * reshaping(profiles, change, s, f, 1));
        move(&kind->wide[f], change, wide);
        for (uint32_t w = 0; w < PROFILES_WEEKDAYS; w++) {
            if (profiles_kind((ProfilesTime){.weekday = w}) != k)
                continue;
            ProfilesWeekday *weekday = &slot->weekday[w];
            move(&weekday->usual[f], change, shape);
            move(&weekday->fast[f], change, shape);
            move(&weekday->wide[f], change, wide);
            weekday->seen = fminf(weekday->seen, SEEN_AFTER);
        }
    }
    const ProfilesCount *today = &slot->day[PROFILES_TODAY];
    double fresh = today->state == PROFILES_COMPARABLE ? change->persistence : 0;
    double kept = (1 - fresh) * change->gain * change->gain;
    kind->exits = (float)fmin(
        kept * kind->exits + fresh * size * size * counts_from_root(today->root[COUNTS_OUT]), 1e12);
    kind->available = (float)fmin(kept * kind->available + fresh * size * size * today->available, 1e12);
    kind->seen = fminf(kind->seen, SEEN_AFTER);
}

static void move_profiles(Profiles *profiles, const Day *today, const Day *before) {
    Change change = {.gains = {[PROFILES_TODAY] = gain_of(today), [PROFILES_ODD_DAY] = gain_of(before)}};
    /* The change may have come in the course of the first day. */
    change.gain = (2 * gain_of(today) + gain_of(before)) / 3;
    change.persistence = persistence_of(profiles, &change);
    double own = size_of(profiles, profiles_kind(profiles->day));
    for (size_t k = 0; k <= PROFILES_KINDS; k++) {
        double size = fmin(size_of(profiles, k) / own, 2);
        for (size_t s = 0; s < profiles_slot_count(profiles); s++)
            move_slot(profiles, &change, s, k, size);
    }
}

/* ---- Judging a day ---- */

static void learn_usual(ProfilesHistory *history, double oddness) {
    history->days++;
    double bounded = history->days > FEWEST_DAYS ? fmin(oddness, STILL_ODD * history->oddness) : oddness;
    history->oddness += fmaxf(1 / history->days, USUAL_RATE) * ((float)bounded + 1e-4F - history->oddness);
}

static bool judge(Profiles *profiles, const Day *today) {
    ProfilesHistory *history = &profiles->history;
    Day before = sum_up(profiles, PROFILES_ODD_DAY);
    double squares = product(today, today), oddness = squares / sqrt(today->expected + 1);
    bool repeats =
        history->odd_days > 0 && product(today, &before) > ALIKE * sqrt(squares * product(&before, &before));
    bool odd = history->days >= FEWEST_DAYS && oddness > (repeats ? STILL_ODD : ODD) * history->oddness;
    uint32_t weekday = 1U << profiles_weekday(profiles->day);
    bool weekly = history->odd_weekdays & weekday;
    history->odd_weekdays = odd ? history->odd_weekdays | weekday : history->odd_weekdays & ~weekday;
    history->odd_days = odd ? 1 + (repeats ? history->odd_days : 0) : 0;
    if (!odd || !is_empty(today))
        learn_usual(history, oddness);
    if (!odd)
        return false;

    /* A weekday that was odd last week too has a new timetable of its own. */
    if (repeats || today->seen >= FEWEST_SEEN)
        take_back(profiles, repeats || !weekly);
    if (repeats && is_empty(today)) {
        history->closed = true;
    } else if (repeats && !is_empty(&before) &&
               !(is_like_sunday(profiles, today) && history->odd_days < LONGEST_HOLIDAY)) {
        move_profiles(profiles, today, &before);
        history->odd_days = history->odd_weekdays = 0;
    }
    for (size_t s = 0; s < profiles_slot_count(profiles); s++)
        profiles->slots[s].day[PROFILES_ODD_DAY] = profiles->slots[s].day[PROFILES_TODAY];
    return history->closed || history->odd_days == 0;
}

bool changes_end_day(Profiles *profiles) {
    size_t slots = profiles_slot_count(profiles);
    Day today = sum_up(profiles, PROFILES_TODAY);
    bool changed = false;
    if (profiles->history.closed && today.counted <= EMPTY * today.expected + 1) {
        take_back(profiles, true);
    } else if (slots >= FEWEST_SLOTS && 2 * today.slots > slots) {
        profiles->history.closed = false;
        /* A day on which the site is always shut says nothing of how far days depart. */
        changed = today.counted + today.expected > 1 && judge(profiles, &today);
    }
    for (size_t s = 0; s < slots; s++)
        profiles->slots[s].day[PROFILES_TODAY].state = PROFILES_UNTAUGHT;
    return changed;
}
