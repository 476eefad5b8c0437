#include "features/scripting/shebang.h"

#include <algorithm>
#include <optional>
#include <span>

#include "base/error.h"
#include "base/text.h"

namespace trawl {
namespace {

constexpr std::string_view shebang_mark = "#!";

ScriptFlags parse_flag_list(std::string_view list) {
  ScriptFlags flags = 0;
  if (list.empty()) return flags;
  for (size_t start = 0; start <= list.size();) {
    const auto name = list.substr(start, list.find(',', start) - start);
    const ScriptFlags named = script_flag_named(name);
    if (named == 0) fail("ERR Unexpected flag in script shebang: " + std::string(name));
    flags |= named;
    start += name.size() + 1;
  }
  return flags;
}

}  // namespace

ScriptSource parse_script(std::string_view source) {
  if (!source.starts_with(shebang_mark)) return {.code = source};
  const size_t line_end = source.find('\n');
  if (line_end == std::string_view::npos) fail("ERR Invalid script shebang");
  const auto words = split_words(source.substr(0, line_end));
  if (!words) fail("ERR Invalid engine in script shebang");
  if (words->front() != "#!lua") fail("ERR Unexpected engine in script shebang: " + words->front());

  ScriptSource script{.flags = 0, .code = source.substr(line_end)};
  for (const std::string& option : std::span(*words).subspan(1)) {
    constexpr std::string_view prefix = "flags=";
    if (!option.starts_with(prefix)) fail("ERR Unknown lua shebang option: " + option);
    script.flags |= parse_flag_list(std::string_view(option).substr(prefix.size()));
  }
  return script;
}

LibrarySource parse_library(std::string_view source) {
  if (!source.starts_with(shebang_mark)) fail("ERR Missing library metadata");
  const size_t line_end = source.find('\n');
  const auto words = split_words(source.substr(0, line_end));
  if (line_end == std::string_view::npos || !words) fail("ERR Invalid library metadata");

  std::optional<std::string> name;
  for (const std::string& option : std::span(*words).subspan(1)) {
    constexpr std::string_view prefix = "name=";
    if (!equals_ignoring_case(option.substr(0, prefix.size()), prefix)) {
      fail("ERR Invalid metadata value given: " + option);
    }
    if (name) fail("ERR Invalid metadata value, name argument was given multiple times");
    name = option.substr(prefix.size());
  }
  if (!name) fail("ERR Library name was not given");
  check_library_name(*name);

  const std::string engine = words->front().substr(shebang_mark.size());
  if (!equals_ignoring_case(engine, "lua")) fail("ERR Engine '" + engine + "' not found");
  return {.name = std::move(*name), .code = source.substr(line_end)};
}

void check_library_name(std::string_view name) {
  const auto allowed = [](char byte) {
    return (to_lower(byte) >= 'a' && to_lower(byte) <= 'z') || (byte >= '0' && byte <= '9') || byte == '_';
  };
  if (name.empty() || !std::all_of(name.begin(), name.end(), allowed)) {
    fail(
        "ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one "
        "character long");
  }
}

}  // namespace trawl
