#include "tests/support/unit.h"

#include "core/base/random.h"
#include "core/base/text.h"
#include "stats/comparer.h"

enum { RULES = 3, CRITERIA = 2, TRIALS = 128, A = 0, B, C };

static const char *const NAMES[] = {"a", "b", "c"};
static const char SITE[] = "site: hall\ninterval: 1m\nhorizon: 1h\n"
                           "nodes: {door: {type: gate}, desk: {type: facility, service: 1s}}\n"
                           "paths: [{from: door, to: desk}, {from: desk, to: door}]\n"
                           "rules: {a: {}, b: {}, c: {}}\n"
                           "criteria: {waiting: {}, time_in_system: {}}\n";

/* A trial's value is its rule's level, times the state of its origin, times an exponential draw. */
typedef struct {
    Site *site;
    Comparer *comparer;
    Random random;
    Instant origin;
    size_t rules, trials;
    int in_force;
    double levels[RULES][CRITERIA], state;
    bool own_numbers; /* rules do not share their draws */
    bool gaps;        /* some trials of rule b have no value */
} Rig;

static Rig start(void) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", (Bytes){SITE, strlen(SITE)}, (TextList){0}, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    return (Rig){site,
                 comparer_create(site),
                 random_stream(1),
                 19753 * DAY,
                 RULES,
                 TRIALS,
                 A,
                 {{600, 600}, {600, 600}, {600, 600}},
                 1};
}

static void stop(Rig *rig) {
    comparer_free(rig->comparer);
    site_free(rig->site);
}

static void set_level(Rig *rig, int rule, double level) {
    rig->levels[rule][0] = rig->levels[rule][1] = level;
}

static double exponential(Rig *rig) {
    return -log(1 - random_uniform(&rig->random));
}

static const Comparison *tick(Rig *rig) {
    float values[RULES][CRITERIA][TRIALS];
    TrialCriterion criteria[RULES * CRITERIA];
    for (size_t c = 0; c < CRITERIA; c++) {
        for (size_t t = 0; t < rig->trials; t++) {
            double shared = exponential(rig);
            for (size_t r = 0; r < RULES; r++)
                values[r][c][t] =
                    (float)(rig->levels[r][c] * rig->state * (rig->own_numbers ? exponential(rig) : shared));
            if (rig->gaps && t % 2)
                values[B][c][t] = NAN;
        }
        for (size_t r = 0; r < RULES; r++)
            criteria[r * CRITERIA + c] =
                (TrialCriterion){NAMES[r], rig->site->criteria.items[c].name, {values[r][c], rig->trials}};
    }
    const Comparison *comparison =
        comparer_take(rig->comparer, &(Trials){.origin = rig->origin += MINUTE,
                                               .rule_in_force = NAMES[rig->in_force],
                                               .trials = (int64_t)rig->trials,
                                               .criteria = {criteria, rig->rules * CRITERIA}});
    require(comparison);
    return comparison;
}

/* A letter for each tick's recommendation. */
static void expect_advice(Rig *rig, const char *letters) {
    char seen[64] = {0};
    for (size_t i = 0; letters[i]; i++)
        seen[i] = tick(rig)->recommended[0];
    assert_string_equal(seen, letters);
}

static bool all_tie(const Comparison *comparison) {
    for (size_t p = 0; p < comparison->pairs.count; p++)
        if (comparison->pairs.items[p].dominance != DOMINANCE_TIE)
            return false;
    return true;
}

static void identical_rules_always_tie_on_the_trials_they_share(void **unused) {
    (void)unused;
    Rig rig = start();
    rig.in_force = B;
    for (int i = 0, run = 0; i < 100; i++) {
        rig.state = 10 * exponential(&rig);
        rig.gaps = i >= 50;
        rig.rules = random_below(&rig.random, 4) ? 3 : 2;
        run = rig.rules == 3 ? run + 1 : 0;
        const Comparison *comparison = tick(&rig);
        assert_true(all_tie(comparison));
        assert_string_equal(comparison->recommended, "b");
        for (size_t p = 0; p < comparison->pairs.count; p++) {
            assert_near(comparison->pairs.items[p].p_better, 0.5, 0);
            assert_true(isnan(comparison->pairs.items[p].epsilon));
        }
        if (run)
            assert_int_equal(comparison->pairs.items[1].trials, MIN(run * TRIALS, 1000));
    }
    stop(&rig);
}

