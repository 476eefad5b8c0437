#include "rdb/element_batch.h"

#include <algorithm>

#include "base/hash.h"
#include "containers/int_set.h"
#include "rdb/old_encodings.h"

namespace trawl::rdb {

void ElementBatch::clear() {
  items.clear();
  numbers.clear();
  expanded_.clear();
  expanded_bytes_ = 0;
}

void ElementBatch::read_item() {
  if (in_.has_integer_string()) {
    items.emplace_back(in_.integer_string());
  } else if (in_.peek() == compressed) {
    items.emplace_back(in_.string(expanded_.emplace_front()));
    expanded_bytes_ += expanded_.front().size();
  } else {
    items.emplace_back(in_.bytes(in_.length()));
  }
}

void ElementBatch::unpack(Packing packing) {
  clear();
  const std::string_view bytes = in_.string(scratch_);
  switch (packing) {
    case Packing::zipmap: return unpack_zipmap(bytes, items);
    case Packing::ziplist: return unpack_ziplist(bytes, items);
    case Packing::intset: {
      const auto integers = IntSet::from_bytes(heap_, bytes);
      require(integers.has_value(), "an intset is damaged");
      for (size_t index = 0; index < integers->size(); ++index) items.emplace_back((*integers)[index]);
      return;
    }
    case Packing::listpack:
      listpack_ = PackedList::from_bytes(heap_, bytes);
      require(listpack_.has_value(), "a listpack is damaged");
      for (const Element item : *listpack_) items.push_back(item);
  }
}

bool ElementBatch::all_differ(size_t stride) {
  hashes_.clear();
  for (size_t index = 0; index < items.size(); index += stride) {
    const Element item = items[index];
    hashes_.push_back(item.is_integer() ? item.integer() : hash_bytes(item.string(), seed_));
  }
  if (!std::ranges::is_sorted(hashes_)) std::ranges::sort(hashes_);
  return std::adjacent_find(hashes_.begin(), hashes_.end()) == hashes_.end();
}

}  // namespace trawl::rdb
