#include "commands/families.h"

namespace trawl {

CommandTable make_command_table() {
  CommandTable table;
  add_key_commands(table);
  add_expiry_commands(table);
  add_scan_commands(table);
  add_transaction_commands(table);
  add_server_commands(table);
  add_info_commands(table);
  add_memory_commands(table);
  add_debug_commands(table);
  add_control_commands(table);
  add_fault_commands(table);
  add_string_commands(table);
  add_bitmap_commands(table);
  add_hyperloglog_commands(table);
  add_pubsub_commands(table);
  add_tracking_commands(table);
  add_hash_commands(table);
  add_field_expiry_commands(table);
  add_set_commands(table);
  add_set_algebra_commands(table);
  add_sorted_set_commands(table);
  add_geo_commands(table);
  add_sort_commands(table);
  add_list_commands(table);
  add_stream_commands(table);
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
  return table;
}

}  // namespace trawl
