#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

// The plain forms that a setting's value takes. Each parser throws a ConfigError with Redis's words for the
// cause.

namespace trawl {

constexpr int64_t int32_limit = std::numeric_limits<int32_t>::max();
constexpr int64_t int64_limit = std::numeric_limits<int64_t>::max();

/// The words between single spaces. Empty text has none.
std::vector<std::string_view> split_at_spaces(std::string_view text);

/// Adds a word to a list of words between single spaces.
void append_word(std::string& text, std::string_view word);

/// As one word of a file.
std::string quote_if_needed(std::string_view word);

bool parse_yes_no(std::string_view text);
std::string_view format_yes_no(bool value);

int64_t parse_bounded(std::string_view text, int64_t min, int64_t max);

double parse_real(std::string_view text, double min, double max);

/// The shortest text that reads back as the same value.
std::string format_real(double value);

/// A number of bytes with an optional unit: k, m and g count in thousands, and kb, mb and gb in 1,024s.
int64_t parse_byte_size(std::string_view text, int64_t min = 0);

/// With the largest binary unit that loses nothing.
std::string format_byte_size(int64_t bytes);

/// The position of `text` among `names`, which are words between spaces.
size_t parse_choice(std::string_view text, std::string_view names);

/// "a, b, c" for "a b c".
std::string list_choices(std::string_view names);

constexpr size_t longest_host_name = 255;

/// Whether it could be a host's name or address. Such a text can't break up a line of INFO or of a file.
bool is_host_name(std::string_view text);

}  // namespace trawl
