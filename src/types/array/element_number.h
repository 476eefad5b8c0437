#pragma once

#include <bit>
#include <optional>

#include "containers/element.h"

namespace trawl {

/// "-12.5" and its like, which strtold is slow to read.
struct ShortDecimal {
  int64_t digits = 0;
  int64_t scale = 0;  // The power of ten that divides them, with the sign. Zero for any other text.
};

ShortDecimal parse_short_decimal(std::string_view text);

/// `text` is a short decimal, and `value` the nearest double.
bool prints_as(double value, std::string_view text);

/// Calls `use(long double)` if the element stands for a number in AROP, which is the same to the last bit as
/// in Redis. Returning it as an optional would cost more than parsing it.
template <class Use>
void with_number_in(Element element, const Use& use) {
  if (element.is_integer()) return use(static_cast<long double>(element.integer()));
  const auto [digits, scale] = parse_short_decimal(element.string());
  if (scale == 0) {
    if (const auto number = parse_long_double(element.string())) use(*number);
    return;
  }
  // Both are exact, so their quotient is rounded rightly.
  const long double exact = static_cast<long double>(digits) / static_cast<long double>(scale);
  // Redis holds a decimal as a double if that has two bits to spare and prints as the same text.
  const auto rounded = static_cast<double>(exact);
  const bool is_rounded =
      rounded != exact && std::bit_cast<uint64_t>(rounded) % 4 == 0 && prints_as(rounded, element.string());
  use(is_rounded ? rounded : exact);
}

}  // namespace trawl
