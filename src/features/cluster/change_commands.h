#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group cluster_group{"cluster"};

/// The CLUSTER subcommands that set a node up.
void add_cluster_change_commands(CommandTable& table);

}  // namespace trawl
