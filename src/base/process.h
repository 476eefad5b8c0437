#pragma once

#include <cstddef>
#include <string_view>

#include "base/descriptor.h"

/// What the system says of this process. Zero or empty where it does not say.
namespace trawl {

class ResidentMemory {
 public:
  size_t read();

 private:
  // Opening it takes several times as long as reading it.
  Descriptor file_;
};

size_t system_memory();
std::string_view executable_path();

/// Such as "Linux 6.1.0 x86_64".
std::string_view system_name();

}  // namespace trawl
