/* The stages carry on from the states that each release saved, and run trials from its snapshots.
 * tests/released/README.md describes the files, which `ops_released INPUTS.avro TIME FOLDER` writes. */
#include "tests/support/unit.h"

#include <glob.h>
#include <stdio.h>
#include <zlib.h>

#include "core/base/files.h"
#include "core/base/text.h"
#include "ops/cli/setup.h"
#include "schemas/container.h"
#include "schemas/topics.h"

typedef struct Chain Chain;

typedef struct {
    Chain *chain;
    size_t stage;
    void *state;
} Link;

struct Chain {
    const char *folder;
    Site *site;
    StageSetup setup;
    Topic input;
    Link links[STAGE_COUNT];
    size_t counts[TOPIC_COUNT];
    Buffer facts[TOPIC_COUNT];
    ContainerWriter *models; /* takes the next snapshot */
};

typedef struct {
    char text[4096];
} FilePath;

static FilePath path_of(const Chain *chain, const char *name, const char *ending) {
    FilePath path;
    require(snprintf(path.text, sizeof path.text, "%s/%s%s", chain->folder, name, ending) < (int)sizeof path);
    return path;
}

#define CHECK(call)                                                                                          \
    do {                                                                                                     \
        Error error;                                                                                         \
        if (!(call)) {                                                                                       \
            fprintf(stderr, "%s\n", error.message);                                                          \
            require(!"an error");                                                                            \
        }                                                                                                    \
    } while (0)

/* One fact for each stage's state: something that it must remember, and that no better model would change. */
static void note_fact(Buffer *fact, int topic, const void *body) {
    if (topic == TOPIC_OBSERVATIONS) {
        const Observation *seen = body;
        buffer_printf(fact, "observed at %s: %zu events", instant_text(seen->time).text, seen->events.count);
        for (size_t i = 0; i < seen->gates.count; i++)
            buffer_printf(fact, ", %lld in", (long long)seen->gates.items[i].in);
        buffer_printf(fact, "\n");
    } else if (topic == TOPIC_SNAPSHOTS) {
        const MetricValues *values = &((const Snapshot *)body)->values;
        for (size_t i = 0; i < values->count; i++)
            if (text_equal(values->items[i].metric, "occupancy"))
                buffer_printf(fact, "occupancy %.0f\n", values->items[i].mean);
    } else if (topic == TOPIC_VALIDATION) {
        const Validation *outcome = body;
        if (text_equal(outcome->metric, "occupancy"))
            buffer_printf(fact, "first forecast checked at %s\n", instant_text(outcome->time).text);
    } else if (topic == TOPIC_ALERTS) {
        const Alert *alert = body;
        if (text_equal(alert->name, "occupied"))
            buffer_printf(fact, "%s %s\n", ALERT_STATE_NAMES[alert->state], alert->id);
    }
}

static bool pass_on(void *context, int topic, const void *body, Error *error);

static void push(Chain *chain, size_t first, int topic, const void *body) {
    Record record = {.topic = topic, .body = body, .source = "test", .arrival = NO_TIME};
    for (Link *link = chain->links + first; link < chain->links + STAGE_COUNT; link++)
        if (STAGES[link->stage]->inputs & TOPIC_BIT(topic))
            CHECK(STAGES[link->stage]->process(link->state, &record, &(Emitter){pass_on, link}, &error));
}

static bool pass_on(void *context, int topic, const void *body, Error *error) {
    Link *from = context;
    Chain *chain = from->chain;
    if (topic == TOPIC_SNAPSHOTS && chain->models && !chain->counts[topic])
        require(container_append(chain->models, body, error));
    chain->counts[topic]++;
    if (!chain->facts[topic].size)
        note_fact(&chain->facts[topic], topic, body);
    push(chain, from->stage + 1, topic, body);
    return true;
}

static void *restore(const Chain *chain, const Stage *stage, const StageSetup *setup) {
    gzFile file = gzopen(path_of(chain, stage->name, ".state.gz").text, "rb");
    require(file);
    Buffer saved = {0};
    char block[4096];
    for (int got; (got = gzread(file, block, sizeof block)) > 0;)
        buffer_append(&saved, block, (size_t)got);
    require(gzclose(file) == Z_OK);
    void *state;
    CHECK((state = stage_restore(stage, setup, buffer_bytes(&saved), &error)));
    buffer_free(&saved);
    return state;
}

static void save(const Chain *chain, const Link *link) {
    Buffer saved = {0};
    stage_save(STAGES[link->stage], link->state, &saved);
    gzFile file = gzopen(path_of(chain, STAGES[link->stage]->name, ".state.gz").text, "wb9");
    require(file && gzwrite(file, saved.data, (unsigned)saved.size) == (int)saved.size);
    require(gzclose(file) == Z_OK);
    buffer_free(&saved);
}

/* `restored` has a bit for each stage that starts from its saved state; the others start empty. */
static void chain_open(Chain *chain, const char *folder, unsigned restored) {
    *chain = (Chain){.folder = folder};
    Buffer mistakes = {0};
    chain->site = site_load(path_of(chain, "site", ".yaml").text, (TextList){0}, &mistakes);
    assert_string_equal(chain->site ? "" : buffer_text(&mistakes), "");
    require(chain->site);
    buffer_free(&mistakes);
    chain->input = chain->site->layout.jobs.count ? TOPIC_CELL_EVENTS : TOPIC_GATE_COUNTS;
    chain->setup = (StageSetup){chain->site, 1, NULL};
    for (size_t i = 0; i < STAGE_COUNT; i++) {
        chain->links[i] = (Link){chain, i, NULL};
        if (STAGES[i]->archive && (restored >> i & 1))
            chain->links[i].state = restore(chain, STAGES[i], &chain->setup);
        else
            CHECK((chain->links[i].state = STAGES[i]->create(&chain->setup, &error)));
    }
}

