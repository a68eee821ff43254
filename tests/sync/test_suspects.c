#include "tests/support/unit.h"

#include "core/base/random.h"
#include "core/sim/variate.h"
#include "sync/suspects.h"

typedef enum { SOUND, SURGE, QUIET_DAY, STUCK_AT_ZERO, STUCK, SWAPPED, UNDERCOUNTS_EXITS } Trouble;

#define START (19723 * DAY)
#define TROUBLE_BEGINS (START + 9 * DAY + 8 * HOUR)

static int64_t poisson(Dice *dice, double mean) {
    int64_t count = 0;
    double sum = variate_exponential(dice);
    while (sum < mean) {
        sum += variate_exponential(dice);
        count++;
    }
    return count;
}

static void spoil(GateReading *gate, Trouble trouble, Dice *dice) {
    if (trouble == STUCK || trouble == STUCK_AT_ZERO)
        gate->in = gate->out = trouble == STUCK ? 7 : 0;
    if (trouble == SWAPPED)
        *gate = (GateReading){gate->gate, gate->out, gate->in};
    for (int64_t left = trouble == UNDERCOUNTS_EXITS ? gate->out : 0; left > 0; left--)
        gate->out -= dice_uniform(dice) < 0.4;
}

/* Three gates for a fortnight, with the trouble at the first. Gives the first finding, and its delay. */
static Duration first_finding(Trouble trouble, uint64_t seed, Buffer *finding) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", (Bytes){"site: s", 7}, (TextList){0}, &mistakes);
    Suspects suspects = {0};
    Dice dice = random_at(1, seed);
    Instant time = START;
    for (double day = 1; time < START + 14 * DAY && !finding->size; time += 5 * MINUTE) {
        int64_t hour = time / HOUR % 24;
        bool troubled = time >= TROUBLE_BEGINS;
        day = time % DAY ? day : 0.8 + 0.4 * dice_uniform(&dice);
        GateReading gates[] = {{"north"}, {"south"}, {"west"}};
        for (size_t g = 0; g < COUNT_OF(gates); g++) {
            double busy = day * (hour < 6 ? 0.2 : 20) *
                          (troubled && trouble == QUIET_DAY     ? 0.3
                           : troubled && trouble == SURGE && !g ? 3
                                                                : 1);
            gates[g].in = poisson(&dice, busy * (hour < 13 ? 1.5 : 0.7));
            gates[g].out = poisson(&dice, busy * (hour < 13 ? 0.7 : 1.5));
        }
        spoil(gates, troubled ? trouble : SOUND, &dice);
        SuspectGates found = suspects_take(
            &suspects, site, &(Observation){.time = time, .end = time + 5 * MINUTE, .gates = {gates, 3}});
        for (size_t i = 0; i < found.count; i++)
            buffer_printf(finding, "%s %s", found.items[i].gate, found.items[i].fault);
    }
    suspects_free(&suspects), site_free(site), buffer_free(&mistakes);
    return time - TROUBLE_BEGINS;
}

static void each_fault_is_named_with_its_gate(void **state) {
    (void)state;
    const struct {
        Trouble trouble;
        const char *finding;
        Duration within;
    } cases[] = {{STUCK_AT_ZERO, "north seems stuck at 0", HOUR},
                 {STUCK, "north seems stuck at 7 in", HOUR},
                 {SWAPPED, "north seems to have swapped", 4 * HOUR},
                 {UNDERCOUNTS_EXITS, "north seems to undercount exits by about", 7 * HOUR}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (uint64_t seed = 0; seed < 10; seed++) {
            Buffer finding = {0};
            Duration delay = first_finding(cases[i].trouble, seed, &finding);
            assert_contains(finding.data, cases[i].finding);
            assert_in_range(delay, 1, cases[i].within);
            buffer_free(&finding);
        }
    }
}

static void sound_gates_are_not_blamed_for_a_surge_or_a_quiet_day(void **state) {
    (void)state;
    for (Trouble trouble = SOUND; trouble <= QUIET_DAY; trouble++) {
        for (uint64_t seed = 0; seed < 10; seed++) {
            Buffer finding = {0};
            first_finding(trouble, seed, &finding);
            assert_string_equal(buffer_text(&finding), "");
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_is_named_with_its_gate),
        cmocka_unit_test(sound_gates_are_not_blamed_for_a_surge_or_a_quiet_day),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
