#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace trawl {

constexpr std::string_view lower_hex_digits = "0123456789abcdef";

/// Writes two digits for each byte.
inline void write_hex(std::span<const uint8_t> bytes, char* out) {
  for (const uint8_t byte : bytes) {
    *out++ = lower_hex_digits[byte >> 4];
    *out++ = lower_hex_digits[byte & 15];
  }
}

}  // namespace trawl
