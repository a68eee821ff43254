#include "stats/compromise.h"

#include <math.h>
#include <string.h>

#include "stats/paired.h"
#include "stats/worth.h"

void compromise_begin(Compromise *compromise, const Site *site, const Stacks *stacks) {
    const Instant *origins = stacks->origins.items;
    size_t count = compromise->weights.count = stacks->origins.count;
    compromise->site = site;
    compromise->stacks = stacks;
    LIST_RESERVE(compromise->weights, count);
    LIST_RESERVE(compromise->errors, count);
    double weight = 1;
    for (size_t t = count; t-- > 0;) {
        if (t + 1 < count && origins[t] != origins[t + 1])
            weight = exp2((double)(origins[t] - origins[count - 1]) / (double)site->comparing.half_life);
        compromise->weights.items[t] = weight;
    }
}

void compromise_free(Compromise *compromise) {
    free(compromise->weights.items);
    free(compromise->errors.items);
}

static const double *newest_weights(const Compromise *compromise, size_t count) {
    return compromise->weights.items + (compromise->weights.count - count);
}

static double share_of(const Site *site, size_t criterion) {
    double total = 0;
    for (size_t c = 0; c < site->criteria.count; c++)
        total += site->criteria.items[c].weight;
    return total > 0 ? site->criteria.items[criterion].weight / total : 0;
}

typedef struct {
    double mean, other_mean, weight;
} Means;

static Means means_of(Column column, Column other, const double *weights) {
    double sum = 0, other_sum = 0, weight = 0;
    for (size_t t = 0; t < column.count; t++) {
        double x = column_at(column, t), y = column_at(other, t);
        if (isnan(x + y))
            continue;
        sum += weights[t] * x;
        other_sum += weights[t] * y;
        weight += weights[t];
    }
    return weight > 0 ? (Means){sum / weight, other_sum / weight, weight} : (Means){0};
}

double compromise_score(const Compromise *compromise, size_t rule) {
    const Site *site = compromise->site;
    size_t count = stacks_depth(compromise->stacks, site, rule);
    double score = 0;
    for (size_t c = 0; c < site->criteria.count; c++) {
        Column column = stacks_column(compromise->stacks, site, rule, c, count);
        double mean = means_of(column, column, newest_weights(compromise, count)).mean;
        score += share_of(site, c) * worth_of(site, c, mean);
    }
    return score;
}

/* The delta method: each trial's part in the error of the gain, from one criterion. */
static void add_errors(Compromise *compromise, size_t criterion, Column column, Column other, Means means) {
    const double *weights = newest_weights(compromise, column.count);
    double share = share_of(compromise->site, criterion);
    double slope = share * worth_slope(compromise->site, criterion, means.mean),
           other_slope = share * worth_slope(compromise->site, criterion, means.other_mean);
    for (size_t t = 0; t < column.count; t++) {
        double error = slope * (column_at(column, t) - means.mean) -
                       other_slope * (column_at(other, t) - means.other_mean);
        compromise->errors.items[t] += isnan(error) ? 0 : weights[t] / means.weight * error;
    }
}

static double p_value_of(const Compromise *compromise, double gain, size_t count) {
    const double *weights = newest_weights(compromise, count);
    double variance = 0, sum = 0, squares = 0;
    for (size_t t = 0; t < count; t++) {
        variance += compromise->errors.items[t] * compromise->errors.items[t];
        sum += weights[t];
        squares += weights[t] * weights[t];
    }
    double effective = sum * sum / squares; /* Kish's sample size */
    return effective < 2 ? 1 : paired_p_value(gain, sqrt(variance * effective / (effective - 1)), effective);
}

Advantage compromise_advantage(Compromise *compromise, size_t rule, size_t other) {
    const Site *site = compromise->site;
    const Stacks *stacks = compromise->stacks;
    size_t count = MIN(stacks_depth(stacks, site, rule), stacks_depth(stacks, site, other));
    Advantage advantage = {0};
    double most = -INFINITY;
    memset(compromise->errors.items, 0, count * sizeof(double));
    for (size_t c = 0; c < site->criteria.count; c++) {
        Column ours = stacks_column(stacks, site, rule, c, count),
               theirs = stacks_column(stacks, site, other, c, count);
        Means means = means_of(ours, theirs, newest_weights(compromise, count));
        if (means.weight == 0)
            continue;
        double gain =
            share_of(site, c) * (worth_of(site, c, means.mean) - worth_of(site, c, means.other_mean));
        if (gain > most) {
            most = gain;
            advantage = (Advantage){advantage.gain, 1, c, means.mean, means.other_mean};
        }
        advantage.gain += gain;
        add_errors(compromise, c, ours, theirs, means);
    }
    advantage.p_value = p_value_of(compromise, advantage.gain, count);
    return advantage;
}
