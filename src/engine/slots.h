#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/hash_slot.h"
#include "engine/command.h"

namespace trawl {

/// The first of the shortest words of letters and digits that have this slot.
std::string tag_of_slot(int slot);

/// The slot of every key that a pattern can name. Nothing if they may differ.
std::optional<int> slot_of_pattern(std::string_view pattern);

/// Gathers the slots of the keys of one request, or of several.
class CommonSlot {
 public:
  /// Each returns whether all keys so far share a slot.
  bool add(std::string_view key);
  bool add(const Command& command, Arguments request);

  /// The slot of the first key, if there was one.
  std::optional<int> first() const { return slot_; }

 private:
  std::optional<int> slot_;
};

}  // namespace trawl
