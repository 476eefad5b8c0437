#include "types/array/element_number.h"

namespace trawl {

ShortDecimal parse_short_decimal(std::string_view text) {
  constexpr size_t longest = 19;
  const bool is_negative = text.starts_with('-');
  if (is_negative) text.remove_prefix(1);
  if (text.size() < 2 || text.size() > longest) return {};
  uint64_t digits = 0;
  int64_t scale = 0;  // Zero until the point.
  for (const char byte : text) {
    if (byte >= '0' && byte <= '9') {
      digits = digits * 10 + (byte - '0');
      scale *= 10;
    } else if (byte == '.' && scale == 0) {
      scale = 1;
    } else {
      return {};
    }
  }
  return {static_cast<int64_t>(digits), is_negative ? -scale : scale};
}

bool prints_as(double value, std::string_view text) {
  // Printing is slow. Up to 15 digits always come back, and up to six decimals never bring an exponent.
  const char first = text[text.starts_with('-') ? 1 : 0];
  const bool is_plain = first > '0' && text.size() <= 16 && text.size() - text.find('.') <= 7;
  return is_plain ? text.back() != '0' : NumberText(value).view() == text;
}

}  // namespace trawl
