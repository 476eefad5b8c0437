#pragma once

#include <vector>

#include "config/table.h"

namespace trawl {

/// The two halves of the table: the settings that Trawl acts on, and the rest of Redis's.
std::vector<SettingGroup> effective_rows();
std::vector<SettingGroup> compatibility_rows();

}  // namespace trawl
