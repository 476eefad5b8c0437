#include "types/hash/field_deadlines.h"

#include <algorithm>
#include <limits>

namespace trawl {

size_t FieldDeadlines::count_until(int64_t deadline, size_t most, size_t place) const {
  if (place >= items_.size() || items_[place].deadline > deadline) return 0;
  size_t count = 1;
  for (size_t child = 1; child <= fan_out && count < most; ++child) {
    count += count_until(deadline, most - count, place * fan_out + child);
  }
  return count;
}

bool FieldDeadlines::has_any_after(int64_t deadline) const {
  // Late deadlines sink to the end.
  return latest_ > deadline && std::any_of(items_.rbegin(), items_.rend(),
                                           [&](const Item& item) { return item.deadline > deadline; });
}

void FieldDeadlines::add(FieldNode& field, int64_t deadline) {
  if (items_.size() > std::numeric_limits<FieldNode::Ticket>::max()) throw std::bad_alloc();
  items_.emplace_back();
  settle(items_.size() - 1, {deadline, &field});
}

void FieldDeadlines::remove(const FieldNode& field) noexcept {
  const Item last = items_.back();
  items_.pop_back();
  if (last.field != &field) settle(field.ticket(), last);
  if (items_.size() * 4 < items_.capacity()) items_.shrink_to_fit();
}

void FieldDeadlines::settle(size_t place, Item item) {
  latest_ = std::max(latest_, item.deadline);
  while (place > 0) {
    const size_t parent = (place - 1) / fan_out;
    if (items_[parent].deadline <= item.deadline) break;
    put(place, items_[parent]);
    place = parent;
  }
  while (place * fan_out + 1 < items_.size()) {
    const size_t first = place * fan_out + 1;
    size_t child = first;
    for (size_t other = first + 1; other < std::min(first + fan_out, items_.size()); ++other) {
      if (items_[other].deadline < items_[child].deadline) child = other;
    }
    if (items_[child].deadline >= item.deadline) break;
    put(place, items_[child]);
    place = child;
  }
  put(place, item);
}

}  // namespace trawl
