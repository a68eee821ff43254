#include "alerts/alerts.h"

#include <math.h>
#include <string.h>

#include "alerts/autopilot.h"
#include "alerts/better_rule.h"
#include "alerts/limit.h"
#include "alerts/model_invalid.h"
#include "alerts/no_data.h"
#include "core/base/text.h"

enum { BUILT_IN_NO_DATA, BUILT_IN_BETTER_RULE, BUILT_IN_MODEL_INVALID };

/* An episode, with enough about its alert to end it after the site file has dropped that alert. */
typedef struct {
    char *name;
    char *metric; /* NULL for a built-in alert */
    double threshold;
    int severity;
    Episode episode;
} Watch;

typedef LIST(Watch) Watches;

typedef struct {
    const Site *site;
    Watches watches; /* the site's alerts in their order, then the built-in ones */
    Watches dropped; /* restored open, but no longer in the site file */
    char *announced; /* the rule that `better-rule` last named */
    bool gate_named; /* by the open episode of `model-invalid` */
    bool trusted;    /* at this tick */
    Autopilot autopilot;
    Buffer message, id;
} Alerts;

static void add_watch(Alerts *alerts, const char *name, const char *metric, double threshold,
                      Severity severity) {
    LIST_PUSH(alerts->watches, (Watch){.name = memory_copy_text(name),
                                       .metric = metric ? memory_copy_text(metric) : NULL,
                                       .threshold = threshold,
                                       .severity = (int)severity});
}

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Alerts *alerts = memory_new(1, sizeof *alerts);
    const Site *site = alerts->site = setup->site;
    for (size_t i = 0; i < site->alerts.count; i++) {
        const AlertRule *rule = &site->alerts.items[i];
        add_watch(alerts, rule->name, rule->metric, rule->above, rule->severity);
    }
    add_watch(alerts, NO_DATA_NAME, NULL, NAN, site->no_data.severity);
    add_watch(alerts, BETTER_RULE_NAME, NULL, NAN, (Severity)site->comparing.severity);
    add_watch(alerts, MODEL_INVALID_NAME, NULL, NAN, site->validation.severity);
    return alerts;
}

static void free_watch(Watch *watch) {
    free(watch->name);
    free(watch->metric);
}

static void free_watches(Watches *watches) {
    for (size_t i = 0; i < watches->count; i++)
        free_watch(&watches->items[i]);
    free(watches->items);
    *watches = (Watches){0};
}

static void destroy(void *state) {
    Alerts *alerts = state;
    free_watches(&alerts->watches);
    free_watches(&alerts->dropped);
    free(alerts->announced);
    autopilot_free(&alerts->autopilot);
    buffer_free(&alerts->message);
    buffer_free(&alerts->id);
    free(alerts);
}

/* The record of a change, short of its figures and its message. */
static Alert begin_record(Alerts *alerts, const Watch *watch, Change change, Instant now) {
    static const AlertState states[] = {
        [CHANGE_PENDING] = ALERT_PENDING, [CHANGE_FIRING] = ALERT_FIRING, [CHANGE_RESOLVED] = ALERT_RESOLVED};
    buffer_truncate(&alerts->message, 0);
    buffer_truncate(&alerts->id, 0);
    buffer_printf(&alerts->id, "%s/%s/%s", alerts->site->name, watch->name,
                  instant_text(watch->episode.since).text);
    return (Alert){.site = alerts->site->name,
                   .time = now,
                   .name = watch->name,
                   .state = states[change],
                   .severity = (Severity)watch->severity,
                   .metric = watch->metric,
                   .value = NAN,
                   .probability = NAN,
                   .expected_at = NO_TIME,
                   .id = buffer_text(&alerts->id),
                   .since = watch->episode.since,
                   .threshold = watch->threshold,
                   .fired = watch->episode.fired,
                   .trusted = alerts->trusted};
}

static bool send_record(const Alerts *alerts, Alert *alert, const Emitter *out, Error *error) {
    alert->message = buffer_text(&alerts->message);
    return emit(out, TOPIC_ALERTS, alert, error);
}

/* For a record that rests on the forecasts. */
static bool send_warning(Alerts *alerts, Alert *alert, const Emitter *out, Error *error) {
    if (!alert->trusted && alert->state != ALERT_RESOLVED)
        buffer_add(&alerts->message, "; forecasts are in doubt (" MODEL_INVALID_NAME ")");
    return send_record(alerts, alert, out, error);
}