static void chain_close(Chain *chain) {
    for (size_t i = 0; i < STAGE_COUNT; i++)
        STAGES[i]->destroy(chain->links[i].state);
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        buffer_free(&chain->facts[topic]);
    site_free(chain->site);
}

/* Pushes a file's records before `until` into the chain, and copies the others to `rest`. The first at or
 * after `until` is pushed too, so that an interval is left open. */
static void feed(Chain *chain, const char *path, Topic topic, Instant until, ContainerWriter *rest) {
    ContainerReader *reader;
    CHECK((reader = container_open(path, topic, false, &error)));
    for (bool is_past = false;;) {
        const void *body;
        CHECK(container_next(reader, &body, &error));
        if (!body)
            break;
        if (is_past)
            CHECK(container_append(rest, body, &error));
        else
            push(chain, 0, (int)topic, body);
        is_past |= topic_time(topic, body) >= until;
    }
    container_close(reader);
}

/* The facts that follow from the inputs that came after the states were saved. */
static Buffer carry_on(Chain *chain) {
    feed(chain, path_of(chain, "rest", ".avro").text, chain->input, INT64_MAX, NULL);
    Buffer facts = {0};
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        buffer_printf(&facts, "%s", buffer_text(&chain->facts[topic]));
    buffer_printf(&facts, "%zu rejects, %zu repairs\n", chain->counts[TOPIC_REJECTS],
                  chain->counts[TOPIC_REPAIRS]);
    return facts;
}

static bool gives_the_facts(const char *folder, unsigned restored) {
    Chain chain;
    chain_open(&chain, folder, restored);
    Buffer facts = carry_on(&chain), expected = {0};
    CHECK(files_read(path_of(&chain, "facts", ".txt").text, 4096, &expected, &error));
    bool same = text_equal(buffer_text(&facts), buffer_text(&expected));
    if (restored == ~0U) {
        assert_string_equal(buffer_text(&facts), buffer_text(&expected));
        assert_true(chain.counts[TOPIC_SNAPSHOTS] > 2);
        assert_int_equal(chain.counts[TOPIC_OUTLOOKS], chain.counts[TOPIC_SNAPSHOTS]);
    }
    buffer_free(&facts), buffer_free(&expected);
    chain_close(&chain);
    return same;
}

static void the_stages_carry_on_from_every_released_state(void **state) {
    const glob_t *folders = *state;
    for (size_t i = 0; i < folders->gl_pathc; i++)
        assert_true(gives_the_facts(folders->gl_pathv[i], ~0U));
}

static void a_stage_that_forgot_its_state_would_be_noticed(void **state) {
    const glob_t *folders = *state;
    for (size_t i = 0; i < folders->gl_pathc; i++)
        for (size_t stage = 0; stage < STAGE_COUNT; stage++)
            if (STAGES[stage]->archive && gives_the_facts(folders->gl_pathv[i], ~(1U << stage)))
                fail_msg("%s: nothing shows the state of %s", folders->gl_pathv[i], STAGES[stage]->name);
}

static void every_released_model_gives_forecasts(void **state) {
    const glob_t *folders = *state;
    for (size_t i = 0; i < folders->gl_pathc; i++) {
        Chain chain;
        chain_open(&chain, folders->gl_pathv[i], 0);
        feed(&chain, path_of(&chain, "snapshot", ".avro").text, TOPIC_SNAPSHOTS, INT64_MAX, NULL);
        assert_int_equal(chain.counts[TOPIC_TRIALS], 1);
        assert_true(chain.counts[TOPIC_FORECASTS] >= 3);
        chain_close(&chain);
    }
}

static void write_fixture(const char *inputs, const char *time, const char *folder) {
    Instant until;
    bool has_offset;
    require(instant_parse(time, &until, &has_offset));
    Chain chain;
    chain_open(&chain, folder, 0);
    ContainerWriter *rest;
    CHECK((rest = container_create(path_of(&chain, "rest", ".avro").text, chain.input, &error)));
    feed(&chain, inputs, chain.input, until, rest);
    CHECK(container_finish(rest, &error));
    for (size_t i = 0; i < STAGE_COUNT; i++)
        if (STAGES[i]->archive)
            save(&chain, &chain.links[i]);

    /* The facts come from the stages that were never interrupted. */
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        buffer_free(&chain.facts[topic]), chain.facts[topic] = (Buffer){0}, chain.counts[topic] = 0;
    CHECK((chain.models =
               container_create(path_of(&chain, "snapshot", ".avro").text, TOPIC_SNAPSHOTS, &error)));
    Buffer facts = carry_on(&chain);
    CHECK(container_finish(chain.models, &error));
    CHECK(files_write(path_of(&chain, "facts", ".txt").text, buffer_bytes(&facts), &error));
    buffer_free(&facts);
    chain_close(&chain);
}

int main(int count, char **words) {
    if (count == 4) {
        write_fixture(words[1], words[2], words[3]);
        return 0;
    }
    glob_t folders;
    if (glob(FORERUN_SOURCE_DIR "/tests/released/*/states/*", 0, NULL, &folders) != 0) {
        fprintf(stderr, "tests/released holds no states\n");
        return 1;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(the_stages_carry_on_from_every_released_state, &folders),
        cmocka_unit_test_prestate(a_stage_that_forgot_its_state_would_be_noticed, &folders),
        cmocka_unit_test_prestate(every_released_model_gives_forecasts, &folders),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    globfree(&folders);
    return failed;
}
