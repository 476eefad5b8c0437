#pragma once

#include <cstdint>
#include <string_view>

#include "base/instructions.h"

namespace trawl {

/// XXH3, 64 bits.
uint64_t hash_bytes(std::string_view bytes, uint64_t seed);

/// The same with no seed, for a text that may well be long enough to gain from wider instructions.
uint64_t hash_long_bytes(std::string_view bytes, Instructions instructions = Instructions::best);

struct WideHash {
  uint64_t low = 0;
  uint64_t high = 0;
};

/// XXH3, 128 bits, with no seed.
WideHash wide_hash(std::string_view bytes);

}  // namespace trawl
