#include "stats/dominance.h"

#include <math.h>
#include <string.h>

enum { DIGITS = 4, RADIX = 256 };

/* A whole number that orders as the float does. */
static uint32_t key_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits ^ ((0U - (bits >> 31)) | 0x80000000U);
}

/* By radix, which is several times quicker than a library's comparison sort at a thousand values. */
void dominance_sort(float *values, size_t count, float *scratch) {
    uint32_t place[DIGITS][RADIX] = {{0}};
    for (size_t i = 0; i < count; i++)
        for (int d = 0; d < DIGITS; d++)
            place[d][key_of(values[i]) >> 8 * d & (RADIX - 1)]++;
    for (int d = 0; d < DIGITS; d++) {
        const float *from = d % 2 ? scratch : values;
        float *to = d % 2 ? values : scratch;
        for (uint32_t digit = 0, sum = 0; digit < RADIX; digit++)
            place[d][digit] = sum += place[d][digit];
        for (size_t i = count; i-- > 0;)
            to[--place[d][key_of(from[i]) >> 8 * d & (RADIX - 1)]] = from[i];
    }
}

/* With equal sizes, the area between the distribution functions is the mean gap between equal ranks. */
Order dominance_order(const float *sample, const float *other, size_t count, Goal goal) {
    double gained = 0, lost = 0;
    bool never_behind = true;
    for (size_t worst = 0; worst < count; worst++) {
        size_t rank = goal == GOAL_MAX ? worst : count - 1 - worst;
        double gap = ((double)sample[rank] - other[rank]) * (goal == GOAL_MAX ? 1 : -1);
        gained += MAX(gap, 0);
        lost += MAX(-gap, 0);
        never_behind &= gained >= lost;
    }
    if (gained + lost == 0)
        return (Order){.epsilon = NAN};
    return (Order){lost == 0, never_behind, lost / (gained + lost)};
}

Dominance dominance_name(Order order, double most_epsilon) {
    if (isnan(order.epsilon))
        return DOMINANCE_TIE;
    if (order.first)
        return DOMINANCE_FIRST;
    if (order.second)
        return DOMINANCE_SECOND;
    return order.epsilon <= most_epsilon ? DOMINANCE_ALMOST : DOMINANCE_NONE;
}
