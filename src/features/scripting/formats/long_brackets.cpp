#include "features/scripting/formats/long_brackets.h"

#include <algorithm>

namespace trawl {
namespace {

/// The size of the opening bracket that `rest` starts with, or zero.
size_t long_bracket_size(std::string_view rest) {
  if (!rest.starts_with('[')) return 0;
  const size_t last = rest.find_first_not_of('=', 1);
  return last != std::string_view::npos && rest[last] == '[' ? last + 1 : 0;
}

size_t quoted_string_size(std::string_view rest) {
  size_t size = 1;
  while (size < rest.size() && rest[size] != rest.front()) size += rest[size] == '\\' ? 2 : 1;
  return size + 1;
}

/// The equals signs for brackets that nothing in `text` can close.
std::string level_above(std::string_view text) {
  size_t longest = 0;
  size_t run = 0;
  for (const char byte : text) {
    run = byte == '=' ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  std::string level(longest + 1, '=');
  return level;
}

}  // namespace

std::string widen_long_brackets(std::string_view source) {
  std::string result;
  const auto keep = [&](size_t size) {
    const std::string_view kept = source.substr(0, size);
    result += kept;
    source.remove_prefix(kept.size());
  };
  while (!source.empty()) {
    if (source.starts_with("[[")) {
      const size_t end = source.find("]]");
      const std::string_view text = source.substr(2, end - 2);
      const std::string level = text.find("[[") != std::string_view::npos ? level_above(text) : "";
      result.append("[").append(level).append("[").append(text);
      if (end == std::string_view::npos) break;
      result.append("]").append(level).append("]");
      source.remove_prefix(end + 2);
    } else if (const size_t size = long_bracket_size(source); size > 0) {
      const size_t end = source.find("]" + std::string(size - 2, '=') + "]");
      keep(std::min(end, source.size()) + size);
    } else if (source.starts_with("--")) {
      keep(long_bracket_size(source.substr(2)) > 0 ? 2 : source.find_first_of("\r\n"));
    } else {
      keep(source.front() == '"' || source.front() == '\'' ? quoted_string_size(source) : 1);
    }
  }
  return result;
}

}  // namespace trawl
