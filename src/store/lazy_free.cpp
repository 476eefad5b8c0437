#include "store/lazy_free.h"

namespace trawl {
namespace {

constexpr size_t most_freed_without_a_stall = 8192;
constexpr size_t most_freed_when_lazy = 64;
constexpr size_t nodes_a_step = 128;
constexpr size_t index_buckets_a_step = 1024;

}  // namespace

void LazyFree::dispose_of(Dict<Entry> entries, Freeing freeing) {
  if (freeing == Freeing::now || entries.empty()) return;
  if (freeing == Freeing::lazy || entries.size() > most_freed_without_a_stall) {
    tables_.push_back(std::move(entries));
  } else {
    entries.dismantle(SIZE_MAX, [this](Entry::Owned entry) { dispose_of(std::move(entry)); });
  }
}

void LazyFree::dispose_of(std::unique_ptr<PrefixIndex> index, Freeing freeing) {
  if (index && freeing != Freeing::now && index->dismantle(nodes_a_step)) {
    indexes_.push_back(std::move(index));
  }
}

void LazyFree::dispose_of(std::unique_ptr<SlotIndex> index, Freeing freeing) {
  if (index && freeing != Freeing::now && index->dismantle(index_buckets_a_step)) {
    slot_indexes_.push_back(std::move(index));
  }
}

void LazyFree::dispose_of_collection(Entry::Owned entry, Freeing freeing) {
  const size_t most = freeing == Freeing::lazy ? most_freed_when_lazy : most_freed_without_a_stall;
  if (freeing != Freeing::now && entry->collection()->size() > most) values_.push_back(std::move(entry));
}

void LazyFree::free_some() {
  constexpr size_t allocations_a_step = 1024;
  constexpr size_t buckets_a_step = 64;
  if (!values_.empty()) {
    if (values_.front()->collection()->dismantle(allocations_a_step)) return;
    values_.pop_front();
    ++freed_;
  } else if (!tables_.empty()) {
    const bool more = tables_.front().dismantle(buckets_a_step, [this](Entry::Owned entry) {
      const size_t waiting = values_.size();
      dispose_of(std::move(entry));
      if (values_.size() == waiting) ++freed_;
    });
    if (!more) tables_.pop_front();
  } else if (!slot_indexes_.empty()) {
    if (!slot_indexes_.front()->dismantle(index_buckets_a_step)) slot_indexes_.pop_front();
  } else if (!indexes_.empty() && !indexes_.front()->dismantle(nodes_a_step)) {
    indexes_.pop_front();
  }
}

size_t LazyFree::pending() const {
  size_t count = values_.size();
  for (const Dict<Entry>& table : tables_) count += table.size();
  return count;
}

}  // namespace trawl
