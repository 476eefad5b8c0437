#include "types/vector_set/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <array>
#include <bit>
#include <cstring>

namespace trawl::vset {
namespace {

using EightFloats = float __attribute__((vector_size(32)));

[[gnu::always_inline]] inline void add_products(EightFloats& sums, const float* left, const float* right) {
  EightFloats first;
  EightFloats second;
  std::memcpy(&first, left, sizeof first);
  std::memcpy(&second, right, sizeof second);
  sums += first * second;
}

/// The order of the additions is written out, and so does not depend on the width of the registers.
[[gnu::always_inline]] inline float sum_float_products(const float* left, const float* right, size_t count) {
  EightFloats first{};
  EightFloats second{};
  EightFloats third{};
  EightFloats fourth{};
  size_t at = 0;
  for (; at + 32 <= count; at += 32) {
    add_products(first, left + at, right + at);
    add_products(second, left + at + 8, right + at + 8);
    add_products(third, left + at + 16, right + at + 16);
    add_products(fourth, left + at + 24, right + at + 24);
  }
  for (; at + 8 <= count; at += 8) add_products(first, left + at, right + at);
  const EightFloats all = (first + second) + (third + fourth);
  float sum = ((all[0] + all[4]) + (all[2] + all[6])) + ((all[1] + all[5]) + (all[3] + all[7]));
  for (; at < count; ++at) sum += left[at] * right[at];
  return sum;
}

[[gnu::always_inline]] inline uint32_t sum_differing_bits(const uint64_t* left, const uint64_t* right,
                                                          size_t count) {
  uint32_t sum = 0;
  for (size_t at = 0; at < count; ++at) sum += std::popcount(left[at] ^ right[at]);
  return sum;
}

float portable_dot_floats(const float* left, const float* right, size_t count) {
  return sum_float_products(left, right, count);
}

int32_t portable_dot_bytes(const int8_t* left, const int8_t* right, size_t count) {
  int32_t sum = 0;
  for (size_t block = 0; block < count; block += Kernels::byte_block) {
    // A loop of a fixed length is one that compilers turn into vector instructions at -O2.
    for (size_t at = 0; at < Kernels::byte_block; ++at) sum += left[block + at] * right[block + at];
  }
  return sum;
}

uint32_t portable_differing_bits(const uint64_t* left, const uint64_t* right, size_t count) {
  return sum_differing_bits(left, right, count);
}

#ifdef __x86_64__
[[gnu::target("avx2")]] float avx2_dot_floats(const float* left, const float* right, size_t count) {
  return sum_float_products(left, right, count);
}

[[gnu::target("avx2")]] int32_t avx2_dot_bytes(const int8_t* left, const int8_t* right, size_t count) {
  const __m256i ones = _mm256_set1_epi16(1);
  __m256i sums = _mm256_setzero_si256();
  for (size_t at = 0; at < count; at += Kernels::byte_block) {
    const __m256i first = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(left + at));
    const __m256i second = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(right + at));
    // The instruction takes one side as unsigned, so that side's signs move to the other.
    const __m256i pairs = _mm256_maddubs_epi16(_mm256_abs_epi8(first), _mm256_sign_epi8(second, first));
    sums = _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, ones));
  }
  std::array<int32_t, 8> lanes{};
  std::memcpy(lanes.data(), &sums, sizeof sums);
  int32_t total = 0;
  for (const int32_t lane : lanes) total += lane;
  return total;
}

[[gnu::target("popcnt")]] uint32_t popcnt_differing_bits(const uint64_t* left, const uint64_t* right,
                                                         size_t count) {
  return sum_differing_bits(left, right, count);
}

constexpr Kernels avx2_kernels{avx2_dot_floats, avx2_dot_bytes, popcnt_differing_bits};
#endif

}  // namespace

constinit const Kernels portable_kernels{portable_dot_floats, portable_dot_bytes, portable_differing_bits};

const Kernels& best_kernels() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt")) return avx2_kernels;
#endif
  return portable_kernels;
}

}  // namespace trawl::vset
