#pragma once

#include "engine/command_table.h"

namespace trawl {

/// The part of add_set() that has a file of its own.
void add_set_algebra_commands(CommandTable& table);

}  // namespace trawl
