#include "engine/slots.h"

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

/// Empty if there is none.
std::string_view hash_tag_of(std::string_view key) {
  const size_t open = key.find('{');
  const size_t close = key.find('}', open);
  return close != std::string_view::npos ? key.substr(open + 1, close - open - 1) : std::string_view();
}

}  // namespace

int slot_of_key(std::string_view key) {
  const std::string_view tag = hash_tag_of(key);
  uint16_t crc = 0;
  for (const char byte : tag.empty() ? key : tag) {
    crc = static_cast<uint16_t>((crc << 8) ^ slot_crc_table[(crc >> 8) ^ static_cast<uint8_t>(byte)]);
  }
  return crc % slot_count;
}

std::string tag_of_slot(int slot) {
  constexpr std::string_view letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  std::string tag;
  for (size_t number = 1; tag.empty() || slot_of_key(tag) != slot; ++number) {
    tag.clear();
    for (size_t rest = number; rest > 0; rest = (rest - 1) / letters.size()) {
      tag.insert(tag.begin(), letters[(rest - 1) % letters.size()]);
    }
  }
  return tag;
}

std::optional<int> slot_of_pattern(std::string_view pattern) {
  const std::string_view fixed = pattern.substr(0, pattern.find_first_of("*?[\\"));
  if (fixed.size() < pattern.size() && hash_tag_of(fixed).empty()) return std::nullopt;
  return slot_of_key(fixed);
}

bool CommonSlot::add(std::string_view key) {
  const int slot = slot_of_key(key);
  if (!slot_) slot_ = slot;
  return slot == *slot_;
}

bool CommonSlot::add(const Command& command, Arguments request) {
  bool is_shared = true;
  command.for_each_key(request, [&](size_t index, uint16_t /*use*/) { is_shared &= add(request[index]); });
  return is_shared;
}

}  // namespace trawl
