#include "types/bitmap/bit_field.h"

#include "base/numbers.h"

namespace trawl {

std::optional<BitFieldType> BitFieldType::parse(std::string_view name) {
  const bool is_signed = name.starts_with('i');
  if (!is_signed && !name.starts_with('u')) return std::nullopt;
  const auto width = parse_integer(name.substr(1));
  if (!width || *width < 1 || *width > (is_signed ? 64 : 63)) return std::nullopt;
  return BitFieldType(is_signed, static_cast<unsigned>(*width));
}

int64_t BitFieldType::decode(uint64_t bits) const {
  const unsigned spare = 64 - width_;
  return signed_ ? static_cast<int64_t>(bits << spare) >> spare
                 : static_cast<int64_t>(bits << spare >> spare);
}

std::optional<int64_t> BitFieldType::assign(int64_t value, Overflow overflow) const {
  // As in Redis, a negative number is too large for an unsigned type, not too small.
  return fit(signed_ ? __int128_t{value} : __int128_t{static_cast<uint64_t>(value)}, overflow);
}

std::optional<int64_t> BitFieldType::add(int64_t value, int64_t step, Overflow overflow) const {
  return fit(__int128_t{value} + step, overflow);
}

std::optional<int64_t> BitFieldType::fit(__int128_t value, Overflow overflow) const {
  const int64_t highest = INT64_MAX >> ((signed_ ? 64 : 63) - width_);
  const int64_t lowest = signed_ ? -highest - 1 : 0;
  if (overflow == Overflow::wrap || (value >= lowest && value <= highest)) {
    return decode(static_cast<uint64_t>(value));
  }
  if (overflow == Overflow::refuse) return std::nullopt;
  return value < lowest ? lowest : highest;
}

}  // namespace trawl
