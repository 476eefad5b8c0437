// xxHash chooses its instructions when it is compiled, so this file holds a copy that uses AVX2. It
// must use no inline function that other files have too, or the linker could pick this version for all.

#include "base/hash_avx2.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace trawl {

uint64_t hash_with_avx2(const char* bytes, size_t size) { return XXH3_64bits(bytes, size); }

}  // namespace trawl
