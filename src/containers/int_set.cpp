#include "containers/int_set.h"

#include <algorithm>

namespace trawl {
namespace {

size_t int_set_width_for(int64_t value) {
  if (value == static_cast<int16_t>(value)) return sizeof(int16_t);
  return value == static_cast<int32_t>(value) ? sizeof(int32_t) : sizeof(int64_t);
}

}  // namespace

IntSet::IntSet(Heap& heap, size_t width, size_t count)
    : data_(static_cast<uint8_t*>(heap.allocate(header_bytes + count * width))) {
  store_little(data_, static_cast<uint32_t>(width));
  store_little(data_ + 4, static_cast<uint32_t>(count));
}

IntSet::IntSet(Heap& heap, std::string_view bytes)
    : data_(static_cast<uint8_t*>(heap.allocate(bytes.size()))) {
  std::memcpy(data_, bytes.data(), bytes.size());
}

std::optional<IntSet> IntSet::from_bytes(Heap& heap, std::string_view bytes) {
  if (bytes.size() < header_bytes) return std::nullopt;
  const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
  const size_t width = load_little<uint32_t>(data);
  const size_t count = load_little<uint32_t>(data + 4);
  if (width != sizeof(int16_t) && width != sizeof(int32_t) && width != sizeof(int64_t)) return std::nullopt;
  if (header_bytes + count * width != bytes.size()) return std::nullopt;
  IntSet set(heap, bytes);
  for (size_t i = 1; i < count; ++i) {
    if (set[i - 1] >= set[i]) return std::nullopt;
  }
  return set;
}

IntSet IntSet::from_sorted(Heap& heap, std::span<const int64_t> members) {
  if (members.empty()) return IntSet(heap);
  IntSet set(heap, std::max(int_set_width_for(members.front()), int_set_width_for(members.back())),
             members.size());
  for (size_t i = 0; i < members.size(); ++i) set.put(i, members[i]);
  return set;
}

bool IntSet::insert(int64_t value) {
  const size_t index = lower_bound(value);
  if (holds_at(index, value)) return false;
  if (int_set_width_for(value) > width()) widen(int_set_width_for(value));
  const size_t after = size() - index;
  resize(size() + 1);
  std::memmove(place_of(index + 1), place_of(index), after * width());
  put(index, value);
  return true;
}

bool IntSet::erase(int64_t value) {
  const size_t index = lower_bound(value);
  if (!holds_at(index, value)) return false;
  // Resizing can fail, so it comes before anything has moved.
  const size_t count = size() - 1;
  const int64_t greatest = (*this)[count];
  resize(count);
  if (index < count) {
    std::memmove(place_of(index), place_of(index + 1), (count - index - 1) * width());
    put(count - 1, greatest);
  }
  return true;
}

size_t IntSet::lower_bound(int64_t value) const {
  if (size() == 0) return 0;
  // Halving without a branch on the comparison, which nothing could predict.
  size_t low = 0;
  for (size_t span = size(); span > 1; span -= span / 2) {
    low += (*this)[low + span / 2] < value ? span / 2 : 0;
  }
  return (*this)[low] < value ? low + 1 : low;
}

void IntSet::put(size_t index, int64_t value) { std::memcpy(place_of(index), &value, width()); }

void IntSet::resize(size_t count) {
  data_ = static_cast<uint8_t*>(Heap::resize(data_, byte_size(), header_bytes + count * width()));
  store_little(data_ + 4, static_cast<uint32_t>(count));
}

void IntSet::widen(size_t width) {
  IntSet wider(heap(), width, size());
  for (size_t i = 0; i < size(); ++i) wider.put(i, (*this)[i]);
  *this = std::move(wider);
}

}  // namespace trawl
