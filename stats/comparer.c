#include "stats/comparer.h"

#include <math.h>

#include "stats/advice.h"
#include "stats/dominance.h"
#include "stats/paired.h"
#include "stats/transient.h"
#include "stats/worth.h"

enum { LEVELS = 21, SAMPLE_SIZE = 100, SUMMARY_FLOATS = LEVELS + SAMPLE_SIZE };

struct Comparer {
    const Site *site;
    Stacks stacks;
    Advice advice;
    /* The rest is worked out anew at each tick. */
    Compromise compromise;
    Comparison comparison;
    Buffer reason;
    LIST(RuleStanding) standings;
    LIST(RuleSummary) summaries; /* by rule and criterion */
    LIST(CriterionPair) relations;
    LIST(RulePair) pairs; /* by criterion, rule and other */
    LIST(float) floats;   /* of the summaries */
    LIST(float) sorted;   /* a row for each summary, then SPARE_ROWS */
};

enum { SPARE_SCRATCH, SPARE_OURS, SPARE_THEIRS, SPARE_ROWS };

Comparer *comparer_create(const Site *site) {
    Comparer *comparer = memory_new(1, sizeof *comparer);
    comparer->site = site;
    return comparer;
}

void comparer_free(Comparer *comparer) {
    stacks_free(&comparer->stacks);
    advice_free(&comparer->advice);
    compromise_free(&comparer->compromise);
    buffer_free(&comparer->reason);
    free(comparer->standings.items);
    free(comparer->summaries.items);
    free(comparer->relations.items);
    free(comparer->pairs.items);
    free(comparer->floats.items);
    free(comparer->sorted.items);
    free(comparer);
}

void comparer_archive(Comparer *comparer, Archive *archive) {
    stacks_archive(&comparer->stacks, comparer->site, archive);
    advice_archive(&comparer->advice, archive);
}

static const char *name_of(const Comparer *comparer, size_t rule) {
    return comparer->stacks.rules.items[rule].rule;
}

static size_t depth_of(const Comparer *comparer, size_t rule) {
    return stacks_depth(&comparer->stacks, comparer->site, rule);
}

static Column column_of(const Comparer *comparer, size_t rule, size_t criterion, size_t count) {
    return stacks_column(&comparer->stacks, comparer->site, rule, criterion, count);
}

static float *sorted_row(const Comparer *comparer, size_t row) {
    return comparer->sorted.items + row * comparer->stacks.origins.count;
}

static float *spare_row(const Comparer *comparer, size_t spare) {
    return sorted_row(comparer, comparer->stacks.rules.count * comparer->site->criteria.count + spare);
}

/* Sorts those values of `column` that have a partner. */
static const float *sort_into(const Comparer *comparer, float *row, Column column, Column partner) {
    size_t count = 0;
    for (size_t t = 0; t < column.count; t++)
        if (!isnan(column_at(column, t)) && !isnan(column_at(partner, t)))
            row[count++] = column_at(column, t);
    dominance_sort(row, count, spare_row(comparer, SPARE_SCRATCH));
    return row;
}

static bool matters(const Site *site, size_t criterion, double value, double other) {
    return fabs(worth_of(site, criterion, value) - worth_of(site, criterion, other)) >=
           site->comparing.min_effect;
}

/* ---- One rule ---- */

static Floats take_quantiles(const float *sorted, size_t count, float *into) {
    for (size_t level = 0; count && level < LEVELS; level++)
        into[level] = sorted[MAX((level * count + LEVELS - 2) / (LEVELS - 1), 1) - 1];
    return (Floats){into, count ? LEVELS : 0};
}

static Floats take_sample(Column column, float *into) {
    size_t count = MIN(column.count, (size_t)SAMPLE_SIZE);
    for (size_t i = 0; i < count; i++)
        into[i] = column_at(column, (i + 1) * column.count / count - 1);
    return (Floats){into, count};
}

