/* A random stream of eight bytes (SplitMix64), small enough for every person to carry their own. What
 * happens to one person then does not depend on the order in which people are served, and so a trial meets
 * the same future under every rule. Any 64 bits, such as an address from core/base/random.h, are a seed. */
#pragma once

#include <stdint.h>

typedef uint64_t Dice;

static inline uint64_t dice_bits(Dice *dice) {
    uint64_t bits = *dice += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

/* In [0, 1). */
static inline double dice_uniform(Dice *dice) {
    return (double)(int64_t)(dice_bits(dice) >> 11) * 0x1p-53;
}
