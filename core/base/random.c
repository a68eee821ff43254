#include "core/base/random.h"

static const uint64_t GOLDEN_RATIO = 0x9e3779b97f4a7c15;

/* The finalizer of SplitMix64: a bijection in which every input bit moves every output bit. */
static uint64_t mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

uint64_t random_at(uint64_t address, uint64_t part) {
    return mix(mix(address + GOLDEN_RATIO) ^ part);
}

uint64_t random_at_text(uint64_t address, const char *part) {
    uint64_t hash = 0xcbf29ce484222325; /* FNV-1a */
    for (; *part; part++)
        hash = (hash ^ (unsigned char)*part) * 0x100000001b3;
    return random_at(address, hash);
}

Random random_stream(uint64_t address) {
    Random random;
    for (size_t word = 0; word < 4; word++)
        random.state[word] = mix(address + (word + 1) * GOLDEN_RATIO);
    return random;
}