static bool resolve_dropped(Alerts *alerts, Instant now, const Emitter *out, Error *error) {
    for (size_t i = 0; i < alerts->dropped.count; i++) {
        Alert alert = begin_record(alerts, &alerts->dropped.items[i], CHANGE_RESOLVED, now);
        buffer_printf(&alerts->message, "%s: %s is closed, because the site file no longer has it",
                      alert.site, alert.name);
        if (!send_record(alerts, &alert, out, error))
            return false;
    }
    free_watches(&alerts->dropped);
    return true;
}

/* NULL while the stage before this one still runs on another version of the site file. */
static const AlertChance *find_chance(const Outlook *outlook, const AlertRule *rule) {
    for (size_t i = 0; i < outlook->chances.count; i++) {
        const AlertChance *chance = &outlook->chances.items[i];
        if (text_equal(chance->name, rule->name) && text_equal(chance->metric, rule->metric))
            return chance;
    }
    return NULL;
}

static bool watch_limit(Alerts *alerts, size_t index, const Outlook *outlook, const Emitter *out,
                        Error *error) {
    const AlertRule *rule = &alerts->site->alerts.items[index];
    Watch *watch = &alerts->watches.items[index];
    const AlertChance *chance = find_chance(outlook, rule);
    if (!chance)
        return true;
    Verdict verdict = limit_judge(rule, chance, outlook);
    Change change = episode_advance(&watch->episode, verdict, outlook->origin, rule->held_for);
    if (change == CHANGE_NONE)
        return true;
    Alert alert = begin_record(alerts, watch, change, outlook->origin);
    alert.value = chance->value;
    alert.probability = chance->probability;
    if (change != CHANGE_RESOLVED)
        alert.expected_at = limit_is_over(rule, chance, outlook) ? outlook->origin : chance->expected_at;
    limit_describe(alerts->site, rule, chance, outlook, &alert, &alerts->message);
    return send_warning(alerts, &alert, out, error);
}

static bool watch_no_data(Alerts *alerts, const Outlook *outlook, const Emitter *out, Error *error) {
    Watch *watch = &alerts->watches.items[alerts->site->alerts.count + BUILT_IN_NO_DATA];
    Change change =
        episode_advance(&watch->episode, no_data_judge(alerts->site, outlook), outlook->origin, 0);
    if (change == CHANGE_NONE)
        return true;
    Alert alert = begin_record(alerts, watch, change, outlook->origin);
    no_data_describe(alerts->site, outlook, &alert, &alerts->message);
    return send_record(alerts, &alert, out, error);
}

/* A gate often becomes suspect only after the charts have signalled. The episode then fires once more. */
static bool watch_model(Alerts *alerts, const Outlook *outlook, const Emitter *out, Error *error) {
    Watch *watch = &alerts->watches.items[alerts->site->alerts.count + BUILT_IN_MODEL_INVALID];
    Change change =
        episode_advance(&watch->episode, alerts->trusted ? VERDICT_CLEAR : VERDICT_RAISE, outlook->origin, 0);
    if (outlook->suspects.count && !alerts->gate_named)
        change = CHANGE_FIRING;
    alerts->gate_named = !alerts->trusted && (alerts->gate_named || outlook->suspects.count);
    if (change == CHANGE_NONE)
        return true;
    Alert alert = begin_record(alerts, watch, change, outlook->origin);
    model_invalid_describe(alerts->site, outlook, &alert, &alerts->message);
    return send_record(alerts, &alert, out, error);
}

static bool advance_better_rule(Alerts *alerts, Verdict verdict, const Outlook *outlook, const Emitter *out,
                                Error *error) {
    Watch *watch = &alerts->watches.items[alerts->site->alerts.count + BUILT_IN_BETTER_RULE];
    Change change = episode_advance(&watch->episode, verdict, outlook->origin, 0);
    if (change == CHANGE_NONE)
        return true;
    Alert alert = begin_record(alerts, watch, change, outlook->origin);
    better_rule_describe(outlook, &alert, &alerts->message);
    return send_warning(alerts, &alert, out, error);
}

