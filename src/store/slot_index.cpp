#include "store/slot_index.h"

#include <algorithm>

namespace trawl {

void SlotIndex::add(Entry& entry) {
  const int slot = slot_of_key(entry.key());
  if (place_of(slot) == nullptr) groups_[slot / group_size] = make_on<Group>(context_.heap);
  std::unique_ptr<Keys>& keys = *place_of(slot);
  if (!keys) keys = make_on<Keys>(context_.heap, context_);
  keys->dict.insert(BorrowedEntry::of(entry));
}

void SlotIndex::replace(Entry& entry) noexcept {
  SlotKeys& keys = (*place_of(slot_of_key(entry.key())))->dict;
  keys.replace(keys.locate(entry.key()), BorrowedEntry::of(entry));
}

void SlotIndex::remove(const Entry& entry) noexcept {
  std::unique_ptr<Keys>* keys = place_of(slot_of_key(entry.key()));
  if (keys == nullptr || !*keys) return;
  (*keys)->dict.remove(entry.key());
  if ((*keys)->dict.empty()) keys->reset();
}

void SlotIndex::reseed() {
  for (int slot = 0; slot < slot_count; ++slot) {
    if (const SlotKeys* keys = keys_in(slot)) keys->table().reseed(context_.seed);
  }
}

bool SlotIndex::dismantle(size_t buckets) {
  while (dismantled_ < slot_count && buckets > 0) {
    std::unique_ptr<Keys>* keys = place_of(dismantled_);
    if (keys != nullptr && *keys) {
      const size_t size = (*keys)->dict.table().bucket_count();
      if ((*keys)->dict.dismantle(buckets)) return true;
      keys->reset();
      buckets -= std::min(buckets, size);
    }
    dismantled_ += keys != nullptr ? 1 : group_size;
  }
  return dismantled_ < slot_count;
}

}  // namespace trawl
