#pragma once

#include <cstdint>

namespace trawl {

/// The best that this processor has, or those that every one has. Only tests ask for the second.
enum class Instructions : uint8_t { best, portable };

#ifdef __x86_64__
inline bool allows_avx2(Instructions instructions) {
  return instructions == Instructions::best && __builtin_cpu_supports("avx2");
}
#endif

}  // namespace trawl
