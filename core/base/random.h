/* Random streams that are addressed, not consumed: the same address gives the same numbers on any
 * thread, in any process. The generator is xoshiro256++ (Blackman and Vigna), whose state is
 * plain and may be copied. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state[4];
} Random;

/* An address is built up from the seed: random_at(random_at_text(seed, site), origin), and so on. */
uint64_t random_at(uint64_t address, uint64_t part);
uint64_t random_at_text(uint64_t address, const char *part);
Random random_stream(uint64_t address);

static inline uint64_t random_rotate(uint64_t bits, int by) {
    return bits << by | bits >> (64 - by);
}

static inline uint64_t random_bits(Random *random) {
    uint64_t *s = random->state;
    uint64_t result = random_rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = random_rotate(s[3], 45);
    return result;
}

/* In [0, 1). */
static inline double random_uniform(Random *random) {
    return (double)(random_bits(random) >> 11) * 0x1p-53;
}

/* In 0..count-1, with a bias below count / 2^32. */
static inline uint32_t random_below(Random *random, uint32_t count) {
    return (uint32_t)((random_bits(random) >> 32) * count >> 32);
}
