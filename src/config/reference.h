#pragma once

#include <string>

#include "config/settings.h"

namespace trawl {

/// The text of docs/settings.md.
std::string settings_reference(Modules modules = {});

}  // namespace trawl
