#pragma once

#include "engine/command_table.h"

namespace trawl {

void add_latency_commands(CommandTable& table);

}  // namespace trawl
