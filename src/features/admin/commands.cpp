#include "commands/families.h"

namespace trawl {

void add_server_families(CommandTable& table) {
  add_transaction_commands(table);
  add_server_commands(table);
  add_info_commands(table);
  add_memory_commands(table);
  add_debug_commands(table);
  add_control_commands(table);
  add_fault_commands(table);
  add_pubsub_commands(table);
  add_tracking_commands(table);
  add_connection_commands(table);
  add_client_commands(table);
  add_command_commands(table);
  add_acl_commands(table);
  add_diagnostic_commands(table);
  add_config_commands(table);
  add_append_only_commands(table);
  add_script_commands(table);
  add_function_commands(table);
  add_save_commands(table);
  add_dump_commands(table);
  add_migrate_commands(table);
  add_replication_commands(table);
  add_cluster_commands(table);
}

}  // namespace trawl
