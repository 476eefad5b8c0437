#pragma once

#include <array>
#include <memory>
#include <new>

#include "base/hash_slot.h"
#include "containers/dict.h"
#include "store/context.h"
#include "store/entry.h"

namespace trawl {

/// An entry, as a node of a dict that does not own it. It has the entry's address and no bytes of its own.
class BorrowedEntry {
 public:
  BorrowedEntry() = delete;
  static std::unique_ptr<BorrowedEntry> of(Entry& entry) {
    return std::unique_ptr<BorrowedEntry>(reinterpret_cast<BorrowedEntry*>(&entry));
  }
  static void operator delete(BorrowedEntry* /*node*/, std::destroying_delete_t) {}

  operator const Entry&() const { return *reinterpret_cast<const Entry*>(this); }
  std::string_view key() const { return static_cast<const Entry&>(*this).key(); }
};

using SlotKeys = Dict<BorrowedEntry>;

/// A dict's entries by cluster slot.
///
/// Each slot that has keys has a dict of them, with the seed of the whole. So a key has the same position in
/// both, and a scan of the slot's dict gives the cursors, and keeps the promises, of a scan of the whole.
class SlotIndex : public OnHeap {
 public:
  explicit SlotIndex(const StoreContext& context) : context_(context) {}

  /// Null if there are none.
  const SlotKeys* keys_in(int slot) const {
    const Group* group = groups_[slot / group_size].get();
    const Keys* keys = group != nullptr ? group->slots[slot % group_size].get() : nullptr;
    return keys != nullptr ? &keys->dict : nullptr;
  }

  /// For a key that is not there. If memory runs out, nothing has been added.
  void add(Entry& entry);

  /// Puts an entry in the place of the one with its key.
  void replace(Entry& entry) noexcept;

  /// Does nothing if the key is not there.
  void remove(const Entry& entry) noexcept;

  /// Follows the context's seed.
  void reseed();

  /// Frees about that many buckets, and returns whether more remain. It looks at no entry.
  bool dismantle(size_t buckets);

 private:
  /// Slots come in groups, so that a sandbox with a few keys stays small.
  static constexpr int group_size = 128;

  struct Keys : OnHeap {
    explicit Keys(const StoreContext& context) : dict(context.heap, context.seed) {}
    SlotKeys dict;
  };

  struct Group : OnHeap {
    std::array<std::unique_ptr<Keys>, group_size> slots;
  };

  /// Null if the slot's group has not been made.
  std::unique_ptr<Keys>* place_of(int slot) {
    Group* group = groups_[slot / group_size].get();
    return group != nullptr ? &group->slots[slot % group_size] : nullptr;
  }

  const StoreContext& context_;
  std::array<std::unique_ptr<Group>, slot_count / group_size> groups_;
  int dismantled_ = 0;
};

}  // namespace trawl
