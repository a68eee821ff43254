/* What must hold for any feed, tried on seeded random ones. */
#include "core/base/random.h"
#include "tests/ingest/ingest_rig.h"

enum { SEEDS = 120, LENGTH = 300 };

/* Those that omit zeros come first. */
static const char *const SETTINGS[] = {"input: {zeros: omitted, longest_quiet: 40m}",
                                       "gates: [a, b, c, d], input: {zeros: omitted, lateness: 0}",
                                       "input: {zeros: omitted, lateness: 17m}",
                                       "",
                                       "gates: [a, b, c, d], input: {lateness: 20m}",
                                       "input: {lateness: 0}"};
enum { OMITTING = 3 };

typedef struct {
    GateCount items[LENGTH];
} Feed;

/* In time order, with dropped readings, gates that come and go, and gaps short and long. */
static Feed sorted_feed(int seed) {
    static const char *const GATES[] = {"a", "b", "c", "d"};
    Random random = random_stream(random_at(1, seed));
    Feed feed;
    uint32_t gates = 1 + random_below(&random, 4);
    Duration length = (Duration[]){5, 5, 1, 7}[random_below(&random, 4)] * MINUTE;
    bool down[4] = {0};
    size_t count = 0;
    for (Instant time = ORIGIN; count < LENGTH; time += length) {
        if (!random_below(&random, 25))
            time += length * random_below(&random, random_below(&random, 6) ? 12 : 500);
        for (uint32_t i = 0, first = random_below(&random, gates); i < gates && count < LENGTH; i++) {
            uint32_t gate = (first + i) % gates;
            down[gate] ^= !random_below(&random, down[gate] ? 8 : 30);
            if (!down[gate] && random_below(&random, 12))
                feed.items[count++] =
                    (GateCount){"hall", time, GATES[gate], 1 + random_below(&random, 99), 1, time + length};
        }
    }
    return feed;
}

/* The same with swaps, repeats and wrong clocks. */
static Feed messy_feed(int seed) {
    Feed feed = sorted_feed(seed);
    Random random = random_stream(random_at(2, seed));
    for (uint32_t i = 20; i < LENGTH; i++) {
        GateCount *item = &feed.items[i], *other = item - random_below(&random, 20), was = *item;
        uint32_t fault = random_below(&random, 20);
        if (fault < 4)
            *item = *other;
        if (fault < 3)
            *other = was;
        if (fault == 4) {
            Duration error = random_below(&random, 2) ? DAY : 23 * MINUTE;
            item->time += error;
            item->until += error;
        }
    }
    return feed;
}

static Rig *play(int setting, const Feed *feed, size_t count) {
    Rig *rig = rig_open(SETTINGS[setting % COUNT_OF(SETTINGS)]);
    for (size_t i = 0; i < count; i++)
        rig_send(rig, feed->items[i]);
    rig_finish(rig);
    return rig;
}

static void assert_same_and_close(Rig *a, Rig *b) {
    assert_string_equal(buffer_text(&a->ticks), buffer_text(&b->ticks));
    assert_string_equal(buffer_text(&a->rejects), buffer_text(&b->rejects));
    assert_string_equal(buffer_text(&a->details), buffer_text(&b->details));
    rig_close(a);
    rig_close(b);
}

static void sorted_log_has_no_rejects(void **unused) {
    (void)unused;
    for (int seed = 0; seed < SEEDS; seed++) {
        Feed feed = sorted_feed(seed);
        Rig *rig = play(seed, &feed, LENGTH);
        assert_string_equal(buffer_text(&rig->rejects), "");
        rig_close(rig);
    }
}

/* Where zeros are omitted nothing is filled in, so the sums must match exactly. */
static void every_count_is_observed_or_rejected(void **unused) {
    (void)unused;
    for (int seed = 0; seed < SEEDS; seed++) {
        Feed feed = messy_feed(seed);
        Rig *rig = play(seed, &feed, LENGTH);
        int64_t sent = 0;
        for (size_t i = 0; i < LENGTH; i++)
            sent += feed.items[i].in;
        if (seed % COUNT_OF(SETTINGS) < OMITTING)
            assert_int_equal(rig->counted_in + rig->rejected_in, sent);
        else
            require(rig->counted_in + rig->rejected_in >= sent);
        rig_close(rig);
    }
}

