#include "core/sim/crowd_snapshot.h"

#include "core/sim/crowd_draws.h"

#define FIRST_SLOWNESS_SPREAD 0.2F

static const char DAMAGED[] = "it is damaged";

void crowd_lessons_reset(CrowdLessons *lessons, const Site *site) {
    const SiteLayout *layout = &site->layout;
    lessons->fingerprint = crowd_fingerprint(site);
    lessons->entry_shares.count = lessons->usual_slowness.count = lessons->favour.count = 0;
    double total = 0;
    for (size_t n = 0; n < layout->nodes.count; n++) {
        double planned = crowd_is_entrance(&layout->nodes.items[n]) ? 1e-3 : 0;
        for (Duration clock = 0; clock < DAY; clock += HOUR / 4)
            planned += crowd_planned_entries(site, &layout->nodes.items[n], clock);
        total += planned;
        LIST_PUSH(lessons->entry_shares, (float)planned);
        LIST_PUSH(lessons->usual_slowness, 0);
    }
    for (size_t n = 0; total > 0 && n < layout->nodes.count; n++)
        lessons->entry_shares.items[n] /= (float)total;
    for (size_t p = 0; p < layout->paths.count; p++)
        LIST_PUSH(lessons->favour, 1);
    lessons->slowness_spread = FIRST_SLOWNESS_SPREAD;
    lessons->dawdling = lessons->dispersion = 1;
}

static bool all_within(const float *values, size_t count, float low, float high) {
    for (size_t i = 0; i < count; i++)
        if (!(values[i] >= low && values[i] <= high))
            return false;
    return true;
}

bool crowd_lessons_archive(CrowdLessons *lessons, const Site *site, Archive *archive) {
    ARCHIVE(archive, lessons->fingerprint);
    ARCHIVE_LIST(archive, lessons->entry_shares);
    ARCHIVE_LIST(archive, lessons->usual_slowness);
    ARCHIVE_LIST(archive, lessons->favour);
    ARCHIVE(archive, lessons->slowness_spread);
    ARCHIVE(archive, lessons->dawdling);
    ARCHIVE(archive, lessons->dispersion);
    if (!archive->restoring)
        return true;
    if (lessons->fingerprint != crowd_fingerprint(site))
        return false;
    size_t nodes = site->layout.nodes.count, paths = site->layout.paths.count;
    return archive_require(
        archive,
        lessons->entry_shares.count == nodes && all_within(lessons->entry_shares.items, nodes, 0, 1.001F) &&
            lessons->usual_slowness.count == nodes &&
            all_within(lessons->usual_slowness.items, nodes, -CROWD_MOST_SLOWNESS, CROWD_MOST_SLOWNESS) &&
            lessons->favour.count == paths && all_within(lessons->favour.items, paths, 1e-3F, 1e3F) &&
            all_within(&lessons->slowness_spread, 1, 0, 1) && all_within(&lessons->dawdling, 1, 0, 10) &&
            all_within(&lessons->dispersion, 1, 0, 1e4F),
        DAMAGED);
}

void crowd_lessons_free(CrowdLessons *lessons) {
    free(lessons->entry_shares.items);
    free(lessons->usual_slowness.items);
    free(lessons->favour.items);
}

void crowd_snapshot_archive(CrowdSnapshot *snapshot, const Site *site, Archive *archive) {
    archive_version(archive, 1);
    counts_snapshot_archive(&snapshot->counts, archive);
    bool fits = crowd_lessons_archive(&snapshot->lessons, site, archive);
    crowd_ensemble_archive(&snapshot->ensemble, archive);
    ARCHIVE_LIST(archive, snapshot->passer_ages);
    size_t ages = snapshot->passer_ages.count;
    bool sound = snapshot->counts.slots.count > 0 && snapshot->ensemble.parents.count > 0 &&
                 (!fits || snapshot->ensemble.node_count == site->layout.nodes.count) && ages <= CROWD_LAGS &&
                 all_within(snapshot->passer_ages.items, ages, 0, 1);
    if (archive_require(archive, sound, DAMAGED) && !fits) {
        crowd_lessons_reset(&snapshot->lessons, site);
        crowd_generate(&snapshot->ensemble, &site->layout, round((double)snapshot->counts.model.occupancy));
    }
}

void crowd_snapshot_free(CrowdSnapshot *snapshot) {
    free(snapshot->counts.slots.items);
    crowd_lessons_free(&snapshot->lessons);
    crowd_ensemble_free(&snapshot->ensemble);
    free(snapshot->passer_ages.items);
}
