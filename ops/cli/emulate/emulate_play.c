#include "ops/cli/emulate/emulate_play.h"

#include "core/base/text.h"
#include "ingest/grid.h"
#include "ops/cli/progress.h"
#include "ops/cli/stop.h"

/* Of the wall clock: how long a paced site may take to notice a control. */
enum { GLANCE_MS = 100 };

static Instant next_stop(const Emulation *emulation, Instant now) {
    Instant end = grid_span(emulation->plan.site, now).end;
    double glance = emulation->destination.pace.speed * GLANCE_MS;
    return emulation->listener && glance > 0 && glance < (double)(end - now) ? now + MAX(1, (Duration)glance)
                                                                             : end;
}

static bool step(Emulation *emulation, Error *error) {
    Instant now = emulator_now(emulation->emulator), until = next_stop(emulation, now);
    /* Counts are due when their interval has ended; events wait for their own times. */
    if (!destination_wait(&emulation->destination, site_is_cell(emulation->plan.site) ? now : until, error))
        return false;
    if (stop_requested())
        return true;
    if (emulation->loop)
        return closed_loop_advance(emulation->loop, error);
    int rule = NOWHERE;
    if (emulation->listener && !listener_take(emulation->listener, &rule, error))
        return false;
    if (rule != NOWHERE)
        emulator_switch_rule(emulation->emulator, rule);
    return emulator_advance_until(emulation->emulator, until, error);
}

bool emulation_play(Emulation *emulation, Error *error) {
    Destination *destination = &emulation->destination;
    Instant start = emulation->plan.start, now = start;
    Progress progress = progress_start();
    destination->pace.started = instant_steady_seconds();
    bool ok = true;
    while (ok && now < emulation->end && !stop_requested()) {
        ok = step(emulation, error);
        now = emulator_now(emulation->emulator);
        progress_show(&progress, (double)(now - start) / (double)(emulation->end - start), now);
    }
    progress_end(&progress);
    if (!ok || !destination_finish(destination, error))
        return false;
    fprintf(stderr, "Emulated %s from %s to %s: %s records.\n", emulation->plan.site->name,
            instant_text(start).text, instant_text(now).text, text_count(destination->records).text);
    return now >= emulation->end || FAIL(error, "interrupted; what was written is whole up to that time");
}

static void add_rules(const Emulation *emulation, const EmulatorTotals *totals, Buffer *out) {
    const Site *site = emulation->plan.site;
    double length = (double)(emulator_now(emulation->emulator) - emulation->plan.start);
    buffer_printf(out, "Rules in force, with %s switch%s:\n", text_count(totals->switches).text,
                  totals->switches == 1 ? "" : "es");
    for (size_t r = 0; r < site->rules.count; r++)
        if (totals->in_force[r])
            buffer_printf(out, "  %-15s %11.1f%%\n", site->rules.items[r].name,
                          100 * (double)totals->in_force[r] / length);
}

void emulation_add_outcome(const Emulation *emulation, Buffer *out) {
    const EmulatorTotals *totals = emulator_totals(emulation->emulator);
    if (emulation->plan.site->rules.count > 1)
        add_rules(emulation, totals, out);
    buffer_printf(out, "True means over the whole run (%s left, %s still inside):\n",
                  text_count(totals->left).text, text_count(totals->inside).text);
    for (int c = 0; c < CRITERION_COUNT; c++) {
        Ratio ratio = totals->criteria[c];
        bool is_share =
            FIRST_CRITERION + c == CRITERION_PRODUCTIVITY || FIRST_CRITERION + c == CRITERION_UTILIZATION;
        if (ratio.weight > 0)
            buffer_printf(out, "  %-15s %12.*f%s\n", CRITERION_NAMES[c], is_share ? 4 : 1,
                          ratio.sum / ratio.weight, is_share ? "" : " s");
    }
}
