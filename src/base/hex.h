#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace trawl {

constexpr std::string_view lower_hex_digits = "0123456789abcdef";

/// Writes two digits for each byte.
inline void write_hex(std::span<const uint8_t> bytes, char* out) {
  static constexpr auto pairs = [] {
    std::array<std::array<char, 2>, 256> all{};
    for (size_t byte = 0; byte < all.size(); ++byte) {
      all[byte] = {lower_hex_digits[byte >> 4], lower_hex_digits[byte & 15]};
    }
    return all;
  }();
  for (size_t at = 0; at < bytes.size(); ++at) std::memcpy(out + 2 * at, pairs[bytes[at]].data(), 2);
}

}  // namespace trawl
