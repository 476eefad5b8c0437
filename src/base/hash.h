#pragma once

#include <cstdint>
#include <string_view>

namespace trawl {

/// XXH3, 64 bits.
uint64_t hash_bytes(std::string_view bytes, uint64_t seed);

struct WideHash {
  uint64_t low = 0;
  uint64_t high = 0;
};

/// XXH3, 128 bits, with no seed.
WideHash wide_hash(std::string_view bytes);

}  // namespace trawl
