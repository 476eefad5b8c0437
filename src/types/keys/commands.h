#pragma once

#include "engine/command_table.h"

namespace trawl {

// The parts of add_keys() that have files of their own.
void add_expiry_commands(CommandTable& table);
void add_scan_commands(CommandTable& table);
void add_digest_commands(CommandTable& table);

}  // namespace trawl
