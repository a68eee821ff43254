#include "core/sim/cell_snapshot.h"

#include "core/base/random.h"
#include "core/sim/variate.h"

uint64_t cell_fingerprint(const Site *site) {
    const SiteLayout *layout = &site->layout;
    uint64_t print = 0;
    for (size_t n = 0; n < layout->nodes.count; n++)
        print = random_at_text(print, layout->nodes.items[n].name);
    for (size_t s = 0; s < layout->vehicles.stops.count; s++)
        print = random_at_text(print, layout->vehicles.stops.items[s].name);
    for (size_t j = 0; j < layout->jobs.count; j++) {
        print = random_at_text(print, layout->jobs.items[j].name);
        for (size_t s = 0; s < layout->jobs.items[j].route.count; s++)
            print = random_at(print, (uint64_t)layout->jobs.items[j].route.items[s].node);
    }
    return print;
}

size_t cell_step_count(const Site *site) {
    size_t count = 0;
    for (size_t j = 0; j < site->layout.jobs.count; j++)
        count += site->layout.jobs.items[j].route.count;
    return count;
}

static bool is_positive(double value) {
    return value > 1e-9 && value < 1e12;
}

static bool is_age(double seconds) {
    return isnan(seconds) || (seconds >= 0 && seconds < 1e12);
}

static bool is_sound(const CellSnapshot *snapshot, const Site *site) {
    bool sound = snapshot->nodes.count == site->layout.nodes.count &&
                 snapshot->steps.count == cell_step_count(site) &&
                 snapshot->favour.count == site->layout.jobs.count;
    for (const CellNode *node = snapshot->nodes.items;
         sound && node < snapshot->nodes.items + snapshot->nodes.count; node++)
        sound = is_age(node->down_for) && is_age(node->since_arrival) && is_positive(node->arrivals) &&
                is_positive(node->expected);
    for (const CellStep *step = snapshot->steps.items;
         sound && step < snapshot->steps.items + snapshot->steps.count; step++)
        sound = is_positive(step->factor) && (isnan(step->cv) || is_positive(step->cv));
    for (size_t j = 0; sound && j < snapshot->favour.count; j++)
        sound = is_positive(snapshot->favour.items[j]);
    return sound;
}

void cell_snapshot_archive(CellSnapshot *snapshot, const Site *site, Archive *archive) {
    uint64_t print = cell_fingerprint(site);
    archive_version(archive, 1);
    ARCHIVE(archive, print);
    archive_require(archive, print == cell_fingerprint(site), "it was made for another layout");
    ARCHIVE_LIST(archive, snapshot->jobs);
    ARCHIVE_LIST(archive, snapshot->nodes);
    ARCHIVE_LIST(archive, snapshot->carts);
    ARCHIVE_LIST(archive, snapshot->steps);
    ARCHIVE_LIST(archive, snapshot->favour);
    archive_require(archive, is_sound(snapshot, site), "it is damaged");
}

void cell_snapshot_teach(const CellSnapshot *snapshot, Model *model) {
    const SiteLayout *layout = model->layout;
    for (size_t j = 0; j < layout->jobs.count; j++) {
        const JobType *type = &layout->jobs.items[j];
        model->jobs[j].type.share = type->share * snapshot->favour.items[j];
        for (size_t s = 0; s < type->route.count; s++) {
            size_t number = (size_t)model->jobs[j].first_step + s;
            const Distribution *planned = model_planned_time(layout, &type->route.items[s]);
            CellStep learned = snapshot->steps.items[number];
            model->steps[number].step.time =
                isnan(learned.cv) || !(planned->mean > 0)
                    ? *planned
                    : distribution_gamma(planned->mean * learned.factor, learned.cv);
        }
    }
    model_refresh(model);
}

void cell_snapshot_place(const CellSnapshot *snapshot, Sim *sim, const Model *model, Instant time,
                         uint64_t address) {
    sim_clear(sim, model, time, address);
    Dice dice = random_at_text(address, "present");
    for (size_t n = 0; n < snapshot->nodes.count; n++) {
        const CellNode *known = &snapshot->nodes.items[n];
        NodeState *node = &sim->nodes.items[n];
        node->down = !isnan(known->down_for);
        node->down_since = -known->down_for;
        node->last_arrival = -known->since_arrival;
        if (model->nodes[n].node.type == NODE_SOURCE)
            node->pace = variate_gamma(known->arrivals, &dice) / known->expected;
    }
    /* A rule may have fewer carts; one that it lacks, or that was never seen, is simply not placed. */
    for (size_t c = 0; c < snapshot->carts.count; c++)
        sim_place_cart(sim, (int)c, snapshot->carts.items[c].stop, snapshot->carts.items[c].came_from,
                       ((double)time - (double)snapshot->carts.items[c].seen) / SECOND);
    for (size_t j = 0; j < snapshot->jobs.count; j++) {
        Placed job = snapshot->jobs.items[j];
        Dice own = dice_bits(&dice);
        if (sim_place(sim, &job, own))
            continue;
        job.place = sim->carts.count ? PLACE_OUTPUT : PLACE_BLOCKED;
        sim_place(sim, &job, own);
    }
}

void cell_snapshot_free(CellSnapshot *snapshot) {
    free(snapshot->jobs.items);
    free(snapshot->nodes.items);
    free(snapshot->carts.items);
    free(snapshot->steps.items);
    free(snapshot->favour.items);
}
