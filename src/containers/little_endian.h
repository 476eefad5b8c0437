#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace trawl {

static_assert(std::endian::native == std::endian::little);

/// Reads a number from any address.
template <class Number>
Number load_little(const uint8_t* bytes) {
  Number value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class Number>
void store_little(uint8_t* bytes, Number value) {
  std::memcpy(bytes, &value, sizeof value);
}

}  // namespace trawl
