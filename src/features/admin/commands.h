#pragma once

#include "engine/catalog.h"

namespace trawl {

// The parts of add_admin().
void add_connection_commands(CommandTable& table);
void add_client_commands(CommandTable& table);
void add_server_commands(CommandTable& table);
void add_info_commands(CommandTable& table);
void add_config_commands(CommandTable& table);
void add_command_commands(CommandTable& table);
void add_debug_commands(CommandTable& table);

}  // namespace trawl