/* `shared` is the number of trials that every rule has. */
static void add_summary(Comparer *comparer, size_t rule, size_t criterion, size_t shared) {
    const Stacks *stacks = &comparer->stacks;
    size_t row = comparer->summaries.count;
    Column column = column_of(comparer, rule, criterion, depth_of(comparer, rule));
    Paired moments = paired_of(column, column);
    Transient transient =
        transient_test(column, stacks->origins.items + (stacks->origins.count - column.count));
    const float *sorted = sort_into(comparer, sorted_row(comparer, row), column, column);
    float *floats = comparer->floats.items + row * SUMMARY_FLOATS;
    RuleSummary summary = {
        .rule = name_of(comparer, rule),
        .criterion = comparer->site->criteria.items[criterion].name,
        .trials = (int64_t)moments.count,
        .mean = moments.mean,
        .deviation = moments.deviation,
        .quantiles = take_quantiles(sorted, moments.count, floats),
        .sample = take_sample(column_of(comparer, rule, criterion, shared), floats + LEVELS),
        .shift = transient.shift,
        .transient =
            transient.moved && matters(comparer->site, criterion, transient.newest, transient.oldest)};
    LIST_PUSH(comparer->summaries, summary);
}

static void add_relations(Comparer *comparer, size_t rule) {
    const Site *site = comparer->site;
    size_t depth = depth_of(comparer, rule);
    for (size_t x = 0; x < site->criteria.count; x++) {
        for (size_t y = x + 1; y < site->criteria.count; y++) {
            Paired paired =
                paired_of(column_of(comparer, rule, x, depth), column_of(comparer, rule, y, depth));
            LIST_PUSH(comparer->relations,
                      (CriterionPair){name_of(comparer, rule), site->criteria.items[x].name,
                                      site->criteria.items[y].name, paired.correlation, paired.slope});
        }
    }
}

static void describe_rules(Comparer *comparer) {
    size_t rules = comparer->stacks.rules.count, criteria = comparer->site->criteria.count, shared = SIZE_MAX;
    comparer->standings.count = comparer->summaries.count = comparer->relations.count = 0;
    LIST_RESERVE(comparer->floats, rules * criteria * SUMMARY_FLOATS);
    LIST_RESERVE(comparer->sorted, (rules * criteria + SPARE_ROWS) * comparer->stacks.origins.count);
    for (size_t rule = 0; rule < rules; rule++)
        shared = MIN(shared, depth_of(comparer, rule));
    for (size_t rule = 0; rule < rules; rule++) {
        for (size_t c = 0; c < criteria; c++)
            add_summary(comparer, rule, c, shared);
        add_relations(comparer, rule);
        LIST_PUSH(comparer->standings, (RuleStanding){name_of(comparer, rule),
                                                      compromise_score(&comparer->compromise, rule), true});
    }
}

/* ---- Two rules ---- */

static RulePair *pair_at(const Comparer *comparer, size_t criterion, size_t rule, size_t other) {
    size_t rules = comparer->stacks.rules.count;
    return &comparer->pairs.items[(criterion * rules + rule) * (rules - 1) + other - (other > rule)];
}

/* The summary's own row, unless pairing left some of its trials out. */
static const float *sorted_for_pair(const Comparer *comparer, size_t row, size_t count, Column column,
                                    Column partner, size_t spare) {
    if ((size_t)comparer->summaries.items[row].trials == count)
        return sorted_row(comparer, row);
    return sort_into(comparer, spare_row(comparer, spare), column, partner);
}

