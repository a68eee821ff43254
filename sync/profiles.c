#include "sync/profiles.h"

#include <string.h>

#include "sync/changes.h"

enum { DAY_SECONDS = 86400, HOUR_SECONDS = 3600, SHORTEST_SLOT = 60 };

#define WEEKDAY_RATE 0.15F
#define WEEKDAY_FAST_RATE 0.6F
#define KIND_RATE 0.1F
#define KIND_FAST_RATE 0.5F
#define KIND_SLOW_RATE 0.025F
#define HOURLY_RATE 0.2F
#define UNREST_RATE 0.06F
#define SHARE_RATE 0.15F
#define REOPENING_ROOT 1.5F /* four persons */
#define UNSEEN_UNREST 2.0F

static uint32_t slot_seconds(uint32_t interval) {
    return interval > SHORTEST_SLOT ? interval : SHORTEST_SLOT;
}

static size_t slots_per_day(uint32_t interval) {
    return (DAY_SECONDS + slot_seconds(interval) - 1) / slot_seconds(interval);
}

size_t profiles_size(uint32_t interval_seconds) {
    return sizeof(Profiles) + (slots_per_day(interval_seconds) * sizeof(ProfilesSlot));
}

size_t profiles_slot_count(const Profiles *profiles) {
    return slots_per_day(profiles->interval);
}

void profiles_init(Profiles *profiles, uint32_t interval_seconds) {
    profiles->interval = interval_seconds;
    for (size_t i = 0; i < slots_per_day(interval_seconds); i++) {
        profiles->slots[i].unrest[COUNTS_IN] = 1;
        profiles->slots[i].unrest[COUNTS_OUT] = 1;
    }
}

static size_t slot_of(const Profiles *profiles, ProfilesTime time) {
    return time.second % DAY_SECONDS / slot_seconds(profiles->interval);
}

void profiles_seed(Profiles *profiles, uint32_t second, float count) {
    ProfilesSlot *slot = &profiles->slots[slot_of(profiles, (ProfilesTime){.second = second})];
    ProfilesKind planned = {.exits = count, .available = 1.3F * count, .seen = 2};
    for (int f = 0; f < COUNTS_FLOWS; f++)
        planned.usual[f] = planned.fast[f] = planned.slow[f] = planned.near[f] = planned.wide[f] =
            counts_to_root(count);
    /* Weekends borrow the plan from all days until one has been seen, since they may be quite different. */
    slot->all_days = slot->kind[0] = planned;
}

static size_t minute_of(ProfilesTime time) {
    return time.second % HOUR_SECONDS / 60;
}

size_t profiles_weekday(ProfilesTime time) {
    return time.holiday ? PROFILES_SUNDAY : time.weekday % PROFILES_WEEKDAYS;
}

size_t profiles_kind(ProfilesTime time) {
    size_t weekday = profiles_weekday(time);
    return weekday < PROFILES_SATURDAY ? 0 : weekday - PROFILES_SATURDAY + 1;
}

/* The finest profile of this kind of day that has been seen at all. */
static const ProfilesKind *known_kind(const Profiles *profiles, ProfilesTime time) {
    const ProfilesSlot *slot = &profiles->slots[slot_of(profiles, time)];
    size_t kind = profiles_kind(time);
    if (slot->kind[kind].seen > 0)
        return &slot->kind[kind];
    if (kind > 0 && slot->kind[PROFILES_KINDS - kind].seen > 0)
        return &slot->kind[PROFILES_KINDS - kind]; /* the other day of the weekend */
    return slot->all_days.seen > 0 ? &slot->all_days : &profiles->lately;
}

static void look_up_open(const Profiles *profiles, ProfilesTime time, CountsSlot *slot) {
    const ProfilesSlot *stored = &profiles->slots[slot_of(profiles, time)];
    const ProfilesWeekday *weekday = &stored->weekday[profiles_weekday(time)];
    const ProfilesKind *kind = known_kind(profiles, time);
    const ProfilesKind *all_days = stored->all_days.seen > 0 ? &stored->all_days : kind;
    const ProfilesKind *other = &stored->kind[profiles_kind(time) == 0 ? PROFILES_KINDS - 1 : 0];
    if (other->seen == 0)
        other = kind;
    /* A weekday seen only a few times leans on its kind of day. */
    float trust = weekday->seen / (weekday->seen + 1);
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        float *profile = slot->profile[f];
        profile[COUNTS_WEEKDAY] = (trust * weekday->usual[f]) + ((1 - trust) * kind->usual[f]);
        profile[COUNTS_WEEKDAY_FAST] = (trust * weekday->fast[f]) + ((1 - trust) * kind->usual[f]);
        profile[COUNTS_WEEKDAY_WIDE] = trust * weekday->wide[f] + (1 - trust) * kind->wide[f];
        profile[COUNTS_OTHER_KIND] = other->usual[f];
        profile[COUNTS_KIND] = kind->usual[f];
        profile[COUNTS_KIND_FAST] = kind->fast[f];
        profile[COUNTS_KIND_SLOW] = kind->slow[f];
        profile[COUNTS_ALL_DAYS] = all_days->usual[f];
        profile[COUNTS_NEAR] = kind->near[f];
        profile[COUNTS_WIDE] = kind->wide[f];
        float base =
            (profile[COUNTS_WEEKDAY] + kind->usual[f] + kind->fast[f] + kind->near[f] + kind->slow[f]) / 5;
        profile[COUNTS_BASE] = base;
        profile[COUNTS_HOURLY] = counts_at_least(base + profiles->hourly[minute_of(time)][f], 0);
        slot->unrest[f] = kind == &profiles->lately ? UNSEEN_UNREST : stored->unrest[f];
    }
    slot->leaving_share = counts_at_most((kind->exits + 0.05F) / (kind->available + 0.1F), 2);
}

