#pragma once

#include <string>
#include <vector>

namespace trawl {

class Engine;

/// Adds the data in a log's files to the engine's, while other clients get LOADING. A cut-off tail of the
/// last file is removed from it, if aof-load-truncated allows. Any other damage throws a PersistenceError
/// that names the file and the offset. May throw LoadInterrupted.
void replay_log(Engine& engine, const std::vector<std::string>& paths);

}  // namespace trawl
