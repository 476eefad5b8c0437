#include "types/array/decimal.h"

#include <bit>

namespace trawl {
namespace {

/// Whether Redis holds the number as a double, and that changes it. `exact` is what `text` stands for.
bool is_rounded_to_double(long double exact, std::string_view text) {
  const auto rounded = static_cast<double>(exact);
  if (rounded == exact || std::bit_cast<uint64_t>(rounded) % 4 != 0) return false;
  return text.find('e') == std::string_view::npos && NumberText(rounded).view() == text;
}

}  // namespace

std::optional<Decimal> Decimal::parse(std::string_view text) {
  const bool is_negative = text.starts_with('-');
  if (is_negative) text.remove_prefix(1);
  if (text.size() > most_digits + 1) return std::nullopt;

  Decimal decimal;
  size_t point = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '.' && at > 0 && point == 0) {
      point = at;
    } else if (text[at] >= '0' && text[at] <= '9' && (point != 0 || at < most_digits)) {
      decimal.digits = decimal.digits * 10 + (text[at] - '0');
    } else {
      return std::nullopt;
    }
  }
  if (point == 0 || point + 1 == text.size()) return std::nullopt;
  if ((point > 1 && text.front() == '0') || (is_negative && decimal.digits == 0)) return std::nullopt;

  decimal.places = static_cast<uint8_t>(text.size() - point - 1);
  decimal.is_double = is_rounded_to_double(decimal.value(), text);
  if (is_negative) decimal.digits = -decimal.digits;
  return decimal;
}

std::optional<long double> number_in_text(std::string_view text) {
  if (const auto decimal = Decimal::parse(text)) return decimal->value();
  const auto exact = parse_long_double(text);
  if (exact && is_rounded_to_double(*exact, text)) return static_cast<double>(*exact);
  return exact;
}

}  // namespace trawl
