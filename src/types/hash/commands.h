#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group hash_group{"hash", category::hash};

/// The part of add_hash() that has a file of its own.
void add_field_expiry_commands(CommandTable& table);

}  // namespace trawl