/* Advice for another rule is another episode, or nobody would hear of it. */
static bool watch_better_rule(Alerts *alerts, const Outlook *outlook, const Emitter *out, Error *error) {
    Verdict verdict = better_rule_judge(outlook);
    if (verdict == VERDICT_RAISE && !text_equal(alerts->announced, outlook->recommended)) {
        free(alerts->announced);
        alerts->announced = memory_copy_text(outlook->recommended);
        if (!advance_better_rule(alerts, VERDICT_CLEAR, outlook, out, error))
            return false;
    }
    return advance_better_rule(alerts, verdict, outlook, out, error);
}

/* Every ground for not acting on the forecasts belongs here. */
static bool forecasts_are_in_doubt(const Outlook *outlook) {
    return outlook->silent.count > 0 || model_invalid_holds(outlook);
}

static bool steer(Alerts *alerts, const Outlook *outlook, const Emitter *out, Error *error) {
    const Site *site = alerts->site;
    if (!autopilot_asks(&alerts->autopilot, &site->comparing, outlook, forecasts_are_in_doubt(outlook)))
        return true;
    Control control = {site->name, outlook->origin, outlook->recommended, AUTOPILOT_NAME};
    return emit(out, TOPIC_CONTROLS, &control, error);
}

static bool process(void *state, const Record *record, const Emitter *out, Error *error) {
    Alerts *alerts = state;
    const Outlook *outlook = record->body;
    if (outlook->origin < EARLIEST_TIME || outlook->origin > LATEST_TIME + WEEK)
        return FAIL(error, "an outlook of %s has an impossible time; only forerun may write to that topic",
                    alerts->site->name);
    alerts->trusted = !model_invalid_holds(outlook);
    if (!resolve_dropped(alerts, outlook->origin, out, error) || !watch_model(alerts, outlook, out, error))
        return false;
    for (size_t i = 0; i < alerts->site->alerts.count; i++)
        if (!watch_limit(alerts, i, outlook, out, error))
            return false;
    return watch_no_data(alerts, outlook, out, error) && watch_better_rule(alerts, outlook, out, error) &&
           steer(alerts, outlook, out, error);
}

static void archive_watch(Watch *watch, Archive *archive) {
    archive_text(archive, &watch->name);
    archive_text(archive, &watch->metric);
    ARCHIVE(archive, watch->threshold);
    archive_int(archive, &watch->severity, SEVERITY_INFO, SEVERITY_CRITICAL);
    episode_archive(&watch->episode, archive);
}

/* An alert is the same one while its name and its metric are; its limits may have been edited. */
static Watch *find_watch(const Watches *watches, const Watch *like) {
    for (size_t i = 0; i < watches->count; i++) {
        Watch *watch = &watches->items[i];
        if (text_equal(watch->name, like->name) && text_equal(watch->metric, like->metric))
            return watch;
    }
    return NULL;
}

static void restore_watch(Alerts *alerts, Archive *archive) {
    Watch saved = {0};
    archive_watch(&saved, archive);
    bool sound = archive_require(archive,
                                 saved.name && site_name_is_valid(saved.name) &&
                                     (!saved.metric || text_is_utf8(saved.metric, strlen(saved.metric))),
                                 "an alert has a damaged name");
    if (sound && saved.episode.open) {
        Watch *watch = find_watch(&alerts->watches, &saved);
        if (!watch) {
            LIST_PUSH(alerts->dropped, saved);
            return;
        }
        watch->episode = saved.episode;
    }
    free_watch(&saved);
}

static void save_watches(Watches *watches, Archive *archive) {
    for (size_t i = 0; i < watches->count; i++) {
        Watch watch = watches->items[i];
        if (!watch.episode.open)
            watch.episode = (Episode){0}; /* so that a restored state saves the same bytes */
        archive_watch(&watch, archive);
    }
}

static void archive_state(void *state, Archive *archive) {
    Alerts *alerts = state;
    archive_version(archive, 1);
    size_t count = archive_count(archive, alerts->watches.count + alerts->dropped.count, sizeof(Instant));
    if (archive->restoring) {
        for (size_t i = 0; i < count && !archive->problem; i++)
            restore_watch(alerts, archive);
    } else {
        save_watches(&alerts->watches, archive);
        save_watches(&alerts->dropped, archive);
    }
    archive_text(archive, &alerts->announced);
    autopilot_archive(&alerts->autopilot, archive);
    archive_bool(archive, &alerts->gate_named);
}

const Stage alerts_stage = {.name = "alerts",
                            .inputs = TOPIC_BIT(TOPIC_OUTLOOKS),
                            .create = create,
                            .destroy = destroy,
                            .process = process,
                            .archive = archive_state};
