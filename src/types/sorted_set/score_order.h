#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/function_ref.h"

// The terms in which a sorted set is read. Its members are in order of score, and then of bytes.
namespace trawl {

/// The ranks in [first, last).
struct Ranks {
  size_t first = 0;
  size_t last = 0;

  size_t size() const { return last - first; }
  bool empty() const { return first == last; }
};

enum class Order : uint8_t { ascending, descending };

/// What is left of `ranks`, read in this order, after passing `offset` and keeping at most `count`.
constexpr Ranks slice(Ranks ranks, Order order, size_t offset, size_t count) {
  offset = std::min(offset, ranks.last - ranks.first);
  count = std::min(count, ranks.last - ranks.first - offset);
  if (order == Order::ascending) return {ranks.first + offset, ranks.first + offset + count};
  return {ranks.last - offset - count, ranks.last - offset};
}

/// A place between members: just before, or just after, all that have this score.
struct ScoreCut {
  double score = 0;
  bool after = false;

  bool follows(double other) const { return after ? other <= score : other < score; }
};

/// A place among members of equal score: just before or after a name or, without one, before or after all.
struct NameCut {
  std::optional<std::string_view> name;
  bool after = false;

  bool follows(std::string_view other) const {
    if (!name) return after;
    return after ? other <= *name : other < *name;
  }
};

/// Is given a member and its score. It must not change the set, and the view lasts only for the call.
using VisitScored = FunctionRef<void(std::string_view member, double score)>;

/// The same, and returns whether to go on.
using TakeScored = FunctionRef<bool(std::string_view member, double score)>;

/// Is given a member's score if it has one, and returns its new score, or nothing to leave things alone.
using Rescore = FunctionRef<std::optional<double>(std::optional<double> score)>;

}  // namespace trawl
