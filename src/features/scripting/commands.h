#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group scripting_group{"scripting", category::scripting, flag::replayable};

/// The part of add_scripting() that has a file of its own.
void add_function_commands(CommandTable& table);

}  // namespace trawl
