#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace trawl {

/// Accepts only the canonical form: no sign but '-', no spaces, no leading zeros.
std::optional<int64_t> parse_integer(std::string_view text);

/// Decimal digits alone.
std::optional<uint64_t> parse_unsigned(std::string_view text);

/// What strtod accepts, less NaN, leading space, and values that overflow or underflow.
std::optional<double> parse_double(std::string_view text);
std::optional<long double> parse_long_double(std::string_view text);

/// The form that INCRBYFLOAT stores: 17 decimals, less the trailing zeros.
std::string format_long_double(long double value);

/// Fails the command if the sum overflows.
int64_t checked_add(int64_t left, int64_t right);

/// A number as Redis prints it, held on the stack.
class NumberText {
 public:
  NumberText() = default;
  explicit NumberText(int64_t value);
  /// The shortest text that reads back as the same value.
  explicit NumberText(double value) : NumberText(value, 0x1p62) {}

  /// The same, but a whole number may have an exponent too: "1e+8".
  static NumberText with_exponent(double value) { return {value, 0}; }

  /// The last `places` digits, from 1 to 19, stand after a point: "-0.050" for -50 and 3.
  static NumberText with_point(int64_t digits, size_t places);

  std::string_view view() const { return {bytes_.data(), size_}; }
  operator std::string_view() const { return view(); }

 private:
  NumberText(double value, double largest_in_full);

  std::array<char, 31> bytes_;
  uint8_t size_ = 0;
};

}  // namespace trawl
