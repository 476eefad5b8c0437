#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group set_group{"set", category::set};

/// The part of add_set() that has a file of its own.
void add_set_algebra_commands(CommandTable& table);

}  // namespace trawl
