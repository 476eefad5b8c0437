#pragma once

namespace trawl {

inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches to have no effect, and removes the calls to it.
  asm volatile("");
}

}  // namespace trawl
