#pragma once

#include <cstdint>
#include <vector>

#include "engine/call.h"
#include "engine/command_table.h"
#include "resp/reply.h"

namespace trawl {

/// Whether COMMAND shows it.
bool is_listed(const Call& call, const Command* command);
std::vector<const Command*> listed_subcommands(const Call& call, const Command& container);

/// One command's element of COMMAND INFO.
void write_command_info(Call& call, const Command& command);

/// One command's name and value in COMMAND DOCS.
void write_command_docs(Call& call, const Command& command);

/// A key_use as a set of names.
void write_key_use(Reply& reply, uint16_t use);

size_t key_spec_count(const Command& command);

}  // namespace trawl
