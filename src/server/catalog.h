#pragma once

#include "engine/catalog.h"

namespace trawl {

/// Every type, feature and command that the server has.
Catalog make_catalog();

/// The modules of that catalog, for reading settings before it is made.
Modules shipped_modules();

}  // namespace trawl
