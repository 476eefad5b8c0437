#include "features/tracking/cached_keys.h"

#include <algorithm>
#include <new>
#include <utility>

namespace trawl {

void CachedKeys::add(std::string_view key, uint64_t reader, FunctionRef<bool(uint64_t)> has_left) {
  const auto slot = records_.locate(key);
  Record* record =
      slot ? slot.node() : records_.insert(slot, make_on<Record>(context_.heap, context_.heap, key));
  auto& readers = record->readers;
  if (std::binary_search(readers.begin(), readers.end(), reader)) return;
  if (readers.size() == readers.capacity()) reader_count_ -= std::erase_if(readers, has_left);
  readers.insert(std::lower_bound(readers.begin(), readers.end(), reader), reader);
  ++reader_count_;
}

std::unique_ptr<CachedKeys::Record> CachedKeys::take(std::string_view key) {
  std::unique_ptr<Record> record = records_.remove(key);
  if (record) reader_count_ -= record->readers.size();
  return record;
}

void CachedKeys::clear() {
  reader_count_ = 0;
  try {
    cleared_.push_back(std::exchange(records_, Dict<Record>(context_.heap, context_.seed)));
  } catch (const std::bad_alloc&) {
    // A client must always be able to leave. The records have been freed at once instead.
  }
  free_some();
}

bool CachedKeys::free_some() {
  constexpr size_t buckets_a_step = 256;
  if (!cleared_.empty() && !cleared_.back().dismantle(buckets_a_step)) cleared_.pop_back();
  return !cleared_.empty();
}

}  // namespace trawl