void profiles_look_up(const Profiles *profiles, ProfilesTime time, CountsSlot *slot) {
    look_up_open(profiles, time, slot);
    if (profiles->history.closed)
        memset(slot->profile, 0, sizeof slot->profile);
}

/* A plain mean while values are few, then a moving one. `seen` includes this value. */
static void blend(float *average, float value, float seen, float rate) {
    *average = counts_flush(*average + counts_at_least(1 / seen, rate) * (value - *average));
}

/* The mean root around the middle lesson, with weights that fall off in a straight line. */
static float smooth(const ProfilesLesson *recent, int flow, int reach) {
    float sum = 0;
    float total = 0;
    for (int i = -reach; i <= reach; i++) {
        const ProfilesLesson *lesson = &recent[PROFILES_REACH + i];
        float weight = lesson->measured ? (float)(reach + 1 - (i < 0 ? -i : i)) : 0;
        sum += weight * lesson->root[flow];
        total += weight;
    }
    return sum / total;
}

static void learn_kind(ProfilesKind *kind, const ProfilesLesson *recent) {
    const ProfilesLesson *lesson = &recent[PROFILES_REACH];
    float seen = ++kind->seen;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        blend(&kind->usual[f], lesson->root[f], seen, KIND_RATE);
        blend(&kind->fast[f], lesson->root[f], seen, KIND_FAST_RATE);
        blend(&kind->slow[f], lesson->root[f], seen, KIND_SLOW_RATE);
        blend(&kind->near[f], smooth(recent, f, 1), seen, KIND_RATE);
        blend(&kind->wide[f], smooth(recent, f, PROFILES_REACH), seen, KIND_RATE);
    }
    blend(&kind->exits, lesson->exits, seen, SHARE_RATE);
    blend(&kind->available, lesson->available, seen, SHARE_RATE);
}

static void note_day(const Profiles *profiles, ProfilesSlot *slot, const ProfilesLesson *lesson) {
    ProfilesCount *today = &slot->day[PROFILES_TODAY];
    if (today->state != PROFILES_UNTAUGHT)
        return; /* several intervals share the slot */
    slot->before.weekday = slot->weekday[profiles_weekday(lesson->time)];
    slot->before.kind = slot->kind[profiles_kind(lesson->time)];
    slot->before.all_days = slot->all_days;
    CountsSlot usual;
    look_up_open(profiles, lesson->time, &usual);
    today->state = slot->before.kind.seen > 0 ? PROFILES_COMPARABLE : PROFILES_FIRST_OF_KIND;
    today->available = lesson->available;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        slot->before.unrest[f] = slot->unrest[f];
        today->root[f] = lesson->root[f];
        today->base[f] = usual.profile[f][COUNTS_BASE];
    }
}

/* A slot learns a few intervals late, when the neighbours on both sides are known. Its averages
 * then hold nothing of today when they are next used, one step ahead or many. */
static void learn_slot(Profiles *profiles) {
    const ProfilesLesson *lesson = &profiles->recent[PROFILES_REACH];
    ProfilesSlot *slot = &profiles->slots[slot_of(profiles, lesson->time)];
    ProfilesWeekday *weekday = &slot->weekday[profiles_weekday(lesson->time)];
    note_day(profiles, slot, lesson);
    float seen = ++weekday->seen;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        blend(&weekday->usual[f], lesson->root[f], seen, WEEKDAY_RATE);
        blend(&weekday->fast[f], lesson->root[f], seen, WEEKDAY_FAST_RATE);
        blend(&weekday->wide[f], smooth(profiles->recent, f, PROFILES_REACH), seen, WEEKDAY_RATE);
        slot->unrest[f] += UNREST_RATE * (lesson->unrest[f] - slot->unrest[f]);
    }
    learn_kind(&slot->kind[profiles_kind(lesson->time)], profiles->recent);
    if (!lesson->time.holiday)
        learn_kind(&slot->all_days, profiles->recent);
}

static void learn_lately(Profiles *profiles, const ProfilesLesson *lesson) {
    const float rate = 0.3F;
    ProfilesKind *lately = &profiles->lately;
    float seen = ++lately->seen;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        blend(&lately->usual[f], lesson->root[f], seen, rate);
        lately->fast[f] = lately->slow[f] = lately->near[f] = lately->wide[f] = lately->usual[f];
        /* With longer intervals the levels already know what happened an hour ago. */
        if (profiles->interval <= HOUR_SECONDS / 3 && seen > 1) {
            float *hourly = &profiles->hourly[minute_of(lesson->time)][f];
            *hourly += HOURLY_RATE * (lesson->root[f] - lesson->base[f] - *hourly);
        }
    }
    blend(&lately->exits, lesson->exits, seen, rate);
    blend(&lately->available, lesson->available, seen, rate);
}

bool profiles_learn(Profiles *profiles, const ProfilesLesson *lesson) {
    memmove(profiles->recent + 1, profiles->recent, (PROFILES_RECENT - 1) * sizeof *lesson);
    profiles->recent[0] = *lesson;
    if (lesson->measured)
        learn_lately(profiles, lesson);
    if (lesson->root[COUNTS_IN] >= REOPENING_ROOT)
        profiles->history.closed = false;
    const ProfilesLesson *due = &profiles->recent[PROFILES_REACH];
    bool changed = due->time.weekday != profiles->day.weekday && changes_end_day(profiles);
    profiles->day = due->time;
    if (due->measured)
        learn_slot(profiles);
    return changed;
}
