#include "base/hash.h"

#include "base/hash_avx2.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace trawl {

uint64_t hash_bytes(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

uint64_t hash_long_bytes(std::string_view bytes, [[maybe_unused]] Instructions instructions) {
#ifdef __x86_64__
  if (allows_avx2(instructions)) return hash_with_avx2(bytes.data(), bytes.size());
#endif
  return hash_bytes(bytes, 0);
}

WideHash wide_hash(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return {hash.low64, hash.high64};
}

}  // namespace trawl
