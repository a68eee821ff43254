#include "stats/advice.h"

#include <math.h>

#include "core/base/text.h"
#include "stats/worth.h"

/* A recommendation stands until its gain falls to this share of what it took to make it. */
#define HOLDING_SHARE 0.5

static const char *name_of(const Compromise *compromise, size_t rule) {
    return compromise->stacks->rules.items[rule].rule;
}

/* The rule that gains most on `holder` among those that clearly do, or else `holder`. */
static size_t best_against(Compromise *compromise, size_t holder) {
    const Comparing *settings = &compromise->site->comparing;
    size_t count = compromise->stacks->rules.count, best = holder;
    double most = 0;
    for (size_t rule = 0; rule < count; rule++) {
        if (rule == holder)
            continue;
        Advantage advantage = compromise_advantage(compromise, rule, holder);
        if (advantage.gain > most && advantage.gain >= settings->min_effect &&
            advantage.p_value * (double)(count - 1) <= settings->significance) {
            most = advantage.gain;
            best = rule;
        }
    }
    return best;
}

static size_t called_for(Compromise *compromise, size_t standing, size_t in_force) {
    bool holds = standing != in_force && compromise_advantage(compromise, standing, in_force).gain >
                                             HOLDING_SHARE * compromise->site->comparing.min_effect;
    return best_against(compromise, holds ? standing : in_force);
}

static void add_value(Buffer *out, const Criterion *criterion, double value) {
    if (!worth_is_time(criterion))
        buffer_printf(out, "%.1f%%", 100 * value);
    else if (fabs(value) < 120)
        buffer_printf(out, "%.1f s", value);
    else
        buffer_printf(out, "%.1f min", value / 60);
}

static void describe_lead(Compromise *compromise, size_t rule, size_t other, const char *verb, Buffer *out) {
    Advantage advantage = compromise_advantage(compromise, rule, other);
    const Criterion *criterion = &compromise->site->criteria.items[advantage.criterion];
    buffer_printf(out, "%s %s %s: %s ", name_of(compromise, rule), verb, name_of(compromise, other),
                  criterion->name);
    add_value(out, criterion, advantage.mean);
    buffer_add(out, " against ");
    add_value(out, criterion, advantage.other_mean);
}

static void describe(Compromise *compromise, size_t standing, size_t wanted, size_t in_force, Buffer *out) {
    if (standing != in_force && wanted == standing) {
        describe_lead(compromise, standing, in_force, "beats", out);
    } else if (wanted == standing) {
        buffer_printf(out, "no rule is clearly better than %s, which is in force",
                      name_of(compromise, in_force));
    } else {
        buffer_printf(out, "%s for now, though ", name_of(compromise, standing));
        if (wanted == in_force)
            buffer_printf(out, "its lead over %s has faded", name_of(compromise, in_force));
        else
            describe_lead(compromise, wanted, standing, "has begun to lead", out);
    }
}

static void set_text(char **text, const char *value) {
    if (text_equal(*text, value))
        return;
    free(*text);
    *text = memory_copy_text(value);
}

void advice_update(Advice *advice, Compromise *compromise, size_t in_force, Buffer *reason) {
    int found = stacks_find(compromise->stacks, advice->recommended);
    size_t standing = found == NOWHERE ? in_force : (size_t)found;
    size_t wanted = called_for(compromise, standing, in_force);
    /* Doubts about one rule say nothing of the next, and advice that a switch has overtaken ends at once. */
    bool switched = !text_equal(advice->in_force, name_of(compromise, in_force));
    if (switched || found == NOWHERE)
        advice->doubts = 0;
    if (switched && wanted == in_force)
        standing = in_force;
    advice->doubts = wanted == standing ? 0 : advice->doubts + 1;
    if (advice->doubts >= compromise->site->comparing.confirm) {
        standing = wanted;
        advice->doubts = 0;
    }
    set_text(&advice->recommended, name_of(compromise, standing));
    set_text(&advice->in_force, name_of(compromise, in_force));
    describe(compromise, standing, wanted, in_force, reason);
}

void advice_archive(Advice *advice, Archive *archive) {
    archive_text(archive, &advice->recommended);
    archive_text(archive, &advice->in_force);
    archive_int(archive, &advice->doubts, 0, INT32_MAX - 1);
}

void advice_free(Advice *advice) {
    free(advice->recommended);
    free(advice->in_force);
}