static void luck_alone_seldom_makes_rules_differ(void **unused) {
    (void)unused;
    enum { TICKS = 2000 };
    for (size_t trials = 16; trials <= TRIALS; trials *= 8) {
        Rig rig = start();
        rig.own_numbers = true;
        rig.trials = trials;
        int different = 0, advised = 0;
        for (int i = 0; i < TICKS; i++) {
            rig.state = 1 + 0.9 * sin(i / 20.0);
            const Comparison *comparison = tick(&rig);
            different += !all_tie(comparison);
            advised += !text_equal(comparison->recommended, "a");
        }
        print_message("%zu trials a tick: different at %d of %d ticks, another rule advised at %d\n", trials,
                      different, TICKS, advised);
        assert_true(different <= TICKS / 20 && advised <= TICKS / 20);
        stop(&rig);
    }
}

static void pairing_finds_a_small_difference_but_a_trivial_one_is_a_tie(void **unused) {
    (void)unused;
    Rig rig = start();
    set_level(&rig, B, 597);
    set_level(&rig, C, 570);
    const Comparison *comparison = tick(&rig);
    const RulePair *pairs = comparison->pairs.items; /* ab ac ba bc ca cb */
    assert_int_equal(pairs[2].dominance, DOMINANCE_TIE);
    assert_int_equal(pairs[4].dominance, DOMINANCE_FIRST);
    assert_int_equal(pairs[1].dominance, DOMINANCE_NONE);
    assert_near(pairs[4].p_better, 1, 0);
    assert_true(comparison->standings.items[C].pareto && !comparison->standings.items[A].pareto);
    stop(&rig);

    rig = start();
    rig.state = 0.001; /* half of next to nothing */
    set_level(&rig, B, 300);
    expect_advice(&rig, "aaaaaa");
    assert_true(all_tie(tick(&rig)));
    stop(&rig);
}

static void another_rule_changes_no_score_and_a_trade_off_is_pareto(void **unused) {
    (void)unused;
    double scores[2][2];
    for (size_t extra = 0; extra < 2; extra++) {
        Rig rig = start();
        rig.rules = 2 + extra;
        rig.levels[B][0] = 300;
        rig.levels[B][1] = 700;
        set_level(&rig, C, 1e5);
        const RuleStanding *standings = tick(&rig)->standings.items;
        scores[extra][A] = standings[A].score;
        scores[extra][B] = standings[B].score;
        assert_true(standings[A].pareto && standings[B].pareto && !(extra && standings[C].pareto));
        stop(&rig);
    }
    assert_near(scores[0][A], scores[1][A], 0);
    assert_near(scores[0][B], scores[1][B], 0);
    assert_near(scores[0][B] - scores[0][A], (log(2) - log(7.0 / 6)) / 2, 0.01);
}

static void advice_waits_holds_and_follows(void **unused) {
    (void)unused;
    Rig rig = start();
    rig.site->comparing.half_life = SECOND; /* so that each tick stands alone */
    for (int i = 0; i < 3; i++) {
        set_level(&rig, B, 400);
        expect_advice(&rig, "aa");
        set_level(&rig, B, 600);
        expect_advice(&rig, "a");
    }
    set_level(&rig, B, 400);
    expect_advice(&rig, "aab");
    assert_true(text_starts_with(tick(&rig)->reason, "b beats a: "));
    set_level(&rig, C, 398);
    expect_advice(&rig, "bbbbb");
    set_level(&rig, C, 600);
    set_level(&rig, B, 591); /* too little to make a recommendation, enough to keep one */
    expect_advice(&rig, "bbbbb");
    set_level(&rig, B, 600);
    expect_advice(&rig, "bba");
    set_level(&rig, B, 591);
    expect_advice(&rig, "aaaaa");
    rig.in_force = C;
    expect_advice(&rig, "c");
    stop(&rig);
}

