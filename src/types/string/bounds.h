#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/call.h"

namespace trawl {

/// The most bytes that a command may grow a string to. What is being replayed was allowed when it first ran.
inline uint64_t longest_string(const Call& call) {
  return call.client.kind == Client::Kind::replay ? INT64_MAX : call.settings().proto_max_bulk_len;
}

/// The first and last byte, or bit, of a part of a string. Negative numbers count from the end.
struct StringBounds {
  struct Part {
    uint64_t begin = 0;
    uint64_t end = 0;
  };

  int64_t first = 0;
  int64_t last = -1;

  /// Unlike a list's, a bound before the start means the first element, even as the last.
  Part within(uint64_t size) const {
    const auto place = [size](int64_t bound) -> uint64_t {
      return std::max<int64_t>(bound < 0 ? bound + static_cast<int64_t>(size) : bound, 0);
    };
    const uint64_t end = std::min(place(last) + 1, size);
    return {std::min(place(first), end), end};
  }

  /// GETRANGE and BITCOUNT see this before both bounds can land on the first element. BITPOS does not.
  bool runs_backwards() const { return last < first && first < 0; }
};

}  // namespace trawl
