#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace trawl {

struct IndexRange {
  size_t first = 0;
  size_t count = 0;
};

/// The elements from `start` to `stop`, both included, that exist. A negative index counts from the end.
constexpr IndexRange resolve_index_range(int64_t start, int64_t stop, size_t size) {
  const auto length = static_cast<int64_t>(size);
  start = start < 0 ? std::max<int64_t>(start + length, 0) : start;
  stop = stop < 0 ? stop + length : std::min(stop, length - 1);
  if (start > stop) return {};
  return {static_cast<size_t>(start), static_cast<size_t>(stop - start + 1)};
}

}  // namespace trawl
