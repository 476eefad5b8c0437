#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group cluster_group{"cluster"};

/// The CLUSTER subcommands that set a node up.
void add_cluster_change_commands(CommandTable& table);

/// The commands by which Redis 8 and Valkey 9 move slots, with their keys, between nodes.
void add_slot_migration_commands(CommandTable& table);

}  // namespace trawl
