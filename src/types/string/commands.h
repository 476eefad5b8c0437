#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group string_group{"string", category::string, flag::writes_in_one_step};

/// The parts of add_string() that have files of their own.
void add_string_edit_commands(CommandTable& table);
void add_lcs_command(CommandTable& table);

}  // namespace trawl
