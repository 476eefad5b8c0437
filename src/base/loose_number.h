#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace trawl {

enum class OutOfRange : uint8_t { refused, rounded };

/// As Redis reads the ends of a range of scores, and what SORT sorts: leading space is passed over, the text
/// ends at a zero byte, and empty text is 0. NaN is refused.
std::optional<double> parse_double_loosely(std::string_view text, OutOfRange out_of_range);

/// Whether a number's text starts with space or is hexadecimal, which Valkey refuses.
bool is_spaced_or_hexadecimal(std::string_view text);

}  // namespace trawl
