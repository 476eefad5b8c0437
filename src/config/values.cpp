#include "config/values.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/numbers.h"
#include "base/text.h"
#include "config/error.h"

namespace trawl {
namespace {

struct SizeUnit {
  std::string_view suffix;
  uint64_t bytes;
};

constexpr std::array<SizeUnit, 3> binary_units{{{"gb", 1U << 30}, {"mb", 1U << 20}, {"kb", 1U << 10}}};
constexpr std::array<SizeUnit, 5> decimal_units{
    {{"g", 1000000000}, {"m", 1000000}, {"k", 1000}, {"b", 1}, {"", 1}}};

/// Zero for an unknown suffix.
uint64_t bytes_in_unit(std::string_view suffix) {
  for (const SizeUnit& unit : binary_units) {
    if (equals_ignoring_case(suffix, unit.suffix)) return unit.bytes;
  }
  for (const SizeUnit& unit : decimal_units) {
    if (equals_ignoring_case(suffix, unit.suffix)) return unit.bytes;
  }
  return 0;
}

[[noreturn]] void reject_out_of_range(int64_t min, int64_t max) {
  throw ConfigError(fmt::format("argument must be between {} and {} inclusive", min, max));
}

}  // namespace

std::vector<std::string_view> split_at_spaces(std::string_view text) {
  std::vector<std::string_view> words;
  if (text.empty()) return words;
  for (size_t space = 0; (space = text.find(' ')) != std::string_view::npos; text.remove_prefix(space + 1)) {
    words.push_back(text.substr(0, space));
  }
  words.push_back(text);
  return words;
}

void append_word(std::string& text, std::string_view word) {
  if (!text.empty()) text += ' ';
  text += word;
}

std::string quote_if_needed(std::string_view word) {
  const auto is_plain = [](char byte) { return byte > ' ' && byte <= '~' && byte != '"' && byte != '\''; };
  return !word.empty() && std::all_of(word.begin(), word.end(), is_plain) ? std::string(word) : quote(word);
}

bool parse_yes_no(std::string_view text) {
  if (equals_ignoring_case(text, "yes")) return true;
  if (equals_ignoring_case(text, "no")) return false;
  throw ConfigError("argument must be 'yes' or 'no'");
}

std::string_view format_yes_no(bool value) { return value ? "yes" : "no"; }

int64_t parse_bounded(std::string_view text, int64_t min, int64_t max) {
  const auto value = parse_integer(text);
  if (!value) throw ConfigError("argument couldn't be parsed into an integer");
  if (*value < min || *value > max) reject_out_of_range(min, max);
  return *value;
}

double parse_real(std::string_view text, double min, double max) {
  const auto value = parse_double(text);
  if (!value) throw ConfigError("argument couldn't be parsed into a number");
  if (*value < min || *value > max) {
    throw ConfigError(fmt::format("argument must be between {} and {} inclusive", min, max));
  }
  return *value;
}

std::string format_real(double value) { return std::string(NumberText(value).view()); }

int64_t parse_byte_size(std::string_view text, int64_t min) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  const uint64_t unit = bytes_in_unit(text.substr(digits.size()));
  if (unit == 0) throw ConfigError("argument must be a memory value");

  // An unset variable leaves "" or "mb", which Redis reads as 0.
  const std::optional<uint64_t> count = digits.empty() ? 0 : parse_unsigned(digits);
  if (!count || *count > int64_limit / unit) reject_out_of_range(min, int64_limit);
  const auto bytes = static_cast<int64_t>(*count * unit);
  if (bytes < min) reject_out_of_range(min, int64_limit);
  return bytes;
}

std::string format_byte_size(int64_t bytes) {
  for (const SizeUnit& unit : binary_units) {
    if (bytes > 0 && bytes % unit.bytes == 0) return fmt::format("{}{}", bytes / unit.bytes, unit.suffix);
  }
  return std::to_string(bytes);
}

size_t parse_choice(std::string_view text, std::string_view names) {
  const auto choices = split_at_spaces(names);
  const auto chosen = std::find_if(choices.begin(), choices.end(), [&](std::string_view choice) {
    return equals_ignoring_case(choice, text);
  });
  if (chosen == choices.end()) {
    throw ConfigError("argument(s) must be one of the following: " + list_choices(names));
  }
  return chosen - choices.begin();
}

std::string list_choices(std::string_view names) {
  std::string list;
  for (const char byte : names) {
    if (byte == ' ') list += ',';
    list += byte;
  }
  return list;
}

bool is_host_name(std::string_view text) {
  const auto is_allowed = [](char byte) {
    return std::string_view("abcdefghijklmnopqrstuvwxyz0123456789.-_:%").find(to_lower(byte)) !=
           std::string_view::npos;
  };
  return !text.empty() && text.size() <= longest_host_name &&
         std::all_of(text.begin(), text.end(), is_allowed);
}

}  // namespace trawl
