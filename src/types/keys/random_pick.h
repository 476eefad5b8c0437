#pragma once

#include <string_view>

#include "containers/sampling.h"
#include "engine/call.h"

namespace trawl {

/// The options and the reply that HRANDFIELD, SRANDMEMBER and ZRANDMEMBER share.
class RandomPick {
 public:
  /// Reads `[count [keyword]]`. SRANDMEMBER has no keyword.
  explicit RandomPick(Call& call, std::string_view keyword = {});

  Sample sample() const { return sample_; }

  /// Starts the reply for a collection of this size, which is zero for a missing key.
  void begin(size_t size) const;

  /// Replies with one pick. Returns whether its value or score is to follow.
  bool add(std::string_view name) const;

 private:
  Call& call_;
  Sample sample_;
  bool counted_;
  bool paired_ = false;
};

}  // namespace trawl
