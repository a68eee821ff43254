#include "core/site/tuning_range.h"

#include <math.h>
#include <stdio.h>

#include "core/base/text.h"
#include "core/site/tuning.h"

/* A number, or a duration in seconds; else NAN. */
static double amount_of(const char *text) {
    double amount;
    return text && (text_to_number(text, &amount) || duration_parse_seconds(text, &amount)) ? amount : NAN;
}

static bool has_unit(const char *text) {
    double number;
    return !text_to_number(text, &number);
}

double range_position(const Range *range, const char *text) {
    double amount = amount_of(text);
    for (size_t i = 0; i < range->values.count; i++) {
        double value = amount_of(range->values.items[i]);
        if (text_equal(text, range->values.items[i]) || fabs(amount - value) <= 1e-13 * fabs(value))
            return (double)i;
        if (range->is_ordered && amount < value)
            return (double)i - 0.5;
    }
    return range->is_ordered && !isnan(amount) ? (double)range->values.count - 0.5 : NAN;
}

static bool read_list(Binder *binder, const Tree *list, Arena *arena, Range *range) {
    range->values.items = arena_new(arena, list->count, sizeof *range->values.items);
    range->is_ordered = true;
    for (const Tree *item = list->first; item; item = item->next)
        range->is_ordered = range->is_ordered && !isnan(amount_of(item->text));
    for (const Tree *item = list->first; item; item = item->next) {
        if (item->shape != TREE_SCALAR)
            return setting_refuse(binder, item, "list single values, as in [fifo, nearest]");
        if (range_position(range, item->text) <= (double)range->values.count - 1)
            return setting_refuse(binder, item, "\"%.80s\" is out of place; list each value once%s",
                                  item->text, range->is_ordered ? ", from least to most" : "");
        range->values.items[range->values.count++] = item->text;
    }
    return true;
}

typedef struct {
    const char *min, *max, *step;
} Bounds;

static const Setting BOUND_SETTINGS[] = {
    {"min", &KIND_TEXT, offsetof(Bounds, min), .required = true, .help = "The least value to try."},
    {"max", &KIND_TEXT, offsetof(Bounds, max), .required = true, .help = "The greatest value to try."},
    {"step", &KIND_TEXT, offsetof(Bounds, step)},
    {0},
};

static const char *write_amount(Arena *arena, double amount, bool is_duration) {
    if (is_duration)
        return arena_text(arena, duration_text(llround(amount * SECOND)).text);
    char digits[32];
    snprintf(digits, sizeof digits, "%.12g", amount); /* so that 0.1 + 0.2 is 0.3 */
    return arena_text(arena, digits);
}

static bool read_bounds(Binder *binder, const Tree *map, Arena *arena, Range *range) {
    Bounds bounds = {0};
    size_t before = binder->mistakes->count;
    setting_bind(binder, BOUND_SETTINGS, map, &bounds);
    if (binder->mistakes->count > before)
        return false;
    double min = amount_of(bounds.min), max = amount_of(bounds.max);
    double step = bounds.step ? amount_of(bounds.step) : 1;
    if (isnan(min) || isnan(max) || isnan(step))
        return setting_refuse(
            binder, map, "min, max and step are numbers or durations; list words, as in [fifo, nearest]");
    bool is_duration = has_unit(bounds.max);
    if ((min != 0 && has_unit(bounds.min) != is_duration) ||
        (bounds.step && has_unit(bounds.step)) != is_duration)
        return setting_refuse(binder, map, "durations need a unit on all of min, max and step");
    if (max <= min || step <= 0 || (is_duration && (step < 0.001 || max > 366.0 * DAY / SECOND)))
        return setting_refuse(binder, map, "max must be above min, and step above 0%s",
                              is_duration ? "; durations run from 1ms to 366d" : "");
    double count = floor((max - min) / step + 1e-9) + 1;
    if (count > MOST_TUNED_RULES)
        return setting_refuse(binder, map, "over %d values; take a larger step", MOST_TUNED_RULES);
    range->is_ordered = true;
    range->values = (TextList){arena_new(arena, (size_t)count, sizeof(char *)), (size_t)count};
    for (size_t i = 0; i < range->values.count; i++)
        range->values.items[i] = write_amount(arena, min + (double)i * step, is_duration);
    return true;
}

bool range_read(Binder *binder, const Tree *tree, Arena *arena, Range *range) {
    *range = (Range){.key = tree->key, .place = tree->place};
    if (tree->shape != TREE_MAP && tree->shape != TREE_LIST)
        return setting_refuse(binder, tree, "give a range, as in {min: 2, max: 6, step: 1}, or a list");
    if (tree->count > MOST_TUNED_RULES)
        return setting_refuse(binder, tree, "over %d values; list fewer", MOST_TUNED_RULES);
    return (tree->shape == TREE_MAP ? read_bounds : read_list)(binder, tree, arena, range) &&
           (range->values.count > 1 || setting_refuse(binder, tree, "there must be two values at least"));
}
