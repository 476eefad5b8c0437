#include "base/numbers.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include "base/error.h"

namespace trawl {
namespace {

template <class Integer>
std::optional<Integer> parse_whole(std::string_view text) {
  Integer value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

template <class Real>
std::optional<Real> parse_with_libc(std::string_view text, Real (*convert)(const char*, char**)) {
  if (text.empty() || std::isspace(static_cast<unsigned char>(text.front())) != 0) return std::nullopt;
  const std::string terminated(text);
  char* stop = nullptr;
  errno = 0;
  const Real value = convert(terminated.c_str(), &stop);
  const bool out_of_range = errno == ERANGE && (std::isinf(value) || value == 0);
  if (stop != terminated.c_str() + terminated.size() || out_of_range || std::isnan(value)) {
    return std::nullopt;
  }
  return value;
}

/// Lays out the shortest digits of a positive, finite value, choosing between plain and scientific form at
/// the same magnitudes as Redis.
char* write_magnitude(char* out, double value) {
  std::array<char, 32> scientific{};
  const char* end =
      std::to_chars(scientific.begin(), scientific.end(), value, std::chars_format::scientific).ptr;
  const char* mark = std::find(scientific.cbegin(), end, 'e');
  const int exponent = std::atoi(mark + 1);
  std::array<char, 20> digits{};
  const int count =
      static_cast<int>(std::remove_copy(scientific.cbegin(), mark, digits.begin(), '.') - digits.begin());
  const int decimals = count - 1 - exponent;

  if (decimals <= 0 && exponent < count + 7) {
    return std::fill_n(std::copy_n(digits.begin(), count, out), -decimals, '0');
  }
  if (decimals > 0 && (decimals < 7 || std::abs(exponent) < 4)) {
    const int whole = std::max(exponent + 1, 0);
    out = whole > 0 ? std::copy_n(digits.begin(), whole, out) : std::fill_n(out, 1, '0');
    *out++ = '.';
    out = std::fill_n(out, std::max(-exponent - 1, 0), '0');
    return std::copy_n(digits.begin() + whole, count - whole, out);
  }
  out = std::copy(scientific.cbegin(), mark + 2, out);
  return std::to_chars(out, out + 3, std::abs(exponent)).ptr;
}

}  // namespace

std::optional<int64_t> parse_integer(std::string_view text) {
  if (text.size() > 1 && text[text.front() == '-' ? 1 : 0] == '0') return std::nullopt;
  return parse_whole<int64_t>(text);
}

std::optional<uint64_t> parse_unsigned(std::string_view text) { return parse_whole<uint64_t>(text); }

std::optional<double> parse_double(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end && (std::isnormal(value) || text == "0")) return value;
  return parse_with_libc(text, std::strtod);
}

std::optional<long double> parse_long_double(std::string_view text) {
  constexpr size_t longest = 5 * 1024 - 1;
  return text.size() > longest ? std::nullopt : parse_with_libc(text, std::strtold);
}

std::string format_long_double(long double value) {
  constexpr int decimals = 17;
  constexpr size_t most_whole_digits = std::numeric_limits<long double>::max_exponent10 + 1;
  std::array<char, 1 + most_whole_digits + 1 + decimals + 1> digits;
  // A double gives the same digits many times faster.
  const bool is_double =
      std::abs(value) <= std::numeric_limits<double>::max() && static_cast<double>(value) == value;
  char* const end =
      is_double ? std::to_chars(digits.begin(), digits.end(), static_cast<double>(value),
                                std::chars_format::fixed, decimals)
                      .ptr
                : digits.data() + std::snprintf(digits.data(), digits.size(), "%.*Lf", decimals, value);
  std::string text(digits.data(), end);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return text == "-0" ? "0" : text;
}

int64_t checked_add(int64_t left, int64_t right) {
  int64_t sum = 0;
  if (__builtin_add_overflow(left, right, &sum)) fail(errors::overflow);
  return sum;
}

NumberText::NumberText(int64_t value)
    : size_(static_cast<uint8_t>(std::to_chars(bytes_.begin(), bytes_.end(), value).ptr - bytes_.begin())) {}

NumberText NumberText::with_point(int64_t digits, size_t places) {
  NumberText text(digits);
  char* const first = text.bytes_.data() + (digits < 0 ? 1 : 0);
  char* in = text.bytes_.data() + text.size_;
  char* out = first + std::max<size_t>(in - first, places + 1) + 1;
  text.size_ = static_cast<uint8_t>(out - text.bytes_.data());
  for (; places > 0; --places) *--out = in > first ? *--in : '0';
  *--out = '.';
  if (in == first) *first = '0';
  return text;
}

NumberText::NumberText(double value, double largest_in_full) {
  char* out = bytes_.data();
  if (std::signbit(value) && !std::isnan(value)) *out++ = '-';
  const double magnitude = std::abs(value);
  if (!std::isfinite(value)) {
    out = std::copy_n(std::isnan(value) ? "nan" : "inf", 3, out);
  } else if (magnitude <= largest_in_full && magnitude == std::trunc(magnitude)) {
    out = std::to_chars(out, bytes_.end(), static_cast<int64_t>(magnitude)).ptr;
  } else {
    out = write_magnitude(out, magnitude);
  }
  size_ = static_cast<uint8_t>(out - bytes_.data());
}

}  // namespace trawl
