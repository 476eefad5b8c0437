#pragma once

#include <algorithm>

#include "store/collection.h"
#include "types/json/value.h"

namespace trawl::json {

extern const ValueType document_type;

/// What a key of this type holds.
class Document final : public CollectionOf<document_type> {
 public:
  explicit Document(StoreContext& store_context, Value value = {})
      : CollectionOf(store_context), root(std::move(value)) {}

  /// The number of values. It is counted on demand, so only far enough to tell that a document is large.
  size_t size() const override { return count_values(root, 10'000); }

  std::string_view encoding() const override { return "raw"; }

  /// A container's children can differ widely, so a handful of samples would say little.
  size_t memory_usage(size_t samples) const override {
    return sizeof(Document) + root.memory_usage(samples == 0 ? SIZE_MAX : std::max<size_t>(samples, 256));
  }

  std::unique_ptr<Collection> clone() const override {
    return make_on<Document>(context().heap, context(), root.clone(context()));
  }

  bool dismantle(size_t effort) override {
    root.dismantle(effort);
    return root.size() > 0;
  }

  Value root;
};

}  // namespace trawl::json
