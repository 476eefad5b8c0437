#pragma once

namespace trawl {

class CommandTable;

/// The CLUSTER subcommands that set a node up.
void add_cluster_change_commands(CommandTable& table);

}  // namespace trawl
