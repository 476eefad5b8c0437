#pragma once

#include "engine/command_table.h"

namespace trawl {

/// Every command that the server knows.
CommandTable make_command_table();

void add_key_commands(CommandTable& table);
void add_expiry_commands(CommandTable& table);
void add_scan_commands(CommandTable& table);
void add_transaction_commands(CommandTable& table);
void add_server_commands(CommandTable& table);
void add_info_commands(CommandTable& table);
void add_memory_commands(CommandTable& table);
void add_debug_commands(CommandTable& table);
void add_control_commands(CommandTable& table);
void add_fault_commands(CommandTable& table);
void add_string_commands(CommandTable& table);
void add_bitmap_commands(CommandTable& table);
void add_hyperloglog_commands(CommandTable& table);
void add_pubsub_commands(CommandTable& table);
void add_tracking_commands(CommandTable& table);
void add_hash_commands(CommandTable& table);
void add_field_expiry_commands(CommandTable& table);
void add_set_commands(CommandTable& table);
void add_set_algebra_commands(CommandTable& table);
void add_sorted_set_commands(CommandTable& table);
void add_geo_commands(CommandTable& table);
void add_sort_commands(CommandTable& table);
void add_list_commands(CommandTable& table);
void add_stream_commands(CommandTable& table);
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
