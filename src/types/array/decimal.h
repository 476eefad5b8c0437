#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/numbers.h"

namespace trawl {

/// A number such as "-12.50", which keeps its exact text and gives its value without strtold.
struct Decimal {
  static constexpr size_t most_digits = 18;

  /// Takes only what text() gives back: digits on both sides of the point, no needless zero in front, and no
  /// sign before zero.
  static std::optional<Decimal> parse(std::string_view text);

  /// Only if it has places.
  NumberText text() const { return NumberText::with_point(digits, places); }

  /// What it stands for in AROP, which is the same to the last bit as in Redis.
  long double value() const {
    if (places == 0) return static_cast<long double>(digits);
    // Both are exact, so their quotient is rounded rightly.
    const long double exact = static_cast<long double>(digits) / powers_of_ten[places];
    return is_double ? static_cast<double>(exact) : exact;
  }

  int64_t whole_part() const { return digits / static_cast<int64_t>(powers_of_ten[places]); }

  int64_t digits = 0;
  uint8_t places = 0;  // None for an integer.

  /// Redis holds a decimal as a double if that has two bits to spare and prints as the same text, with no
  /// exponent.
  bool is_double = false;

 private:
  static constexpr auto powers_of_ten = [] {
    std::array<double, most_digits> powers{1};
    for (size_t place = 1; place < powers.size(); ++place) powers[place] = 10 * powers[place - 1];
    return powers;
  }();
};

/// What any text stands for in AROP, if it is a number.
std::optional<long double> number_in_text(std::string_view text);

}  // namespace trawl
