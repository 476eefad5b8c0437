#pragma once

#include <string>

namespace trawl {

/// The text of docs/settings.md.
std::string settings_reference();

}  // namespace trawl
