#pragma once

#include "engine/call.h"
#include "engine/command_table.h"
#include "types/array/array.h"

namespace trawl {

inline constexpr Group array_group{"array"};

/// The commands that go through the elements of a range: ARSCAN, ARGREP and AROP.
void add_array_search_commands(CommandTable& table, uint32_t arrays);

/// Fails unless the text is a number from 0 to `most`.
uint64_t parse_array_index(std::string_view text, uint64_t most = Array::last_index);

/// One that is too large for RESP's integers goes as a big number.
void reply_array_index(Reply& reply, uint64_t index);

}  // namespace trawl
