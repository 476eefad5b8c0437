#include "base/crc64.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <array>
#include <bit>
#include <cstring>

namespace trawl {
namespace {

/// The CRC's bits are in reverse order, so multiplying by x shifts to the right.
constexpr uint64_t times_x(uint64_t crc) {
  constexpr uint64_t reflected_polynomial = 0x95ac9329ac4bc9b5;
  return crc >> 1 ^ (crc & 1) * reflected_polynomial;
}

/// Table n gives what a byte adds to the CRC when n more bytes follow it.
constexpr auto crc64_tables = [] {
  std::array<std::array<uint64_t, 256>, 8> tables{};
  for (size_t byte = 0; byte < 256; ++byte) {
    uint64_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = times_x(crc);
      table[byte] = crc;
    }
  }
  return tables;
}();

uint64_t crc64_by_table(std::string_view bytes, uint64_t crc) {
  static_assert(std::endian::native == std::endian::little);
  const auto& table = crc64_tables;
  for (; bytes.size() >= sizeof crc; bytes.remove_prefix(sizeof crc)) {
    uint64_t word = 0;
    std::memcpy(&word, bytes.data(), sizeof word);
    word ^= crc;
    crc = table[7][word & 0xff] ^ table[6][word >> 8 & 0xff] ^ table[5][word >> 16 & 0xff] ^
          table[4][word >> 24 & 0xff] ^ table[3][word >> 32 & 0xff] ^ table[2][word >> 40 & 0xff] ^
          table[1][word >> 48 & 0xff] ^ table[0][word >> 56];
  }
  for (const char byte : bytes) crc = crc >> 8 ^ table[0][(crc ^ static_cast<uint8_t>(byte)) & 0xff];
  return crc;
}

#ifdef __x86_64__
constexpr size_t folded_size = 64;

constexpr int64_t power_of_x(size_t exponent) {
  uint64_t power = uint64_t{1} << 63;
  for (; exponent > 0; --exponent) power = times_x(power);
  return static_cast<int64_t>(power);
}

/// Folds whole blocks into one that has the same CRC: each is multiplied by the power of x that moves it a
/// block on, and added to the next.
[[gnu::target("pclmul")]] uint64_t crc64_by_folding(std::string_view blocks, uint64_t crc) {
  // A product of reversed numbers comes out multiplied by x once more.
  constexpr int64_t for_first_word = power_of_x(8 * folded_size + 64 - 1);
  constexpr int64_t for_second_word = power_of_x(8 * folded_size - 1);
  const __m128i factors = _mm_set_epi64x(for_second_word, for_first_word);
  using Lane = long long __attribute__((vector_size(16)));
  std::array<Lane, folded_size / sizeof(Lane)> lanes;
  std::memcpy(lanes.data(), blocks.data(), folded_size);
  lanes[0] ^= _mm_cvtsi64_si128(static_cast<int64_t>(crc));
  for (size_t offset = folded_size; offset < blocks.size();) {
#pragma GCC unroll 4
    for (Lane& lane : lanes) {
      lane = _mm_clmulepi64_si128(lane, factors, 0x00) ^ _mm_clmulepi64_si128(lane, factors, 0x11) ^
             _mm_loadu_si128(reinterpret_cast<const __m128i_u*>(&blocks[offset]));
      offset += sizeof lane;
    }
  }
  const auto folded = std::bit_cast<std::array<char, folded_size>>(lanes);
  return crc64_by_table({folded.data(), folded.size()}, 0);
}
#endif

}  // namespace

uint64_t crc64(std::string_view bytes, uint64_t crc, [[maybe_unused]] Instructions instructions) {
#ifdef __x86_64__
  if (bytes.size() >= 2 * folded_size && instructions == Instructions::best &&
      __builtin_cpu_supports("pclmul")) {
    const size_t whole = bytes.size() - bytes.size() % folded_size;
    crc = crc64_by_folding(bytes.substr(0, whole), crc);
    bytes.remove_prefix(whole);
  }
#endif
  return crc64_by_table(bytes, crc);
}

}  // namespace trawl
