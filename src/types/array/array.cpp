#include "types/array/array.h"

#include "config/settings.h"

namespace trawl {
namespace {

/// Adds to a total whatever the heap gains or loses while it lasts.
class HeapMeter {
 public:
  HeapMeter(const Heap& heap, size_t& total) : heap_(heap), total_(total), start_(heap.used()) {}
  HeapMeter(const HeapMeter&) = delete;
  HeapMeter& operator=(const HeapMeter&) = delete;
  ~HeapMeter() { total_ += heap_.used() - start_; }

 private:
  const Heap& heap_;
  size_t& total_;
  size_t start_;
};

}  // namespace

Array::Array(StoreContext& context)
    : CollectionOf(context), slices_(context.heap), last_offset_(context.settings.array_slice_size - 1) {}

std::unique_ptr<Collection> Array::clone() const {
  auto copy = make_on<Array>(context().heap, context());
  copy->last_offset_ = last_offset_;
  copy->next_index_ = next_index_;
  copy->size_ = size_;
  const size_t before = context().heap.used();
  for (const auto& [base, slice] : slices_) {
    copy->slices_.emplace_hint(copy->slices_.end(), base, slice.clone());
  }
  copy->bytes_ = context().heap.used() - before;
  return copy;
}

bool Array::dismantle(size_t effort) {
  for (size_t freed = 0; freed < effort && !slices_.empty(); slices_.erase(slices_.begin())) {
    freed += slices_.begin()->second.size();
  }
  return !slices_.empty();
}

uint64_t Array::length() const {
  if (slices_.empty()) return 0;
  const auto& [base, slice] = *slices_.rbegin();
  return base + slice.last_offset() + 1;
}

const Cell* Array::find(uint64_t index) const {
  const auto place = slices_.find(base_of(index));
  return place != slices_.end() ? place->second.find(index & last_offset_) : nullptr;
}

size_t Array::count(uint64_t first, uint64_t last) const {
  size_t found = 0;
  for (auto place = slices_.lower_bound(base_of(first)); place != slices_.end() && place->first <= last;
       ++place) {
    const auto [from, to] = offsets_within(place->first, first, last);
    found += place->second.count(from, to);
  }
  return found;
}

bool Array::set(uint64_t index, Element element) {
  const HeapMeter meter(context().heap, bytes_);
  return put(index, Cell(context().heap, element));
}

size_t Array::erase(uint64_t first, uint64_t last) {
  const HeapMeter meter(context().heap, bytes_);
  const Settings& settings = context().settings;
  const auto sparse_again =
      static_cast<size_t>(std::min(settings.array_sparse_kmin, settings.array_sparse_kmax));
  const size_t before = size_;
  last_written_ = nullptr;
  for (auto place = slices_.lower_bound(base_of(first)); place != slices_.end() && place->first <= last;) {
    Slice& slice = place->second;
    const auto [from, to] = offsets_within(place->first, first, last);
    const size_t erased = slice.erase(from, to);
    size_ -= erased;
    if (erased > 0 && slice.is_dense() && slice.size() <= sparse_again) slice.make_sparse();
    place = slice.size() == 0 ? slices_.erase(place) : std::next(place);
  }
  return before - size_;
}

void Array::fit_ring(uint64_t ring_size) {
  const uint64_t old_size = length();
  const bool has_wrapped = next_index_ != 0 && next_index_ < old_size;
  if (old_size == ring_size || (old_size < ring_size && !has_wrapped)) return;

  const HeapMeter meter(context().heap, bytes_);
  std::vector<Cell> newest_first;
  for (uint64_t index = newest_index() % old_size; newest_first.size() < std::min(old_size, ring_size);
       index = (index != 0 ? index : old_size) - 1) {
    const Cell* cell = find(index);
    if (cell == nullptr) break;
    newest_first.push_back(std::move(*const_cast<Cell*>(cell)));
  }
  last_written_ = nullptr;
  slices_.clear();
  size_ = 0;
  for (next_index_ = 0; !newest_first.empty(); newest_first.pop_back()) {
    put(next_index_++, std::move(newest_first.back()));
  }
}

bool Array::put(uint64_t index, Cell cell) {
  if (last_written_ == nullptr || last_written_->first != base_of(index)) {
    last_written_ = &*slices_.try_emplace(base_of(index), context().heap).first;
  }
  const bool is_new =
      last_written_->second.put(index & last_offset_, std::move(cell), context().settings.array_sparse_kmax);
  size_ += is_new ? 1 : 0;
  return is_new;
}

}  // namespace trawl
