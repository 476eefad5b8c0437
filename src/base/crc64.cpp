#include "base/crc64.h"

#include <array>
#include <bit>
#include <cstring>

namespace trawl {
namespace {

/// Table n gives what a byte adds to the CRC when n more bytes follow it.
constexpr auto crc64_tables = [] {
  constexpr uint64_t reflected_polynomial = 0x95ac9329ac4bc9b5;
  std::array<std::array<uint64_t, 256>, 8> tables{};
  for (size_t byte = 0; byte < 256; ++byte) {
    uint64_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * reflected_polynomial;
      table[byte] = crc;
    }
  }
  return tables;
}();

}  // namespace

uint64_t crc64(std::string_view bytes, uint64_t crc) {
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

}  // namespace trawl
