#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

namespace trawl {

/// Appends the low `size` bytes of `bits`. Beyond eight, the high bytes are zero.
inline void append_word(std::string& out, uint64_t bits, size_t size, std::endian order) {
  for (size_t i = 0; i < size; ++i) {
    const size_t place = order == std::endian::little ? i : size - 1 - i;
    out.push_back(place < sizeof bits ? static_cast<char>(bits >> (8 * place)) : '\0');
  }
}

/// The low 64 bits of the number that `bytes` hold.
inline uint64_t read_word(std::string_view bytes, std::endian order) {
  uint64_t bits = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    bits = bits << 8 | static_cast<uint8_t>(bytes[order == std::endian::big ? i : bytes.size() - 1 - i]);
  }
  return bits;
}

/// In two's complement.
inline int64_t read_signed_word(std::string_view bytes, std::endian order) {
  const size_t unused = bytes.empty() || bytes.size() >= 8 ? 0 : 64 - 8 * bytes.size();
  return static_cast<int64_t>(read_word(bytes, order) << unused) >> unused;
}

/// IEEE 754, in four bytes or eight.
inline void append_real(std::string& out, double value, size_t size, std::endian order) {
  const uint64_t bits = size == sizeof(float) ? std::bit_cast<uint32_t>(static_cast<float>(value))
                                              : std::bit_cast<uint64_t>(value);
  append_word(out, bits, size, order);
}

inline double read_real(std::string_view bytes, std::endian order) {
  const uint64_t bits = read_word(bytes, order);
  return bytes.size() == sizeof(float) ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                                       : std::bit_cast<double>(bits);
}

/// Drops the fraction. What doesn't fit gives the lowest integer, as it does in Redis on x86.
inline int64_t truncate_to_integer(double value) {
  return value >= -0x1p63 && value < 0x1p63 ? static_cast<int64_t>(value) : INT64_MIN;
}

}  // namespace trawl
