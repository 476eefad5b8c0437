#pragma once

#include "engine/catalog.h"

namespace trawl {

/// Every type, feature and command that the server has.
Catalog make_catalog();

}  // namespace trawl
