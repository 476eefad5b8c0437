#pragma once

#include <cstdint>

#include "engine/command_table.h"
#include "resp/reply.h"

namespace trawl {

/// One command's element of COMMAND INFO.
void write_command_info(Reply& reply, const CommandTable& table, const Command& command);

/// One command's name and value in COMMAND DOCS.
void write_command_docs(Reply& reply, const Command& command);

/// A key_use as a set of names.
void write_key_use(Reply& reply, uint16_t use);

size_t key_spec_count(const Command& command);

}  // namespace trawl