static void restoring_at_every_record_changes_nothing(void **unused) {
    (void)unused;
    for (int seed = 0; seed < SEEDS; seed++) {
        Feed feed = messy_feed(seed);
        const char *settings = SETTINGS[seed % COUNT_OF(SETTINGS)];
        Rig *rigs[] = {rig_open(settings), rig_open(settings)};
        for (int restarts = 0; restarts < 2; restarts++) {
            Rig *rig = rigs[restarts];
            for (int i = 0; i < LENGTH; i++) {
                rig->arrival = ORIGIN + i * SECOND + i / 100 * HOUR;
                if (restarts)
                    rig_restart(rig, NULL);
                rig_idle(rig, rig->arrival);
                rig_send(rig, feed.items[i]);
            }
            rig_finish(rig);
        }
        assert_same_and_close(rigs[0], rigs[1]);
    }
}

static void speed_of_publishing_changes_nothing(void **unused) {
    (void)unused;
    for (int seed = 0; seed < SEEDS; seed++) {
        Feed feed = sorted_feed(seed);
        Rig *rig = rig_open(SETTINGS[seed % COUNT_OF(SETTINGS)]);
        Instant wall = ORIGIN + 999 * DAY;
        for (size_t i = 0; i < LENGTH; i++) {
            rig->arrival = ORIGIN + 999 * DAY + (feed.items[i].time - ORIGIN) / (seed % 5 ? 1 : 3);
            for (; wall < rig->arrival; wall += 50 * SECOND)
                rig_idle(rig, wall);
            rig_send(rig, feed.items[i]);
        }
        rig_finish(rig);
        assert_same_and_close(rig, play(seed, &feed, LENGTH));
    }
}

static void cutting_a_log_leaves_earlier_ticks(void **unused) {
    (void)unused;
    for (int seed = 0; seed < SEEDS; seed++) {
        Feed feed = sorted_feed(seed);
        size_t cut = 50 + seed * 2;
        Rig *whole = play(seed, &feed, LENGTH), *part = play(seed, &feed, cut);
        Instant settled = feed.items[cut - 1].time - whole->site->input.lateness - 5 * MINUTE;
        const char *text = buffer_text(&part->ticks), *at = text;
        while (*at && ORIGIN + strtoll(at, NULL, 10) * MINUTE < settled)
            at += strcspn(at, ";") + 1;
        require(strncmp(text, buffer_text(&whole->ticks), at - text) == 0);
        rig_close(whole);
        rig_close(part);
    }
}

static void damaged_state_is_refused_or_usable(void **unused) {
    (void)unused;
    Rig *rig = rig_open("");
    rig_feed(rig, "a0=1 b0=1 a5=1 b5=1 a10=1 b10=1 a15-17=1 b2000=1");
    Buffer saved = {0};
    stage_save(&ingest_stage, rig->state, &saved);
    rig_close(rig);
    for (size_t i = 0; i < 3 * saved.size; i++) {
        rig = rig_open("");
        size_t at = i / 3;
        assert_null(stage_restore(&ingest_stage, &rig->setup, (Bytes){saved.data, at}, &rig->error));
        saved.data[at] ^= 1 << i % 3 * 3;
        void *state = stage_restore(&ingest_stage, &rig->setup, buffer_bytes(&saved), &rig->error);
        saved.data[at] ^= 1 << i % 3 * 3;
        if (state) {
            ingest_stage.destroy(rig->state);
            rig->state = state;
            rig_feed(rig, "b15=1 a20=1 b30=1");
            rig_finish(rig);
        }
        rig_close(rig);
    }
    buffer_free(&saved);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sorted_log_has_no_rejects),
                                       cmocka_unit_test(every_count_is_observed_or_rejected),
                                       cmocka_unit_test(restoring_at_every_record_changes_nothing),
                                       cmocka_unit_test(speed_of_publishing_changes_nothing),
                                       cmocka_unit_test(cutting_a_log_leaves_earlier_ticks),
                                       cmocka_unit_test(damaged_state_is_refused_or_usable)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
