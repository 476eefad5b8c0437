#include "features/admin/commands.h"

#include "features/admin/pause.h"

namespace trawl {

void add_admin(Catalog& catalog) {
  catalog.add_feature<Pause>();
  add_connection_commands(catalog.commands);
  add_client_commands(catalog.commands);
  add_server_commands(catalog.commands);
  add_info_commands(catalog.commands);
  add_config_commands(catalog.commands);
  add_command_commands(catalog.commands);
  add_debug_commands(catalog.commands);
}

}  // namespace trawl
