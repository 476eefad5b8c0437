#pragma once

namespace trawl {

class Engine;

/// Writes and syncs a log's base: all keys and function libraries, as an RDB or as commands. Keys that have
/// expired are among them, because their removal is yet to be logged. Like write_rdb(), it suits a forked
/// child.
void write_log_base(Engine& engine, int descriptor);

}  // namespace trawl
