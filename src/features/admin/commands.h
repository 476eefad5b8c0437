#pragma once

#include "engine/command_table.h"

namespace trawl {

void add_server_families(CommandTable& table);

void add_transaction_commands(CommandTable& table);
void add_server_commands(CommandTable& table);
void add_info_commands(CommandTable& table);
void add_memory_commands(CommandTable& table);
void add_debug_commands(CommandTable& table);
void add_control_commands(CommandTable& table);
void add_fault_commands(CommandTable& table);
void add_pubsub_commands(CommandTable& table);
void add_tracking_commands(CommandTable& table);
void add_connection_commands(CommandTable& table);
void add_client_commands(CommandTable& table);
void add_command_commands(CommandTable& table);
void add_acl_commands(CommandTable& table);
void add_diagnostic_commands(CommandTable& table);
void add_config_commands(CommandTable& table);
void add_append_only_commands(CommandTable& table);
void add_script_commands(CommandTable& table);
void add_function_commands(CommandTable& table);
void add_save_commands(CommandTable& table);
void add_dump_commands(CommandTable& table);
void add_migrate_commands(CommandTable& table);
void add_replication_commands(CommandTable& table);
void add_cluster_commands(CommandTable& table);

}  // namespace trawl
