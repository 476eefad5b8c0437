#pragma once

#include "engine/command_table.h"
#include "store/value_type.h"

namespace trawl {

/// All that a server is made of. It is built once and then shared, unchanged, by the server's engines.
struct Catalog {
  CommandTable commands;
  ValueTypes types;
};

}  // namespace trawl
