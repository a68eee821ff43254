#include "tests/support/unit.h"

#include <gsl/gsl_cdf.h>

#include "stats/score.h"

#define MONDAY (19786 * DAY) /* 2024-03-04 */
#define HOURLY "site: hall\ninterval: 1h\n"

static Site *load(const char *text) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", (Bytes){text, strlen(text)}, (TextList){0}, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    buffer_free(&mistakes);
    return site;
}

static void observe(Score *score, Instant time, double value, Quality quality) {
    MetricValue metric = {"entries", value, value, value, quality};
    score_add(score, TOPIC_SNAPSHOTS, &(Snapshot){.site = "hall", .time = time, .values = {&metric, 1}});
}

/* Says that step s will be exactly s. */
static void forecast(Score *score, const Site *site, Instant origin, bool in_force) {
    ForecastStep steps[48];
    for (int s = 1; s <= site->steps; s++)
        steps[s - 1] = (ForecastStep){s, origin + s * HOUR, s, {s, s, s, s, s, s, s}};
    Forecast record = {"hall", origin, "default", "entries", {steps, (size_t)site->steps}, 1, in_force};
    score_add(score, TOPIC_FORECASTS, &record);
}

static ScoreCard card_of(const Score *score, int step) {
    return score_card(score, (size_t)names_find(score_metrics(score), "entries"), step);
}

static void losses_match_worked_values(void **unused) {
    (void)unused;
    Losses losses = losses_of(&(Prediction){5, {1, 2, 3, 4, 5, 6, 7}}, 6);
    assert_near(losses.pinball, (0.25 + 0.4 + 0.75 + 1 + 0.75 + 0 + 0.05) / 7, 1e-12);
    assert_near(losses.error, -1, 0);
    assert_near(losses.absolute_error, 2, 0);
    assert_true(losses.inside[0] == 0 && losses.inside[1] == 1 && losses.inside[2] == 1);
    assert_near(losses_of(&(Prediction){3, {3, 3, 3, 3, 3, 3, 3}}, 10).crps, 7, 1e-12);
}

static void a_true_normal_forecast_scores_as_theory_says(void **unused) {
    (void)unused;
    Prediction normal = {0};
    for (int q = 0; q < QUANTILE_COUNT; q++)
        normal.quantiles[q] = gsl_cdf_ugaussian_Pinv(QUANTILE_LEVELS[q]);
    Losses total = {0};
    for (int i = 0; i < 2000; i++) {
        Losses one = losses_of(&normal, gsl_cdf_ugaussian_Pinv((i + 0.5) / 2000));
        losses_add(&total, &one);
    }
    Losses mean = losses_mean(&total);
    assert_near(mean.crps * sqrt(M_PI), 1, 0.02);
    for (int b = 0; b < SCORE_BAND_COUNT; b++)
        assert_near(100 * mean.inside[b], SCORE_BAND_PERCENT[b], 1e-9);
}

static void only_measured_outcomes_of_the_period_count(void **unused) {
    (void)unused;
    Site *site = load(HOURLY "horizon: 2h\n");
    Score *score = score_create(site, &(ScorePlan){.from = MONDAY + 2 * HOUR, .to = MONDAY + 8 * HOUR});
    for (int h = 0; h < 12; h++) {
        observe(score, MONDAY + h * HOUR, 10, h == 5 ? QUALITY_IMPUTED : QUALITY_MEASURED);
        forecast(score, site, MONDAY + h * HOUR, h != 7);
    }
    ScoreCard first = card_of(score, 1), second = card_of(score, 2);
    assert_int_equal(first.forecast.count, 4); /* origins 2, 3, 5 and 6 */
    assert_near(first.forecast.error, 4 * -9, 0);
    assert_near(second.forecast.error, 4 * -8, 0);
    assert_int_equal(first.paired[BASELINE_NO_CHANGE].forecast.count, 3);
    assert_int_equal(first.paired[BASELINE_USUAL].baseline.count, 0);
    assert_int_equal(card_of(score, SCORE_ALL_STEPS).forecast.count, 8);
    score_free(score);
    site_free(site);
}

