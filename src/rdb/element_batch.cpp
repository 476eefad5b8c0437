#include "rdb/element_batch.h"

#include <bit>

#include "base/hash.h"
#include "rdb/old_encodings.h"

namespace trawl::rdb {

void ElementBatch::clear() {
  items.clear();
  numbers.clear();
  expanded_.clear();
  expanded_bytes_ = 0;
}

[[gnu::flatten]] void ElementBatch::read_item() {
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
    case Packing::listpack:
      listpack_ = PackedList::from_bytes(heap_, bytes);
      require(listpack_.has_value(), "a listpack is damaged");
      for (const Element item : *listpack_) items.push_back(item);
  }
}

bool ElementBatch::all_differ(size_t stride) {
  // An open table of the hashes, at most half full, in which zero is a free place.
  hashes_.assign(std::bit_ceil(2 * (items.size() / stride + 1)), 0);
  const size_t mask = hashes_.size() - 1;
  for (size_t index = 0; index < items.size(); index += stride) {
    const Element item = items[index];
    const int64_t number = item.is_integer() ? item.integer() : 0;
    const std::string_view bytes =
        item.is_integer() ? std::string_view(reinterpret_cast<const char*>(&number), sizeof number)
                          : item.string();
    const uint64_t hash = hash_bytes(bytes, seed_) | uint64_t{1} << 63;
    size_t place = hash & mask;
    for (; hashes_[place] != 0; place = (place + 1) & mask) {
      if (hashes_[place] == hash) return false;
    }
    hashes_[place] = hash;
  }
  return true;
}

}  // namespace trawl::rdb
