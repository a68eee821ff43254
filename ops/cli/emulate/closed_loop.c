#include "ops/cli/emulate/closed_loop.h"

#include "core/base/text.h"

typedef struct {
    LocalRun *run;
    const Site *site;
    Emulator *emulator;
    EmulatorOutput copy;
    int64_t records;
    int asked; /* a rule, or NOWHERE. Controls come while the emulator runs, so they wait here */
} Player;

struct ClosedLoop {
    LocalRun *run;
    LIST(Player *) players;
};

static Player *find_player(const ClosedLoop *loop, const char *site, Error *error) {
    for (size_t i = 0; i < loop->players.count; i++)
        if (text_equal(loop->players.items[i]->site->name, site))
            return loop->players.items[i];
    error_set(error, "the site \"%.80s\" is not being emulated", site);
    return NULL;
}

static bool take_control(void *context, int topic, const void *body, Error *error) {
    (void)topic;
    const Control *control = body;
    Player *player = find_player(context, control->site, error);
    return player && site_need_rule(player->site, control->rule, &player->asked, error);
}

ClosedLoop *closed_loop_create(LocalRun *run) {
    ClosedLoop *loop = memory_new(1, sizeof *loop);
    loop->run = run;
    run->controls = (Emitter){take_control, loop};
    run->plan.topics |= TOPIC_BIT(TOPIC_CONTROLS);
    return loop;
}

void closed_loop_free(ClosedLoop *loop) {
    if (!loop)
        return;
    for (size_t i = 0; i < loop->players.count; i++) {
        emulator_free(loop->players.items[i]->emulator);
        free(loop->players.items[i]);
    }
    free(loop->players.items);
    free(loop);
}

static bool push(Player *player, int topic, const void *body, Error *error) {
    return local_run_push(player->run, &(Record){topic, body, "the emulator", ++player->records, NO_TIME},
                          error);
}

static bool take_count(void *context, const GateCount *count, Error *error) {
    Player *player = context;
    return (!player->copy.count || player->copy.count(player->copy.context, count, error)) &&
           push(player, TOPIC_GATE_COUNTS, count, error);
}

static bool take_event(void *context, const CellEvent *event, Error *error) {
    Player *player = context;
    return (!player->copy.event || player->copy.event(player->copy.context, event, error)) &&
           (!emulator_sends_events(player->site) || push(player, TOPIC_CELL_EVENTS, event, error));
}

static bool take_truth(void *context, Instant time, const char *metric, double value, Error *error) {
    const Player *player = context;
    return player->copy.truth(player->copy.context, time, metric, value, error);
}

Emulator *closed_loop_add(ClosedLoop *loop, const EmulatorPlan *plan, EmulatorOutput copy, Error *error) {
    Player *player = memory_new(1, sizeof *player);
    *player = (Player){.run = loop->run, .site = plan->site, .copy = copy, .asked = NOWHERE};
    player->emulator = emulator_create(
        plan, (EmulatorOutput){player, take_count, take_event, copy.truth ? take_truth : NULL}, error);
    if (!player->emulator) {
        free(player);
        return NULL;
    }
    LIST_PUSH(loop->players, player);
    return player->emulator;
}

static Player *furthest_behind(const ClosedLoop *loop) {
    Player *last = NULL;
    for (size_t i = 0; i < loop->players.count; i++)
        if (!last || emulator_now(loop->players.items[i]->emulator) < emulator_now(last->emulator))
            last = loop->players.items[i];
    return last;
}

bool closed_loop_advance(ClosedLoop *loop, Error *error) {
    Player *player = furthest_behind(loop);
    if (!player)
        return FAIL(error, "no site is being emulated");
    if (player->asked != NOWHERE)
        emulator_switch_rule(player->emulator, player->asked);
    player->asked = NOWHERE;
    return emulator_advance(player->emulator, error);
}

Instant closed_loop_now(const ClosedLoop *loop) {
    const Player *player = furthest_behind(loop);
    return player ? emulator_now(player->emulator) : NO_TIME;
}

bool closed_loop_ask(ClosedLoop *loop, const char *site, const char *rule, const char *by, Error *error) {
    Player *player = find_player(loop, site, error);
    int known;
    return player && site_need_rule(player->site, rule, &known, error) &&
           push(player, TOPIC_CONTROLS, &(Control){site, emulator_now(player->emulator), rule, by}, error);
}
