#pragma once

#include "engine/command_table.h"
#include "types/time_series/settings.h"

namespace trawl::time_series {

inline constexpr Group series_group{.name = "timeseries", .module = &time_series_module};

/// `own_category` is the ACL category of time series.
void add_write_commands(CommandTable& table, uint32_t own_category);
void add_read_commands(CommandTable& table, uint32_t own_category);

}  // namespace trawl::time_series
