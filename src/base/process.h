#pragma once

#include <cstddef>
#include <string>

namespace trawl {

/// What the system says of this process. Zero or empty where it does not say.
size_t resident_memory();
size_t system_memory();
std::string executable_path();

}  // namespace trawl
