#include "tests/support/unit.h"

#include <jansson.h>
#include <stdio.h>

#include "alerts/delivery/receiver.h"
#include "core/base/random.h"

#define TODAY (20000 * DAY)
#define LONG_AGO (TODAY - 30 * DAY)

static Alert change(const char *id, AlertState state, Instant time) {
    return (Alert){.site = "hall",
                   .time = time,
                   .name = "full",
                   .state = state,
                   .severity = SEVERITY_WARNING,
                   .metric = "occupancy",
                   .value = 80,
                   .probability = 0.72,
                   .expected_at = NO_TIME,
                   .message = "soon",
                   .id = id,
                   .since = time,
                   .threshold = NAN,
                   .fired = state != ALERT_PENDING};
}

static void add(Outbox *outbox, const char *id, AlertState state, Instant time, int64_t offset) {
    Alert alert = change(id, state, time);
    outbox_add(outbox, &alert, (Postmark){TODAY, 0, offset}, 0);
}

static void expect(Outbox *outbox, Duration now, const char *id, AlertState state, int answer) {
    Alerts alerts = outbox_next(outbox, now);
    require(alerts.count == 1);
    assert_string_equal(alerts.items[0]->id, id);
    assert_int_equal(alerts.items[0]->state, state);
    outbox_settle(outbox, answer, 0, now);
}

#define assert_quiet(outbox, now) assert_int_equal(outbox_next(outbox, now).count, 0)

static void what_never_fired_is_not_sent(void **state) {
    (void)state;
    Outbox *outbox = outbox_create((OutboxRules){0});
    add(outbox, "a", ALERT_PENDING, TODAY, 0);
    Alert lapsed = change("a", ALERT_RESOLVED, TODAY);
    lapsed.fired = false;
    outbox_add(outbox, &lapsed, (Postmark){TODAY, 0, 1}, 0);
    assert_quiet(outbox, DAY);
    outbox_free(outbox);
}

static void failures_back_off_and_keep_the_offset(void **state) {
    (void)state;
    Outbox *outbox = outbox_create((OutboxRules){0});
    add(outbox, "a", ALERT_FIRING, TODAY, 7);
    add(outbox, "a", ALERT_RESOLVED, TODAY, 9);
    const int answers[] = {0, 500, 503, 408, 429, 502, 0, 0, 0};
    const Duration waits[] = {500, 1000, 2000, 4000, 8000, 16000, 32000, 60000, 60000};
    Duration now = 0;
    for (size_t i = 0; i < COUNT_OF(waits); i++) {
        expect(outbox, now, "a", ALERT_FIRING, answers[i]);
        now += waits[i];
        assert_quiet(outbox, now - 1);
        assert_int_equal(outbox_first_waiting(outbox, 0, 10), 7);
    }
    expect(outbox, now, "a", ALERT_FIRING, 204);
    assert_int_equal(outbox_first_waiting(outbox, 0, 10), 9);
    assert_int_equal(outbox_first_waiting(outbox, 1, 3), 3);
    require(outbox_next(outbox, now).count == 1);
    outbox_settle(outbox, 429, 2 * MINUTE, now);
    assert_quiet(outbox, now + 2 * MINUTE - 1);
    expect(outbox, now + 2 * MINUTE, "a", ALERT_RESOLVED, 404);
    DeliveryStatus status = outbox_status(outbox);
    assert_true(status.delivered == 1 && status.abandoned == 1 && status.failures == 10 &&
                status.waiting == 0);
    outbox_free(outbox);
}

static void closing_ends_a_backoff_but_not_a_pause_that_was_asked_for(void **unused) {
    (void)unused;
    for (Duration asked = 0; asked <= 2 * SECOND; asked += 2 * SECOND) {
        Outbox *outbox = outbox_create((OutboxRules){0});
        add(outbox, "a", ALERT_FIRING, TODAY, 0);
        Duration now = 0;
        for (int tries = 0; tries < 10; tries++) {
            now = outbox_ready_at(outbox);
            assert_int_equal(outbox_next(outbox, now).count, 1);
            outbox_settle(outbox, 503, asked, now);
        }
        assert_int_equal(outbox_ready_at(outbox), now + LONGEST_BACKOFF);
        outbox_close(outbox);
        assert_int_equal(outbox_ready_at(outbox), now + asked);
        outbox_free(outbox);
    }
}

