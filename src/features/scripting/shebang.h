#pragma once

#include <string>
#include <string_view>

#include "features/scripting/flags.h"

/// The `#!lua ...` line. These throw CommandError. `code` keeps the line's break, so that line numbers hold.
namespace trawl {

struct ScriptSource {
  ScriptFlags flags = script_flag::undeclared;
  std::string_view code;
};

struct LibrarySource {
  std::string name;
  std::string_view code;
};

ScriptSource parse_script(std::string_view source);
LibrarySource parse_library(std::string_view source);

/// For a library's name or a function's.
void check_library_name(std::string_view name);

}  // namespace trawl
