#include "binding.h"

#include <string.h>

typedef uint32_t lanes __attribute__((vector_size(32)));
enum { lane_count = sizeof(lanes) / sizeof(uint32_t), step_words = 2 * lane_count };

// Reduces modulo 65535 as the library does: only zero gives 0, other multiples give 65535.
static uint64_t fold(uint64_t sum) { return sum == 0 ? 0 : (sum - 1) % 65535 + 1; }

// HDF5's Fletcher-32: over big-endian 16-bit words w, a += w and b += a, modulo 65535.
// Swapping a word's bytes multiplies it by 256 in that ring, so the words are summed as
// little-endian, sixteen side by side, and the two results are swapped.
static inline __attribute__((always_inline)) uint32_t fletcher32(const unsigned char *bytes, size_t size) {
    uint64_t a = 0, b = 0;
    while (size >= sizeof(lanes)) {
        size_t steps = size / sizeof(lanes);
        if (steps > 360) // 65535 * 360 * 361 / 2 fits in 32 bits
            steps = 360;
        lanes a_even = {0}, a_odd = {0}, b_even = {0}, b_odd = {0}, words;
        for (size_t i = 0; i < steps; i++, bytes += sizeof words) {
            memcpy(&words, bytes, sizeof words);
            a_even += words & 0xffff;
            a_odd += words >> 16;
            b_even += a_even;
            b_odd += a_odd;
        }
        size -= steps * sizeof words;
        b += step_words * steps * a;
        for (uint64_t j = 0; j < lane_count; j++) {
            a += (uint64_t)a_even[j] + a_odd[j];
            b += step_words * ((uint64_t)b_even[j] + b_odd[j]) - 2 * j * a_even[j] - (2 * j + 1) * a_odd[j];
        }
        a = fold(a);
        b = fold(b);
    }
    for (size_t i = 0; i < size; i += 2) {
        a += bytes[i] | (i + 1 < size ? bytes[i + 1] << 8 : 0);
        b += a;
    }
    return (uint32_t)__builtin_bswap16(fold(b)) << 16 | __builtin_bswap16(fold(a));
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static uint32_t fletcher32_avx2(const unsigned char *bytes, size_t size) {
    return fletcher32(bytes, size);
}
#endif

uint32_t qp_fletcher32(const unsigned char *bytes, size_t size) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        return fletcher32_avx2(bytes, size);
#endif
    return fletcher32(bytes, size);
}
