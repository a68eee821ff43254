/* The learner takes the model's step for one history, and trials take it for many side by side. */
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/sim/counts_trials.h"
#include "sync/learner.h"
#include "tests/support/unit.h"

enum { STEPS = 6, INTERVAL = 3600 };

static ProfilesTime time_of(uint32_t hour) {
    return (ProfilesTime){hour % 24 * INTERVAL, hour / 24 % 7, 0};
}

static CountsSlot slot_at(const Profiles *profiles, uint32_t hour) {
    CountsSlot slot = {.kept = hour % 24 != 4};
    profiles_look_up(profiles, time_of(hour), &slot);
    return slot;
}

static void train(Learner *learner, Profiles *profiles, uint32_t hours) {
    Random random = random_stream(1);
    for (uint32_t hour = 0; hour < hours; hour++) {
        CountsSlot slot = slot_at(profiles, hour);
        LearnerInterval interval;
        learner_begin(learner, &slot, time_of(hour), &interval);
        for (CountsFlow flow = COUNTS_IN; flow < COUNTS_FLOWS; flow++) {
            learner_predict(learner, &interval, flow);
            uint32_t count = 20 * ((hour + 21 * flow) % 24) + random_below(&random, 200);
            learner_observe(learner, &interval, flow, (float)count, LEARNER_MEASURED);
        }
        learner_end(learner, &interval, LEARNER_MEASURED);
        profiles_learn(profiles, &interval.lesson);
    }
}

static void a_trial_without_noise_is_the_learners_prediction(void **unused) {
    (void)unused;
    const uint32_t hours = 24 * 20 + 1;
    Learner *learner = memory_new(1, sizeof *learner);
    Profiles *profiles = memory_new(1, profiles_size(INTERVAL));
    learner_init(learner, INTERVAL);
    profiles_init(profiles, INTERVAL);
    train(learner, profiles, hours);

    CountsSlot slots[STEPS];
    CountsPlan plan[STEPS];
    float counts[COUNTS_FLOWS][STEPS * COUNTS_BLOCK], occupancy[STEPS * COUNTS_BLOCK];
    for (int f = 0; f < COUNTS_FLOWS; f++)
        memset(learner->model.flow[f].noise, 0, sizeof learner->model.flow[f].noise);
    for (uint32_t s = 0; s < STEPS; s++)
        slots[s] = slot_at(profiles, hours + s);
    counts_plan(&learner->model, slots, STEPS, plan);
    counts_run_block(&learner->model, plan, STEPS, 7,
                     (CountsPaths){counts[0], counts[1], occupancy, COUNTS_BLOCK});

    for (uint32_t s = 0; s < STEPS; s++) {
        LearnerInterval interval;
        learner_begin(learner, &slots[s], time_of(hours + s), &interval);
        for (CountsFlow flow = COUNTS_IN; flow < COUNTS_FLOWS; flow++) {
            float drawn = counts[flow][s * COUNTS_BLOCK];
            learner_predict(learner, &interval, flow);
            assert_near(drawn, counts_from_root(interval.prediction[flow]), 0.51);
            learner_observe(learner, &interval, flow, drawn, LEARNER_ESTIMATED);
        }
        learner_end(learner, &interval, LEARNER_ESTIMATED);
        assert_near(occupancy[s * COUNTS_BLOCK], learner->model.occupancy, 0);
    }
    free(learner);
    free(profiles);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_trial_without_noise_is_the_learners_prediction)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
