#pragma once

#include <cstddef>
#include <cstdint>

namespace trawl {

/// For hash.cpp, once it has made sure of the processor.
uint64_t hash_with_avx2(const char* bytes, size_t size);

}  // namespace trawl
