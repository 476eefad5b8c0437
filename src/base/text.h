#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

constexpr char to_lower(char byte) {
  return byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte + 32) : byte;
}

constexpr bool equals_ignoring_case(std::string_view left, std::string_view right) {
  if (left.size() != right.size()) return false;
  for (size_t i = 0; i < left.size(); ++i) {
    if (to_lower(left[i]) != to_lower(right[i])) return false;
  }
  return true;
}

constexpr bool breaks_line(char byte) { return byte == '\r' || byte == '\n'; }

/// With spaces for its line breaks, so that a client's text can't start a line of its own.
std::string on_one_line(std::string_view text);

std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);

/// Splits a line as inline commands and redis.conf are split: at white space, with "double quotes" that take
/// backslash escapes and 'single quotes' that do not. Gives nothing if a quote is unbalanced.
std::optional<std::vector<std::string>> split_words(std::string_view line);

/// In double quotes and printable ASCII, such that split_words() gives the bytes back.
std::string quote(std::string_view bytes);

}  // namespace trawl
