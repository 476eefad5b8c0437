#include "types/array/element_number.h"

#include <bit>

namespace trawl {
namespace {

/// For "-12.5" and its like, which strtold is slow to read. The digits and the power of ten are both exact,
/// so their quotient is rounded rightly.
std::optional<long double> parse_short_decimal(std::string_view text) {
  constexpr size_t longest = 19;
  const bool is_negative = text.starts_with('-');
  if (is_negative) text.remove_prefix(1);
  if (text.size() < 2 || text.size() > longest) return std::nullopt;
  int64_t digits = 0;
  int64_t scale = 0;  // Zero until the point.
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '.' && scale == 0) {
      scale = 1;
    } else if (text[at] >= '0' && text[at] <= '9' && (scale != 0 || at + 1 < text.size())) {
      digits = digits * 10 + (text[at] - '0');
      scale *= 10;
    } else {
      return std::nullopt;
    }
  }
  const long double value = static_cast<long double>(digits) / static_cast<long double>(scale);
  return is_negative ? -value : value;
}

/// `text` is a short decimal, and `value` the nearest double.
bool prints_as(double value, std::string_view text) {
  // Printing is slow. Up to 15 digits always come back, and up to six decimals never bring an exponent.
  const char first = text[text.starts_with('-') ? 1 : 0];
  const bool is_plain = first > '0' && text.size() <= 16 && text.size() - text.find('.') <= 7;
  return is_plain ? text.back() != '0' : NumberText(value).view() == text;
}

}  // namespace

std::optional<long double> number_in_text(std::string_view text) {
  const std::optional<long double> exact = parse_short_decimal(text);
  if (!exact) return parse_long_double(text);
  // Redis holds a decimal as a double if that has two bits to spare and prints as the same text.
  const auto rounded = static_cast<double>(*exact);
  const bool is_rounded =
      rounded != *exact && std::bit_cast<uint64_t>(rounded) % 4 == 0 && prints_as(rounded, text);
  return is_rounded ? rounded : *exact;
}

}  // namespace trawl
