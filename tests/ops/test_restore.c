/* Saving and restoring any stage at any record changes nothing: the whole chain runs twice, and the
 * second time every stage is destroyed and restored after each record that it takes. */
#include "tests/support/unit.h"

#include "core/base/random.h"
#include "ops/cli/setup.h"
#include "schemas/encoder.h"

typedef struct Chain Chain;

typedef struct {
    Chain *chain;
    size_t stage;
    void *state;
} Link;

struct Chain {
    StageSetup setup;
    bool restoring;
    Link links[STAGE_COUNT];
    Encoder *encoders[TOPIC_COUNT];
    size_t counts[TOPIC_COUNT];
    Buffer records;
};

static void restore(Link *link) {
    const Stage *stage = STAGES[link->stage];
    Buffer saved = {0};
    Error error;
    stage_save(stage, link->state, &saved);
    stage->destroy(link->state);
    link->state = stage_restore(stage, &link->chain->setup, buffer_bytes(&saved), &error);
    if (!link->state)
        fail_msg("%s", error.message);
    buffer_free(&saved);
}

static bool pass_on(void *context, int topic, const void *body, Error *error);

static void push(Chain *chain, size_t first, int topic, const void *body) {
    Record record = {.topic = topic, .body = body, .source = "test", .arrival = NO_TIME};
    for (Link *link = chain->links + first; link < chain->links + STAGE_COUNT; link++) {
        if (!(STAGES[link->stage]->inputs & TOPIC_BIT(topic)))
            continue;
        Error error;
        if (!STAGES[link->stage]->process(link->state, &record, &(Emitter){pass_on, link}, &error))
            fail_msg("%s", error.message);
        if (chain->restoring)
            restore(link);
    }
}

static bool pass_on(void *context, int topic, const void *body, Error *error) {
    Link *from = context;
    require(encoder_write(from->chain->encoders[topic], body, &from->chain->records, error));
    from->chain->counts[topic]++;
    push(from->chain, from->stage + 1, topic, body);
    return true;
}

/* Nine days of two gates, with lost readings, repeats, an outage of one gate and one of both. */
static void feed_counts(Chain *chain) {
    Random random = random_stream(7);
    for (int hour = 0; hour < 9 * 24; hour++) {
        for (int gate = 0; gate < 2; gate++) {
            if (random_below(&random, 40) == 0 || (gate && hour / 12 == 7) || hour / 6 == 25)
                continue;
            int64_t busy = random_below(&random, 30), clock = hour % 24;
            GateCount count = {"s",
                               19810 * DAY + hour * HOUR,
                               gate ? "b" : "a",
                               clock >= 8 && clock < 13 ? busy : busy / 10,
                               clock >= 13 && clock < 18 ? busy : busy / 10,
                               NO_TIME};
            for (int copies = 1 + (random_below(&random, 30) == 0); copies > 0; copies--)
                push(chain, 0, TOPIC_GATE_COUNTS, &count);
        }
    }
}

static void run_chain(Chain *chain, void (*feed)(Chain *)) {
    Error error;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        require((chain->encoders[topic] = encoder_create(topic, &error)));
    for (size_t i = 0; i < STAGE_COUNT; i++) {
        chain->links[i] = (Link){chain, i, STAGES[i]->create(&chain->setup, &error)};
        require(chain->links[i].state);
    }
    feed(chain);
    for (size_t i = 0; i < STAGE_COUNT; i++)
        STAGES[i]->destroy(chain->links[i].state);
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        encoder_free(chain->encoders[topic]);
}

static void check_site(const char *text, void (*feed)(Chain *)) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", (Bytes){text, strlen(text)}, (TextList){0}, &mistakes);
    if (!site)
        fail_msg("%s", mistakes.data);
    Chain plain = {.setup = {site, 3, NULL}}, restored = {.setup = plain.setup, .restoring = true};
    run_chain(&plain, feed);
    run_chain(&restored, feed);
    assert_true(plain.counts[TOPIC_FORECASTS] > 100 && plain.counts[TOPIC_ALERTS] > 1);
    assert_int_equal(plain.records.size, restored.records.size);
    assert_true(memcmp(buffer_text(&plain.records), buffer_text(&restored.records), plain.records.size) == 0);
    buffer_free(&plain.records), buffer_free(&restored.records), buffer_free(&mistakes), site_free(site);
}

#define COUNTED_SITE                                                                                         \
    "site: s\ntimezone: Europe/Berlin\ninterval: 1h\nholidays: [2024-04-01]\n"                               \
    "alerts: [{name: full, metric: occupancy, above: 100, for: 1h}]\n"

static void a_counted_site_that_learns_its_drift(void **state) {
    (void)state;
    check_site(COUNTED_SITE "occupancy: {empty_at: '04:00'}\n", feed_counts);
}

static void a_counted_site_that_resets_and_omits_zeros(void **state) {
    (void)state;
    check_site(COUNTED_SITE
               "occupancy: {empty_at: '02:00', drift: reset}\ninput: {zeros: omitted, longest_quiet: 3h}\n",
               feed_counts);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_counted_site_that_learns_its_drift),
        cmocka_unit_test(a_counted_site_that_resets_and_omits_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
