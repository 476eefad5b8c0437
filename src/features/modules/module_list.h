#pragma once

#include "engine/call.h"

namespace trawl {

/// As MODULE LIST and HELLO give them.
void write_module_list(Call& call, Modules modules);

}  // namespace trawl
