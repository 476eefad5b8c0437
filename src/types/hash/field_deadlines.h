#pragma once

#include <vector>

#include "containers/heap.h"
#include "containers/text_nodes.h"

namespace trawl {

/// The deadlines of a table's fields, earliest first. It is a four-way heap, and a field's ticket is its
/// place there.
class FieldDeadlines {
 public:
  struct Item {
    int64_t deadline;
    FieldNode* field;
  };

  explicit FieldDeadlines(Heap& heap) : items_(heap) {}

  bool empty() const { return items_.empty(); }
  size_t size() const { return items_.size(); }
  const Item& earliest() const { return items_.front(); }
  int64_t deadline_of(const FieldNode& field) const { return items_[field.ticket()].deadline; }
  size_t memory_usage() const { return items_.capacity() * sizeof(Item); }

  /// How many are due by then, at `place` and below it. It stops counting at `most`.
  size_t count_until(int64_t deadline, size_t most, size_t place = 0) const;
  bool has_any_after(int64_t deadline) const;

  /// The field must have been made with a ticket.
  void add(FieldNode& field, int64_t deadline);
  void change(FieldNode& field, int64_t deadline) { settle(field.ticket(), {deadline, &field}); }
  void remove(const FieldNode& field) noexcept;

  /// Gives a field's place to the node that replaces it.
  void hand_over(const FieldNode& from, FieldNode& to) { put(from.ticket(), {deadline_of(from), &to}); }

  /// `move` must keep the deadlines in order.
  template <class Move>
  void move_all(const Move& move) {
    for (Item& item : items_) item.deadline = move(item.deadline);
    latest_ = empty() ? 0 : move(latest_);
  }

 private:
  static constexpr size_t fan_out = 4;

  void put(size_t place, Item item) {
    items_[place] = item;
    item.field->set_ticket(static_cast<FieldNode::Ticket>(place));
  }

  /// Puts an item where it belongs, starting from a place that is vacant.
  void settle(size_t place, Item item);

  std::vector<Item, HeapAllocator<Item>> items_;
  int64_t latest_ = 0;  // No deadline is after this.
};

}  // namespace trawl
