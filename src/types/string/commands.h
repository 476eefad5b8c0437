#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group string_group{"string", category::string, flag::writes_in_one_step};

/// The parts of add_string() that have files of their own.
void add_string_edit_commands(CommandTable& table);
void add_increx_command(CommandTable& table);
void add_lcs_command(CommandTable& table);

/// In a form that has no condition and no relative time, and that every version loads. `expiry` is as for
/// Database::set_string().
void replay_as_set(Call& call, std::string_view key, std::string_view value, int64_t expiry);

}  // namespace trawl
