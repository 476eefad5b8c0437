#pragma once

#include <vector>

#include "store/collection.h"

namespace trawl::bloom {

template <class T>
using HeapVector = std::vector<T, HeapAllocator<T>>;

/// What the five types have in common. Each sums up the items that it has seen in a few large blocks.
template <const ValueType& description>
class Summary : public CollectionOf<description> {
 public:
  using CollectionOf<description>::CollectionOf;

  std::string_view encoding() const final { return "raw"; }
  bool dismantle(size_t /*effort*/) override { return false; }

 protected:
  Heap& heap() const { return this->context().heap; }
};

}  // namespace trawl::bloom