static void slack_gets_one_message_a_second(void **state) {
    (void)state;
    Outbox *outbox = outbox_create(receiver_rules(&(Receiver){.kind = RECEIVER_SLACK}, false));
    add(outbox, "a", ALERT_FIRING, TODAY, 0);
    add(outbox, "b", ALERT_FIRING, TODAY, 1);
    expect(outbox, 0, "a", ALERT_FIRING, 200);
    assert_quiet(outbox, 999);
    expect(outbox, 1000, "b", ALERT_FIRING, 200);
    outbox_free(outbox);
}

static void history_is_left_out_but_what_still_fires_is_sent(void **state) {
    (void)state;
    Outbox *outbox = outbox_create((OutboxRules){.repeats = true});
    add(outbox, "over", ALERT_FIRING, LONG_AGO, 0);
    assert_quiet(outbox, 0);
    add(outbox, "open", ALERT_FIRING, LONG_AGO, 1);
    add(outbox, "over", ALERT_RESOLVED, LONG_AGO, 2);
    assert_quiet(outbox, HISTORY_HOLD - 1);
    /* The request may have arrived, though no answer did. */
    expect(outbox, HISTORY_HOLD, "open", ALERT_FIRING, 0);
    add(outbox, "open", ALERT_RESOLVED, LONG_AGO, 3);
    expect(outbox, HOUR, "open", ALERT_FIRING, 200);
    expect(outbox, HOUR, "open", ALERT_RESOLVED, 200);
    assert_quiet(outbox, DAY);
    assert_int_equal(outbox_status(outbox).history, 2);
    outbox_free(outbox);
}

static void a_long_episode_that_has_just_ended_is_sent(void **state) {
    (void)state;
    Outbox *outbox = outbox_create((OutboxRules){0});
    add(outbox, "a", ALERT_FIRING, LONG_AGO, 0);
    add(outbox, "a", ALERT_RESOLVED, TODAY - MINUTE, 1);
    outbox_close(outbox);
    expect(outbox, 0, "a", ALERT_FIRING, 200);
    expect(outbox, 0, "a", ALERT_RESOLVED, 200);
    outbox_free(outbox);
}

static void what_is_firing_is_repeated_every_minute(void **state) {
    (void)state;
    Outbox *outbox = outbox_create(receiver_rules(&(Receiver){.kind = RECEIVER_ALERTMANAGER}, false));
    Alert before[] = {change("a", ALERT_FIRING, LONG_AGO), change("b", ALERT_FIRING, LONG_AGO),
                      change("a", ALERT_RESOLVED, LONG_AGO)};
    before[1].severity = SEVERITY_CRITICAL;
    for (size_t i = 0; i < COUNT_OF(before); i++)
        outbox_recall(outbox, &before[i]);
    expect(outbox, 0, "b", ALERT_FIRING, 200);
    assert_quiet(outbox, MINUTE - 1);
    expect(outbox, MINUTE, "b", ALERT_FIRING, 200);
    add(outbox, "b", ALERT_RESOLVED, TODAY, 3);
    Alerts alerts = outbox_next(outbox, 2 * MINUTE);
    require(alerts.count == 1 && alerts.items[0]->state == ALERT_RESOLVED);
    assert_int_equal(alerts.items[0]->severity, SEVERITY_CRITICAL);
    outbox_settle(outbox, 200, 0, 2 * MINUTE);
    assert_quiet(outbox, DAY);
    outbox_free(outbox);
}

enum { EPISODES = 30 };

static void run_random_episodes(uint64_t seed) {
    Random random = random_stream(seed);
    bool history = seed % 2;
    Outbox *outbox = outbox_create((OutboxRules){.repeats = seed % 3 == 0, .sends_history = history});
    int raised[EPISODES] = {0}, heard[EPISODES] = {0}; /* the last state; 0 for none */
    for (int step = 0; step < 3000; step++) {
        Duration now = step * SECOND;
        int which = (int)random_below(&random, EPISODES);
        if (random_below(&random, 3) == 0 && raised[which] != ALERT_RESOLVED) {
            char id[16];
            snprintf(id, sizeof id, "%d", which);
            Alert alert = change(id, ++raised[which], which % 2 ? LONG_AGO : TODAY);
            outbox_add(outbox, &alert, (Postmark){TODAY, 0, step}, now);
        }
        Alerts alerts = outbox_next(outbox, now);
        for (size_t i = 0; i < alerts.count; i++) {
            int *last = &heard[strtol(alerts.items[i]->id, NULL, 10)];
            assert_in_range(alerts.items[i]->state, *last, *last + 1);
            *last = alerts.items[i]->state;
        }
        if (alerts.count)
            outbox_settle(outbox, random_below(&random, 3) ? 200 : 0, 0, now);
    }
    for (int i = 0; i < EPISODES; i++)
        assert_true(heard[i] == ALERT_RESOLVED || (heard[i] == 0 && i % 2 && !history));
    outbox_free(outbox);
}

