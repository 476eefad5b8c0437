#pragma once

#include <cstdint>

#include "engine/argument_reader.h"
#include "store/entry.h"

namespace trawl {

/// The milliseconds in a command's unit of time.
constexpr int64_t in_seconds = 1000;
constexpr int64_t in_milliseconds = 1;

/// The options of EXPIRE and HEXPIRE.
struct ExpiryCondition {
  bool nx = false;
  bool xx = false;
  bool gt = false;
  bool lt = false;

  /// Reads all the arguments that are left.
  static ExpiryCondition read(ArgumentReader& args);

  int count() const { return (nx ? 1 : 0) + (xx ? 1 : 0) + (gt ? 1 : 0) + (lt ? 1 : 0); }

  /// Reads the next argument if it is one of the four.
  bool take_option(ArgumentReader& args) {
    const auto take = [&](std::string_view name, bool& option) { return args.take(name) && (option = true); };
    return take("nx", nx) || take("xx", xx) || take("gt", gt) || take("lt", lt);
  }

  /// What has no expiry counts as expiring last.
  bool allows(int64_t current, int64_t wanted) const {
    if (current == no_expiry) return !xx && !gt;
    return !nx && (!gt || wanted > current) && (!lt || wanted < current);
  }
};

}  // namespace trawl
