#pragma once

#include "engine/catalog.h"

namespace trawl {

// The parts of add_persistence() that have files of their own.
void add_append_only_commands(CommandTable& table);
void add_dump_commands(CommandTable& table);
void add_migrate_command(Catalog& catalog);

}  // namespace trawl
