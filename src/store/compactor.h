#pragma once

#include "store/database.h"

namespace trawl {

/// Gathers scattered data into fewer slabs.
///
/// When values change in size, eviction leaves the slabs of the old size part full, and the new size can't
/// use them. A pass copies each small value to a new block. The heap fills one slab before it starts on
/// another, so the slabs that it never comes to end the pass empty.
class Compactor {
 public:
  explicit Compactor(Store& store) : store_(store) {}

  /// Copies a few keys, if a pass is under way or the heap's slack calls for one. Returns whether there is
  /// more.
  bool step(size_t allowed_slack);

 private:
  Store& store_;
  bool running_ = false;
  size_t database_ = 0;
  Cursor cursor_ = 0;
  size_t stubborn_slack_ = 0;  // What the last pass could not remove.
};

}  // namespace trawl