static void advice_turns_long_before_a_slow_stack_does(void **unused) {
    (void)unused;
    Rig rig = start();
    rig.trials = 32;
    set_level(&rig, B, 700);
    for (int i = 0; i < 40; i++)
        tick(&rig);
    set_level(&rig, B, 500);
    for (int i = 0; i < 6; i++)
        tick(&rig);
    const Comparison *comparison = tick(&rig);
    assert_string_equal(comparison->recommended, "b");
    assert_true(comparison->pairs.items[0].difference < 0); /* over the whole stack, a still waits less */
    stop(&rig);
}

static void a_wandering_state_is_no_transient_but_a_step_is(void **unused) {
    (void)unused;
    Rig rig = start();
    int flagged = 0;
    for (int i = 0; i < 300; i++) {
        rig.state = 0.5 + random_uniform(&rig.random);
        flagged += tick(&rig)->transient;
    }
    assert_true(flagged <= 15);
    rig.state = 20;
    for (int i = 0; i < 2; i++)
        tick(&rig);
    const Comparison *comparison = tick(&rig);
    assert_true(comparison->transient && comparison->summaries.items[0].shift > 1);
    for (int i = 0; i < 8; i++)
        tick(&rig);
    assert_false(tick(&rig)->transient);
    stop(&rig);
}

static void save(const Rig *rig, Buffer *saved) {
    buffer_truncate(saved, 0);
    Archive archive = archive_saving(saved);
    comparer_archive(rig->comparer, &archive);
}

static bool restore(Rig *rig, const Buffer *saved) {
    Error error;
    comparer_free(rig->comparer);
    rig->comparer = comparer_create(rig->site);
    Archive archive = archive_restoring(buffer_bytes(saved));
    comparer_archive(rig->comparer, &archive);
    return archive_finish(&archive, &error);
}

static void state_restores_exactly_and_survives_edits(void **unused) {
    (void)unused;
    Rig steady = start(), broken = start();
    Buffer saved = {0};
    steady.own_numbers = broken.own_numbers = true;
    for (int i = 0; i < 30; i++) {
        set_level(&steady, B, i < 15 ? 400 : 800);
        set_level(&broken, B, i < 15 ? 400 : 800);
        const Comparison *expected = tick(&steady), *got = tick(&broken);
        assert_string_equal(got->reason, expected->reason);
        assert_near(got->standings.items[B].score, expected->standings.items[B].score, 0);
        save(&broken, &saved);
        require(restore(&broken, &saved));
    }
    broken.site->comparing.keep = 200;
    require(restore(&broken, &saved));
    assert_int_equal(tick(&broken)->pairs.items[0].trials, 200);
    broken.site->criteria.count = 1;
    require(restore(&broken, &saved));
    assert_int_equal(tick(&broken)->pairs.items[0].trials, TRIALS);
    buffer_free(&saved);
    stop(&steady);
    stop(&broken);
}

static void damaged_state_is_refused_or_harmless(void **unused) {
    (void)unused;
    Rig rig = start();
    Buffer saved = {0};
    rig.trials = 3;
    tick(&rig);
    tick(&rig);
    save(&rig, &saved);
    int refused = 0;
    for (size_t at = 0; at < saved.size; at++) {
        saved.data[at] ^= 0x7F;
        if (restore(&rig, &saved))
            tick(&rig);
        else
            refused++;
        saved.data[at] ^= 0x7F;
    }
    assert_true(refused > 0);
    buffer_free(&saved);
    stop(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(identical_rules_always_tie_on_the_trials_they_share),
        cmocka_unit_test(luck_alone_seldom_makes_rules_differ),
        cmocka_unit_test(pairing_finds_a_small_difference_but_a_trivial_one_is_a_tie),
        cmocka_unit_test(another_rule_changes_no_score_and_a_trade_off_is_pareto),
        cmocka_unit_test(advice_waits_holds_and_follows),
        cmocka_unit_test(advice_turns_long_before_a_slow_stack_does),
        cmocka_unit_test(a_wandering_state_is_no_transient_but_a_step_is),
        cmocka_unit_test(state_restores_exactly_and_survives_edits),
        cmocka_unit_test(damaged_state_is_refused_or_harmless)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
