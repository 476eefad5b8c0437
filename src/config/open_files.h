#pragma once

#include <cstdint>

namespace trawl {

/// Descriptors kept for listeners, logs and data files.
constexpr int64_t reserved_files = 32;

/// The largest maxclients that the process's limit on open files allows.
int64_t possible_clients();

}  // namespace trawl