static void whoever_hears_of_an_episode_hears_its_end_and_then_no_more(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++)
        run_random_episodes(seed);
}

static json_t *write_for(ReceiverKind kind, const Alert *alert) {
    Receiver receiver;
    Error error;
    require(receiver_init(&receiver, kind, "http://127.0.0.1/x", (Bytes){0}, &error));
    Letter letter = {0};
    receiver_write(&receiver, (Alerts){&alert, 1}, TODAY, &letter);
    assert_null(strpbrk(letter.id_header, "\r\n"));
    json_t *json = json_loads(buffer_text(&letter.body), JSON_REJECT_DUPLICATES, NULL);
    require(json);
    buffer_free(&letter.body);
    receiver_free(&receiver);
    return json;
}

static const char *text_of(const json_t *object, const char *name) {
    return json_string_value(json_object_get(object, name));
}

static void users_text_stays_text(void **state) {
    (void)state;
    Alert alert = change("x\r\nA: b", ALERT_RESOLVED, LONG_AGO);
    alert.message = alert.site = "<!channel> \"R&D\"\n\\{";
    json_t *webhook = write_for(RECEIVER_WEBHOOK, &alert), *slack = write_for(RECEIVER_SLACK, &alert);
    json_t *batch = write_for(RECEIVER_ALERTMANAGER, &alert), *first = json_array_get(batch, 0);
    assert_string_equal(text_of(webhook, "message"), alert.message);
    assert_contains(text_of(slack, "text"), "&lt;!channel&gt; \"R&amp;D\"");
    assert_null(strpbrk(text_of(slack, "text"), "<>"));
    assert_string_equal(text_of(json_object_get(first, "labels"), "site"), alert.site);
    assert_string_equal(text_of(first, "endsAt"), instant_text(TODAY).text);
    json_decref(webhook);
    json_decref(slack);
    json_decref(batch);
}

static void a_name_follows_the_place_and_not_the_password(void **state) {
    (void)state;
    const char *urls[] = {"http://127.0.0.1:1", "http://me:old@127.0.0.1:1/",
                          "http://127.0.0.1:1/api/v2/alerts", "http://127.0.0.1:1/am/?token=a@b"};
    Receiver receivers[COUNT_OF(urls)];
    Error error;
    for (size_t i = 0; i < COUNT_OF(urls); i++)
        require(receiver_init(&receivers[i], RECEIVER_ALERTMANAGER, urls[i], (Bytes){0}, &error));
    assert_string_equal(receivers[0].name, receivers[1].name);
    assert_string_equal(receivers[0].name, receivers[2].name);
    assert_string_not_equal(receivers[0].name, receivers[3].name);
    assert_string_equal(buffer_text(&receivers[3].url), "http://127.0.0.1:1/am/api/v2/alerts?token=a@b");
    for (size_t i = 0; i < COUNT_OF(urls); i++)
        receiver_free(&receivers[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_never_fired_is_not_sent),
        cmocka_unit_test(failures_back_off_and_keep_the_offset),
        cmocka_unit_test(closing_ends_a_backoff_but_not_a_pause_that_was_asked_for),
        cmocka_unit_test(slack_gets_one_message_a_second),
        cmocka_unit_test(history_is_left_out_but_what_still_fires_is_sent),
        cmocka_unit_test(a_long_episode_that_has_just_ended_is_sent),
        cmocka_unit_test(what_is_firing_is_repeated_every_minute),
        cmocka_unit_test(whoever_hears_of_an_episode_hears_its_end_and_then_no_more),
        cmocka_unit_test(users_text_stays_text),
        cmocka_unit_test(a_name_follows_the_place_and_not_the_password),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
