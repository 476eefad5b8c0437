#pragma once

namespace trawl {

class Engine;

/// Gives one sandbox the keys, functions, settings and clock of another. If it fails, the target is as it
/// was.
void copy_engine(Engine& source, Engine& target);

}  // namespace trawl
