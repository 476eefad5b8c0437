#pragma once

#include "engine/command_table.h"

namespace trawl {

inline constexpr Group stream_group{"stream", category::stream};

// The parts of add_stream().
void add_stream_read_commands(CommandTable& table);
void add_stream_removal_commands(CommandTable& table);
void add_stream_producer_commands(CommandTable& table);
void add_stream_group_commands(CommandTable& table);
void add_stream_pending_commands(CommandTable& table);
void add_stream_info_commands(CommandTable& table);

}  // namespace trawl
