#pragma once

#include "engine/call.h"
#include "engine/command_table.h"
#include "types/list/list.h"

namespace trawl {

inline constexpr Group list_group{"list", category::list};

/// The commands that take elements from the ends of lists, blocking or not.
void add_list_pop_commands(CommandTable& table);

constexpr std::string_view push_event(ListEnd end) { return end == ListEnd::head ? "lpush" : "rpush"; }

}  // namespace trawl
