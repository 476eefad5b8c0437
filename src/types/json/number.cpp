#include "types/json/number.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/error.h"

namespace trawl::json {
namespace {

constexpr std::string_view numeric_overflow = "ERR numeric overflow";

using Digits = std::array<char, 32>;

template <class Number, class... Format>
std::string_view print_to(Digits& digits, Number number, Format... format) {
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number, format...).ptr};
}

template <class Number>
std::optional<Number> read_as(std::string_view text) {
  Number number{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && stop == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

void append_real(std::string& out, double number) {
  Digits buffer;
  if (std::signbit(number)) out += '-';
  const std::string_view text = print_to(buffer, std::abs(number), std::chars_format::scientific);
  const size_t mark = text.find('e');
  const int exponent = read_as<int>(text.substr(mark + (text[mark + 1] == '+' ? 2 : 1))).value_or(0);
  if (exponent < -5 || exponent > 15) {
    out.append(text.substr(0, mark + 1)).append(std::to_string(exponent));
    return;
  }
  const std::string_view fraction = mark > 1 ? text.substr(2, mark - 2) : "";
  if (exponent < 0) {
    out.append("0.").append(-exponent - 1, '0').append(1, text[0]).append(fraction);
    return;
  }
  const size_t whole = std::min<size_t>(exponent, fraction.size());
  out.append(1, text[0]).append(fraction.substr(0, whole)).append(exponent - whole, '0').append(1, '.');
  out.append(whole < fraction.size() ? fraction.substr(whole) : "0");
}

std::partial_ordering compare_mixed(Integer integer, double real) {
  const auto rounded = static_cast<double>(integer);
  return rounded != real ? rounded <=> real : integer <=> static_cast<Integer>(real);
}

std::optional<double> round_to(double number, const Precision& precision) {
  int exponent = 0;
  std::frexp(number, &exponent);
  const int unit = std::max(exponent, precision.least_exponent) - precision.digits;
  const double rounded = std::ldexp(std::nearbyint(std::ldexp(number, -unit)), unit);
  return std::abs(rounded) < std::ldexp(1.0, precision.most_exponent) ? std::optional(rounded) : std::nullopt;
}

Integer multiply_within_range(Integer left, Integer right) {
  // Each is below 2^64 in size, so only an unsigned product is sure to fit.
  const auto size = static_cast<__uint128_t>(left < 0 ? -left : left) * (right < 0 ? -right : right);
  if (size > UINT64_MAX) fail(numeric_overflow);
  return (left < 0) != (right < 0) ? -static_cast<Integer>(size) : static_cast<Integer>(size);
}

Integer calculate_exactly(Operation operation, Integer left, Integer right) {
  if (operation == Operation::add) return left + right;
  if (operation == Operation::multiply) return multiply_within_range(left, right);
  Integer power = 1;
  for (; right > 0; right /= 2) {
    if (right % 2 == 1) power = multiply_within_range(power, left);
    if (right > 1) left = multiply_within_range(left, left);
  }
  return power;
}

}  // namespace

std::optional<Value> read_number(Heap& heap, std::string_view text) {
  if (text.starts_with('-')) {
    // There is no integer -0.
    if (const auto number = read_as<int64_t>(text); number && *number != 0) {
      return Value::of_integer(heap, *number);
    }
  } else if (const auto number = read_as<uint64_t>(text)) {
    return Value::of_integer(heap, *number);
  }
  if (const auto number = read_as<double>(text)) return Value::of_real(*number);
  const bool is_tiny = text.starts_with('0') || text.starts_with("-0") || text.find('-', 1) != text.npos;
  if (is_tiny) return Value::of_real(text.starts_with('-') ? -0.0 : 0.0);
  return std::nullopt;
}

void append_number(std::string& out, const Value& number) {
  if (number.kind() == Kind::real) return append_real(out, number.real());
  Digits digits;
  const Integer integer = number.integer();
  if (integer < 0) out += '-';
  out += print_to(digits, static_cast<uint64_t>(integer < 0 ? -integer : integer));
}

std::partial_ordering compare_numbers(const Value& left, const Value& right) {
  if (left.kind() == Kind::integer) {
    if (right.kind() == Kind::integer) return left.integer() <=> right.integer();
    return compare_mixed(left.integer(), right.real());
  }
  if (right.kind() == Kind::integer) return 0 <=> compare_mixed(right.integer(), left.real());
  return left.real() <=> right.real();
}

std::optional<double> narrow(double number, const Precision& precision) {
  if (!std::isfinite(number)) return std::nullopt;
  if (&precision == &fp64) return number;
  const auto rounded = round_to(number, precision);
  if (!rounded) return std::nullopt;
  Digits digits;
  if (&precision == &fp32) {
    return read_as<double>(print_to(digits, static_cast<float>(*rounded), std::chars_format::scientific));
  }
  for (int decimals = 0;; ++decimals) {
    const auto shorter = read_as<double>(print_to(digits, *rounded, std::chars_format::scientific, decimals));
    if (shorter && round_to(*shorter, precision) == rounded) return shorter;
  }
}

Value calculate(Heap& heap, Operation operation, const Value& left, const Value& right, bool takes_unsigned) {
  const Integer most = takes_unsigned ? Integer{UINT64_MAX} : Integer{INT64_MAX};
  const auto is_integer = [&](const Value& number) {
    return number.kind() == Kind::integer && number.integer() <= most;
  };
  if (is_integer(left) && is_integer(right) && (operation != Operation::raise || right.integer() >= 0)) {
    const Integer result = calculate_exactly(operation, left.integer(), right.integer());
    if (result < INT64_MIN || result > most) fail(numeric_overflow);
    return Value::of_integer(heap, result);
  }
  const double result = operation == Operation::add        ? left.real() + right.real()
                        : operation == Operation::multiply ? left.real() * right.real()
                                                           : std::pow(left.real(), right.real());
  if (!std::isfinite(result)) fail(std::isnan(result) ? "ERR result is not a number" : numeric_overflow);
  return Value::of_real(result);
}

}  // namespace trawl::json
