#include "base/hash_slot.h"

#include <array>
#include <cstdint>

namespace trawl {
namespace {

/// CRC-16/XMODEM, a byte at a time.
constexpr std::array<uint16_t, 256> slot_crc_table = [] {
  constexpr unsigned polynomial = 0x1021;
  std::array<uint16_t, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    unsigned crc = byte << 8;
    for (int bit = 0; bit < 8; ++bit) crc = (crc << 1) ^ ((crc & 0x8000) != 0 ? polynomial : 0);
    table[byte] = static_cast<uint16_t>(crc);
  }
  return table;
}();

}  // namespace

std::string_view hash_tag_of(std::string_view key) {
  const size_t open = key.find('{');
  const size_t close = key.find('}', open);
  return close != std::string_view::npos ? key.substr(open + 1, close - open - 1) : std::string_view();
}

int slot_of_key(std::string_view key) {
  const std::string_view tag = hash_tag_of(key);
  uint16_t crc = 0;
  for (const char byte : tag.empty() ? key : tag) {
    crc = static_cast<uint16_t>((crc << 8) ^ slot_crc_table[(crc >> 8) ^ static_cast<uint8_t>(byte)]);
  }
  return crc % slot_count;
}

}  // namespace trawl
