#include "base/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace trawl {
namespace {

constexpr std::string_view escape_letters = "nrtba";
constexpr std::string_view escaped_bytes = "\n\r\t\b\a";

bool is_blank(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

char take_byte(std::string_view& rest) {
  const char byte = rest.front();
  rest.remove_prefix(1);
  return byte;
}

/// `rest` starts just after a backslash.
char take_escape(std::string_view& rest) {
  if (rest.size() >= 3 && rest.front() == 'x') {
    unsigned char value = 0;
    if (std::from_chars(rest.data() + 1, rest.data() + 3, value, 16).ptr == rest.data() + 3) {
      rest.remove_prefix(3);
      return static_cast<char>(value);
    }
  }
  const char letter = take_byte(rest);
  const size_t known = escape_letters.find(letter);
  return known == std::string_view::npos ? letter : escaped_bytes[known];
}

/// `rest` starts just after the opening mark. The closing one must end the word.
bool take_quoted(std::string_view& rest, char mark, std::string& word) {
  while (!rest.empty()) {
    const char byte = take_byte(rest);
    if (byte == mark) return rest.empty() || is_blank(rest.front());
    const bool escapes = byte == '\\' && !rest.empty() && (mark == '"' || rest.front() == mark);
    word += escapes ? take_escape(rest) : byte;
  }
  return false;
}

}  // namespace

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::replace_if(line.begin(), line.end(), breaks_line, ' ');
  return line;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& byte : result) byte = to_lower(byte);
  return result;
}

std::string upper_case(std::string_view text) {
  std::string result(text);
  for (char& byte : result) {
    if (byte >= 'a' && byte <= 'z') byte = static_cast<char>(byte - 32);
  }
  return result;
}

std::optional<std::vector<std::string>> split_words(std::string_view line) {
  std::vector<std::string> words;
  while (true) {
    while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
    if (line.empty()) return words;
    std::string& word = words.emplace_back();
    while (!line.empty() && !is_blank(line.front())) {
      const char byte = take_byte(line);
      if (byte != '"' && byte != '\'') {
        word += byte;
      } else if (!take_quoted(line, byte, word)) {
        return std::nullopt;
      }
    }
  }
}

std::string quote(std::string_view bytes) {
  std::string text = "\"";
  for (const char byte : bytes) {
    if (byte == '"' || byte == '\\') {
      text += {'\\', byte};
    } else if (byte >= ' ' && byte <= '~') {
      text += byte;
    } else if (const size_t known = escaped_bytes.find(byte); known != std::string_view::npos) {
      text += {'\\', escape_letters[known]};
    } else {
      text += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  return text += '"';
}

}  // namespace trawl
