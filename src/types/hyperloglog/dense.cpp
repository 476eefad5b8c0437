#include "types/hyperloglog/dense.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <bit>
#include <cstring>

namespace trawl::hll::dense {
namespace {

// Four registers make a group of three whole bytes. Eight make six, which unpack to one word: its halves,
// then its quarters and then its eighths move apart.
constexpr size_t word_count = register_count / 8;

uint32_t load_group(const char* body, size_t group) {
  const auto byte = [&](size_t index) -> uint32_t { return static_cast<uint8_t>(body[group * 3 + index]); };
  return byte(0) | byte(1) << 8 | byte(2) << 16;
}

void store_group(std::span<char> body, size_t group, uint32_t bits) {
  for (size_t index = 0; index < 3; ++index) body[group * 3 + index] = static_cast<char>(bits >> (index * 8));
}

#ifdef __x86_64__
// These take four words at a time, two in each half of a vector, and return how many they have done. Each
// half is moved as 16 bytes, of which 12 count, so they leave the last words to the portable code.
constexpr size_t vector_words = word_count - 4;

[[gnu::target("avx2")]] size_t merge_with_avx2(const char* body, uint8_t* registers) {
  // A group's first two bytes hold its first two registers, and its last two bytes the others.
  const __m256i pairs =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11));
  for (size_t word = 0; word < vector_words; word += 4) {
    const char* in = body + word * 6;
    __m256i bits = _mm256_loadu2_m128i(reinterpret_cast<const __m128i_u*>(in + 12),
                                       reinterpret_cast<const __m128i_u*>(in));
    // Multiplying shifts each pair's 12 bits to the top of its 16.
    bits = _mm256_mullo_epi16(_mm256_shuffle_epi8(bits, pairs), _mm256_set1_epi32(1 << 16 | 1 << 4));
    const __m256i ranks = (_mm256_srli_epi16(bits, 4) & _mm256_set1_epi16(0x003f)) |
                          (_mm256_srli_epi16(bits, 2) & _mm256_set1_epi16(0x3f00));
    auto* out = reinterpret_cast<__m256i_u*>(registers + word * 8);
    _mm256_storeu_si256(out, _mm256_max_epu8(ranks, _mm256_loadu_si256(out)));
  }
  return vector_words;
}

[[gnu::target("avx2")]] size_t pack_with_avx2(const uint8_t* registers, char* body) {
  const __m256i groups =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, -1, -1, -1, -1));
  for (size_t word = 0; word < vector_words; word += 4) {
    __m256i bits = _mm256_loadu_si256(reinterpret_cast<const __m256i_u*>(registers + word * 8));
    // Weighted sums of neighbours make pairs of 12 bits, and then groups of 24.
    bits = _mm256_maddubs_epi16(bits, _mm256_set1_epi16(64 << 8 | 1));
    bits = _mm256_shuffle_epi8(_mm256_madd_epi16(bits, _mm256_set1_epi32(4096 << 16 | 1)), groups);
    char* out = body + word * 6;
    _mm_storeu_si128(reinterpret_cast<__m128i_u*>(out), _mm256_castsi256_si128(bits));
    _mm_storeu_si128(reinterpret_cast<__m128i_u*>(out + 12), _mm256_extracti128_si256(bits, 1));
  }
  return vector_words;
}
#endif

}  // namespace

bool raise(std::span<char> body, Observation observation) {
  const size_t group = observation.index / 4;
  const size_t shift = observation.index % 4 * 6;
  const uint32_t bits = load_group(body.data(), group);
  if ((bits >> shift & 63) >= observation.rank) return false;
  store_group(body, group, (bits & ~(63U << shift)) | uint32_t{observation.rank} << shift);
  return true;
}

void merge_into(std::string_view body, Registers& registers, [[maybe_unused]] Instructions instructions) {
  size_t word = 0;
#ifdef __x86_64__
  if (allows_avx2(instructions)) word = merge_with_avx2(body.data(), registers.data());
#endif
  for (; word < word_count; ++word) {
    uint64_t bits = 0;
    // A whole word is one load, but the last would reach past the end.
    word + 1 < word_count ? std::memcpy(&bits, &body[word * 6], 8) : std::memcpy(&bits, &body[word * 6], 6);
    bits = (bits & 0xffffff) | (bits << 8 & 0x00ffffff00000000);
    bits = (bits & 0x00000fff00000fff) | (bits << 4 & 0x0fff00000fff0000);
    bits = (bits & 0x003f003f003f003f) | (bits << 2 & 0x3f003f003f003f00);
    using Ranks = uint8_t __attribute__((vector_size(8)));
    const auto unpacked = std::bit_cast<Ranks>(bits);
    Ranks held;
    std::memcpy(&held, &registers[word * 8], 8);
    held = unpacked > held ? unpacked : held;
    std::memcpy(&registers[word * 8], &held, 8);
  }
}

void pack(const Registers& registers, std::span<char> body, [[maybe_unused]] Instructions instructions) {
  size_t word = 0;
#ifdef __x86_64__
  if (allows_avx2(instructions)) word = pack_with_avx2(registers.data(), body.data());
#endif
  for (; word < word_count; ++word) {
    uint64_t bits = 0;
    std::memcpy(&bits, &registers[word * 8], 8);
    bits = (bits & 0x003f003f003f003f) | (bits >> 2 & 0x0fc00fc00fc00fc0);
    bits = (bits & 0x00000fff00000fff) | (bits >> 4 & 0x00fff00000fff000);
    bits = (bits & 0xffffff) | (bits >> 8 & 0xffffff000000);
    std::memcpy(&body[word * 6], &bits, 6);
  }
}

}  // namespace trawl::hll::dense