/* Fills both directions. */
static void compare_pair(Comparer *comparer, size_t criterion, size_t rule, size_t other) {
    const Site *site = comparer->site;
    const Criterion *of = &site->criteria.items[criterion];
    size_t overlap = MIN(depth_of(comparer, rule), depth_of(comparer, other)), width = site->criteria.count;
    Column ours = column_of(comparer, rule, criterion, overlap),
           theirs = column_of(comparer, other, criterion, overlap);
    Paired paired = paired_of(ours, theirs);
    const size_t rules[] = {rule, other};
    const float *sorted[] = {
        sorted_for_pair(comparer, rule * width + criterion, paired.count, ours, theirs, SPARE_OURS),
        sorted_for_pair(comparer, other * width + criterion, paired.count, theirs, ours, SPARE_THEIRS)};
    double tests = (double)comparer->pairs.count / 2; /* Bonferroni */
    bool differ = paired.p_value * tests <= site->comparing.significance &&
                  matters(site, criterion, paired.mean, paired.other_mean);
    for (int side = 0; side < 2; side++) {
        Order order = dominance_order(sorted[side], sorted[!side], paired.count, of->goal);
        RulePair *pair = pair_at(comparer, criterion, rules[side], rules[!side]);
        *pair =
            (RulePair){.criterion = of->name,
                       .rule = name_of(comparer, rules[side]),
                       .other = name_of(comparer, rules[!side]),
                       .dominance = differ ? dominance_name(order, site->comparing.epsilon) : DOMINANCE_TIE,
                       .epsilon = order.epsilon,
                       .p_better = (of->goal == GOAL_MIN) == (side == 0) ? paired.p_less : paired.p_more,
                       .difference = side ? paired.other_mean - paired.mean : paired.mean - paired.other_mean,
                       .trials = (int64_t)paired.count};
        paired_interval(pair->p_better, paired.count, &pair->p_low, &pair->p_high);
    }
}

/* Ties are not transitive, so the scores must agree too; or else rules could shut each other out in a ring.
 */
static bool shuts_out(const Comparer *comparer, size_t rule, size_t other) {
    bool better = false;
    for (size_t c = 0; c < comparer->site->criteria.count; c++) {
        const RulePair *pair = pair_at(comparer, c, rule, other);
        if (pair->dominance == DOMINANCE_TIE)
            continue;
        if ((pair->difference > 0) != (comparer->site->criteria.items[c].goal == GOAL_MAX))
            return false;
        better = true;
    }
    return better && comparer->standings.items[rule].score >= comparer->standings.items[other].score;
}

static void compare_rules(Comparer *comparer) {
    size_t rules = comparer->stacks.rules.count, criteria = comparer->site->criteria.count;
    comparer->pairs.count = criteria * rules * (rules - 1);
    LIST_RESERVE(comparer->pairs, comparer->pairs.count);
    for (size_t rule = 0; rule < rules; rule++) {
        for (size_t other = rule + 1; other < rules; other++) {
            for (size_t c = 0; c < criteria; c++)
                compare_pair(comparer, c, rule, other);
            comparer->standings.items[other].pareto &= !shuts_out(comparer, rule, other);
            comparer->standings.items[rule].pareto &= !shuts_out(comparer, other, rule);
        }
    }
}

const Comparison *comparer_take(Comparer *comparer, const Trials *trials) {
    const Site *site = comparer->site;
    if (site->rules.count < 2 || !site->criteria.count)
        return NULL;
    stacks_push(&comparer->stacks, site, trials);
    int in_force = stacks_find(&comparer->stacks, trials->rule_in_force);
    if (in_force == NOWHERE || comparer->stacks.rules.count < 2)
        return NULL;
    compromise_begin(&comparer->compromise, site, &comparer->stacks);
    describe_rules(comparer);
    compare_rules(comparer);
    buffer_truncate(&comparer->reason, 0);
    advice_update(&comparer->advice, &comparer->compromise, (size_t)in_force, &comparer->reason);
    comparer->comparison = (Comparison){.site = site->name,
                                        .origin = trials->origin,
                                        .pairs = {comparer->pairs.items, comparer->pairs.count},
                                        .recommended = comparer->advice.recommended,
                                        .reason = buffer_text(&comparer->reason),
                                        .rule_in_force = comparer->advice.in_force,
                                        .standings = {comparer->standings.items, comparer->standings.count},
                                        .summaries = {comparer->summaries.items, comparer->summaries.count},
                                        .relations = {comparer->relations.items, comparer->relations.count}};
    for (size_t c = 0; c < site->criteria.count; c++)
        comparer->comparison.transient |=
            comparer->summaries.items[(size_t)in_force * site->criteria.count + c].transient;
    return &comparer->comparison;
}