static void baselines_follow_the_local_clock_and_the_kind_of_day(void **unused) {
    (void)unused;
    Site *site = load(HOURLY "horizon: 2h\ntimezone: Europe/Zurich\n");
    Score *score = score_create(site, &(ScorePlan){.from = MONDAY + 8 * DAY, .to = NO_TIME});
    for (Instant time = MONDAY; time < MONDAY + 42 * DAY; time += HOUR) { /* clocks change on day 27 */
        LocalTime start = zone_local(site->zone, time - HOUR);
        int64_t value = floor_mod(start, DAY) / HOUR + 100 * MAX(4, instant_weekday(start));
        observe(score, time, (double)value, QUALITY_MEASURED);
        forecast(score, site, time, true);
    }
    ScoreCard card = card_of(score, 1);
    assert_int_equal(card.paired[BASELINE_USUAL].baseline.count, card.forecast.count);
    assert_int_equal(card.paired[BASELINE_LAST_WEEK].baseline.count, card.forecast.count - 1);
    assert_near(card.paired[BASELINE_USUAL].baseline.pinball, 0, 0);
    assert_near(card.paired[BASELINE_LAST_WEEK].baseline.pinball, 0, 0);
    assert_true(card.paired[BASELINE_NO_CHANGE].baseline.pinball > 0);
    score_free(score);
    site_free(site);
}

static void baselines_do_not_see_past_the_origin(void **unused) {
    (void)unused;
    Site *site = load(HOURLY "horizon: 30h\n");
    Score *score = score_create(site, &SCORE_EVERYTHING);
    for (int h = 1; h <= 72; h++) {
        observe(score, MONDAY + h * HOUR, h, QUALITY_MEASURED);
        forecast(score, site, MONDAY + h * HOUR, true);
    }
    Losses near = card_of(score, 24).paired[BASELINE_USUAL].baseline;
    Losses far = card_of(score, 25).paired[BASELINE_USUAL].baseline;
    assert_near(losses_mean(&near).error, (-24 - 36) / 2.0, 1e-9);
    assert_near(losses_mean(&far).error, -48, 1e-9);
    score_free(score);
    site_free(site);
}

/* Each lower-case letter is an hour: low, between the two levels, over, unmeasured, or with no tick at all.
 * F and R fire and resolve within the hour before them. */
static AlertTally tally_of(const char *story) {
    Site *site = load(HOURLY "horizon: 2h\nalerts: [{name: busy, metric: entries, above: 100}]\n");
    Score *score = score_create(site, &SCORE_EVERYTHING);
    Instant time = MONDAY;
    for (const char *at = story; *at; at++) {
        if (*at == 'F' || *at == 'R') {
            Alert alert = {.time = time, .name = "busy", .state = *at == 'F' ? ALERT_FIRING : ALERT_RESOLVED};
            score_add(score, TOPIC_ALERTS, &alert);
            continue;
        }
        time += HOUR;
        if (*at != 'n')
            observe(score, time,
                    *at == 'l'   ? 0
                    : *at == 'b' ? 100
                                 : 101,
                    *at == 'u' ? QUALITY_IMPUTED : QUALITY_MEASURED);
    }
    AlertTally tally = score_alert(score, 0);
    score_free(score);
    site_free(site);
    return tally;
}

static void alerts_are_held_against_breaches(void **unused) {
    (void)unused;
    static const struct {
        const char *story;
        AlertTally tally;
    } cases[] = {
        {"lFbobolR", {1, 0, 0, 2 * HOUR, 2 * HOUR, 2 * HOUR, .fired = 1}},
        {"lFollolR", {2, 0, 0, 3 * HOUR, HOUR, 2 * HOUR, .fired = 1}},
        {"loFolR", {.misses = 1, .late = 1, .fired = 1}},
        {"lolFlR", {.misses = 1, .fired = 1, .false_alarms = 1}},
        {"ulFblR", {.fired = 1, .false_alarms = 1}},
        {"lFulR", {.fired = 1, .undecided = 1}},
        {"lFnlR", {.fired = 1, .undecided = 1}},
        {"lFl", {.fired = 1, .undecided = 1}},
    };
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        AlertTally tally = tally_of(cases[c].story);
        assert_memory_equal(&tally, &cases[c].tally, sizeof tally);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(losses_match_worked_values),
        cmocka_unit_test(a_true_normal_forecast_scores_as_theory_says),
        cmocka_unit_test(only_measured_outcomes_of_the_period_count),
        cmocka_unit_test(baselines_follow_the_local_clock_and_the_kind_of_day),
        cmocka_unit_test(baselines_do_not_see_past_the_origin),
        cmocka_unit_test(alerts_are_held_against_breaches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
