#pragma once

#include <string>
#include <string_view>

namespace trawl {

/// Stock Lua refuses a `[[` inside a long string or comment that opened with `[[`, and Redis's takes it as
/// text. Returns Lua source of the same meaning and lines, in which those have brackets like `[=[`.
std::string widen_long_brackets(std::string_view source);

}  // namespace trawl
