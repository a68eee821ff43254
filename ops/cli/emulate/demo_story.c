#include "ops/cli/emulate/demo_story.h"

#include "core/base/embedded.h"

extern const EmbeddedFile demo_sites[];

/* A fixed Thursday, so that a seed tells the same story whenever it is run. */
static const Date FIRST_DAY = {2025, 6, 5};
#define OPENING (6 * HOUR + 20 * MINUTE)
#define CONCOURSE_HISTORY (3 * DAY)
#define CELL_HISTORY (16 * HOUR)

#define RUSH_BEGINS (6 * HOUR + 35 * MINUTE)
#define RUSH_LASTS (50 * MINUTE)
static const double RUSH_ARRIVALS = 1.25;

#define ORDERS_BEGIN (5 * HOUR)
#define ORDERS_LAST (4 * HOUR)
static const double ORDER_ARRIVALS = 2.2;

/* Under its first rule the cell may never catch up. Like a real one, it stops releasing when it is full.
 */
enum { MOST_JOBS = 45 };

static const Site *load(Setup *setup, const char *name, Error *error) {
    const EmbeddedFile *file = embedded_find(demo_sites, name);
    Buffer mistakes = {0};
    /* One clock for both sites, a self-check that is awake when the history ends, and few trials unless
     * --trials, which comes last, asks for others. */
    const char *settings[] = {
        "timezone=Europe/Berlin", "validation.warm_up=2h", "trials.min=64", "trials.max=64", NULL, NULL};
    TextList overrides = {settings, COUNT_OF(settings) - 2};
    for (size_t i = 0; i < setup->overrides.count && overrides.count < COUNT_OF(settings); i++)
        settings[overrides.count++] = setup->overrides.items[i];
    Site *site = site_parse(name, (Bytes){file->text, file->size}, overrides, &mistakes);
    bool ok =
        (site && site_set_add(&setup->sites, site, &mistakes)) || FAIL(error, "%s", buffer_text(&mistakes));
    buffer_free(&mistakes);
    return ok ? site : NULL;
}

bool demo_story_load(DemoStory *story, Setup *setup, Error *error) {
    story->concourse = load(setup, "concourse.yaml", error);
    story->cell = story->concourse ? load(setup, "cell.yaml", error) : NULL;
    return story->cell != NULL;
}

static Emulator *emulate(ClosedLoop *loop, const Site *site, Instant start, uint64_t seed, Error *error) {
    EmulatorPlan plan = {.site = site, .start = start - floor_mod(start, site->interval), .seed = seed};
    return closed_loop_add(loop, &plan, (EmulatorOutput){0}, error);
}

static void surge(Emulator *emulator, Instant from, Duration length, double factor) {
    emulator_add_fault(emulator, (Fault){FAULT_SURGE, from, from + length, NOWHERE, .value = factor});
}

bool demo_story_begin(DemoStory *story, ClosedLoop *loop, uint64_t seed, Error *error) {
    const Zone *zone = story->concourse->zone;
    story->opening = zone_next_clock(zone, date_to_days(FIRST_DAY) * DAY, OPENING);
    story->next_rush = zone_next_clock(zone, story->opening, RUSH_BEGINS);
    story->next_orders = story->opening - OPENING + ORDERS_BEGIN;
    story->station = emulate(loop, story->concourse, story->opening - CONCOURSE_HISTORY, seed, error);
    story->factory =
        story->station ? emulate(loop, story->cell, story->opening - CELL_HISTORY, seed, error) : NULL;
    return story->factory != NULL;
}

void demo_story_direct(DemoStory *story) {
    if (emulator_now(story->station) >= story->next_rush) {
        surge(story->station, story->next_rush, RUSH_LASTS, RUSH_ARRIVALS);
        story->next_rush = zone_next_clock(story->concourse->zone, story->next_rush + HOUR, RUSH_BEGINS);
    }
    Instant now = emulator_now(story->factory);
    if (now >= story->next_orders) {
        surge(story->factory, story->next_orders, ORDERS_LAST, ORDER_ARRIVALS);
        story->next_orders = zone_next_clock(story->cell->zone, story->next_orders + HOUR, ORDERS_BEGIN);
    }
    if (emulator_totals(story->factory)->inside >= MOST_JOBS && now >= story->held_until) {
        surge(story->factory, now, story->cell->interval, 0);
        story->held_until = now + story->cell->interval;
    }
}

bool demo_story_is_night(const DemoStory *story, Instant time) {
    Duration clock = floor_mod(zone_local(story->concourse->zone, time), DAY);
    return clock >= 21 * HOUR || clock < 5 * HOUR;
}
