#pragma once

#include "base/function_ref.h"
#include "resp/arguments.h"

namespace trawl {

class Database;
class Engine;

/// Gives commands that, replayed into an empty database, make all of this one's keys. Those that have expired
/// are among them, because their removal is yet to be logged.
void rebuild_keys(const Database& db, FunctionRef<void(Arguments)> emit);

/// Writes a log's base: all keys and function libraries, as an RDB or as commands. Like write_rdb(), it suits
/// a forked child.
void write_log_base(Engine& engine, int descriptor);

}  // namespace trawl
