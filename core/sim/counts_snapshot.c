#include "core/sim/counts_snapshot.h"

enum { VERSION = 1, SMALL_PER_UNIT = 8192 };

/* The points of a noise table that are kept: all in the tails, few where it is nearly straight. */
static const int KNOTS[] = {0,  1,  2,  3,  5,   8,   12,  17,  23,  30,  38,  46,  55, 63,
                            72, 81, 89, 97, 104, 110, 115, 119, 122, 124, 125, 126, 127};

static void archive_noise(int16_t *noise, Archive *archive) {
    int16_t knots[COUNT_OF(KNOTS)];
    for (size_t k = 0; k < COUNT_OF(KNOTS); k++)
        knots[k] = noise[KNOTS[k]];
    ARCHIVE(archive, knots);
    for (size_t k = 1; archive->restoring && k < COUNT_OF(KNOTS); k++) {
        int first = KNOTS[k - 1], width = KNOTS[k] - first;
        float slope = (float)(knots[k] - knots[k - 1]) / (float)width;
        for (int i = 0; i <= width; i++)
            noise[first + i] = (int16_t)(knots[k - 1] + (int)(slope * (float)i));
    }
}

static void archive_model(CountsModel *model, Archive *archive) {
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        archive_bytes(archive, &model->flow[f], offsetof(CountsFlowModel, noise));
        for (int c = 0; c < COUNTS_NOISE_CLASSES; c++)
            archive_noise(model->flow[f].noise[c], archive);
    }
    size_t rest = offsetof(CountsModel, decay);
    archive_bytes(archive, (char *)model + rest, sizeof *model - rest);
}

/* Up to COUNTS_PROFILES values, as 16-bit multiples of `unit`. */
static void archive_rounded(float *values, size_t count, float unit, Archive *archive) {
    uint16_t rounded[COUNTS_PROFILES] = {0};
    for (size_t i = 0; !archive->restoring && i < count; i++)
        rounded[i] = (uint16_t)counts_at_most(counts_at_least(values[i] / unit + 0.5F, 0), UINT16_MAX);
    ARCHIVE_ARRAY(archive, rounded, count);
    for (size_t i = 0; archive->restoring && i < count; i++)
        values[i] = unit * (float)rounded[i];
}

static void archive_profiles(float *profile, Archive *archive) {
    float largest = 1;
    for (int p = 0; !archive->restoring && p < COUNTS_PROFILES; p++)
        largest = counts_at_least(largest, profile[p]);
    ARCHIVE(archive, largest);
    archive_rounded(profile, COUNTS_PROFILES, largest / UINT16_MAX, archive);
}

void counts_snapshot_archive(CountsSnapshot *snapshot, Archive *archive) {
    const float small = 1.0F / SMALL_PER_UNIT;
    const char *damaged = "it is damaged";
    archive_version(archive, VERSION);
    archive_model(&snapshot->model, archive);
    archive_require(archive, counts_model_is_sound(&snapshot->model), damaged);
    snapshot->slots.count = archive_count(archive, snapshot->slots.count, sizeof(CountsSlot) / 2);
    LIST_RESERVE(snapshot->slots, snapshot->slots.count);
    for (size_t s = 0; s < snapshot->slots.count; s++) {
        CountsSlot *slot = &snapshot->slots.items[s];
        for (int f = 0; f < COUNTS_FLOWS; f++)
            archive_profiles(slot->profile[f], archive);
        archive_rounded(slot->unrest, COUNTS_FLOWS, small, archive);
        archive_rounded(&slot->leaving_share, 1, small, archive);
        archive_rounded(&slot->kept, 1, small, archive);
        if (archive->restoring)
            archive_require(archive, counts_slot_is_sound(slot), damaged);
    }
}
