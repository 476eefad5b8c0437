#include "types/stream/consumer_group.h"

#include <algorithm>

namespace trawl {

void ConsumerGroup::copy_from(const ConsumerGroup& other) {
  last_id = other.last_id;
  entries_read = other.entries_read;
  for (const auto& [name, consumer] : other.consumers_) {
    add_consumer(name, consumer.seen_ms)->active_ms = consumer.active_ms;
  }
  for (const auto& [id, delivery] : other.pending_) {
    Delivery copy = delivery;
    if (!copy.is_released()) copy.consumer = find_consumer(delivery.consumer->name());
    link(*pending_.emplace_hint(pending_.end(), id, copy));
  }
  last_serial_ = other.last_serial_;
}

Consumer* ConsumerGroup::find_consumer(std::string_view name) {
  const auto found = consumers_.find(name);
  return found != consumers_.end() ? &found->second : nullptr;
}

Consumer* ConsumerGroup::add_consumer(std::string_view name, int64_t now_ms) {
  Heap& heap = consumers_.get_allocator().heap();
  const auto [place, added] = consumers_.try_emplace(HeapString(name, heap), heap);
  if (!added) return nullptr;
  place->second.name_ = place->first;
  place->second.seen_ms = now_ms;
  return &place->second;
}

void ConsumerGroup::remove_consumer(Consumer& consumer) {
  while (!consumer.pending_.empty()) acknowledge(*consumer.pending_.begin());
  consumers_.erase(consumers_.find(consumer.name()));
}

const Delivery* ConsumerGroup::find_pending(StreamId id) const {
  const auto found = pending_.find(id);
  return found != pending_.end() ? &found->second : nullptr;
}

void ConsumerGroup::walk_pending(StreamId first, const Consumer* consumer,
                                 FunctionRef<bool(StreamId, const Delivery&)> visit) const {
  if (consumer == nullptr) {
    auto place = pending_.lower_bound(first);
    while (place != pending_.end() && visit(place->first, place->second)) ++place;
  } else {
    auto id = consumer->pending_.lower_bound(first);
    while (id != consumer->pending_.end() && visit(*id, pending_.at(*id))) ++id;
  }
}

void ConsumerGroup::walk_by_age(FunctionRef<bool(StreamId, const Delivery&)> visit) const {
  if (!keeps_age_order_) {
    ByAge order(by_age_.get_allocator());
    for (const auto& entry : pending_) order.emplace_hint(order.end(), age_of(entry.second), &entry);
    by_age_ = std::move(order);
    keeps_age_order_ = true;
  }
  auto place = by_age_.begin();
  while (place != by_age_.end() && visit(place->second->first, place->second->second)) ++place;
}

std::vector<StreamId> ConsumerGroup::released() const {
  std::vector<std::pair<uint64_t, StreamId>> numbered;
  for (auto entry = pending_.begin(); numbered.size() < released_count_; ++entry) {
    if (entry->second.is_released()) numbered.emplace_back(entry->second.serial, entry->first);
  }
  std::sort(numbered.begin(), numbered.end());
  std::vector<StreamId> ids;
  ids.reserve(numbered.size());
  for (const auto& [serial, id] : numbered) ids.push_back(id);
  return ids;
}

void ConsumerGroup::assign(StreamId id, Delivery delivery) {
  // Most ids are the newest so far, and then the hints save the searches.
  const size_t before = pending_.size();
  auto& entry = *pending_.try_emplace(pending_.end(), id);
  if (pending_.size() == before) unlink(entry);
  delivery.serial = ++last_serial_;
  entry.second = delivery;
  link(entry);
}

bool ConsumerGroup::acknowledge(StreamId id) {
  const auto found = pending_.find(id);
  if (found == pending_.end()) return false;
  unlink(*found);
  pending_.erase(found);
  return true;
}

void ConsumerGroup::link(const Pending::value_type& entry) {
  const auto& [id, delivery] = entry;
  if (delivery.is_released()) {
    ++released_count_;
  } else {
    delivery.consumer->pending_.insert(delivery.consumer->pending_.end(), id);
  }
  if (keeps_age_order_) by_age_.emplace_hint(by_age_.end(), age_of(delivery), &entry);
}

void ConsumerGroup::unlink(const Pending::value_type& entry) {
  const auto& [id, delivery] = entry;
  if (delivery.is_released()) {
    --released_count_;
  } else {
    delivery.consumer->pending_.erase(id);
  }
  if (keeps_age_order_) by_age_.erase(age_of(delivery));
}

size_t ConsumerGroup::memory_usage() const {
  size_t bytes = pending_.size() * tree_node_bytes<Pending> + by_age_.size() * tree_node_bytes<ByAge> +
                 (pending_.size() - released_count_) * tree_node_bytes<Consumer::Ids>;
  for (const auto& [name, consumer] : consumers_) bytes += tree_node_bytes<Consumers> + name.size();
  return bytes;
}

bool ConsumerGroup::dismantle(size_t& effort) {
  // Each tree goes from its front, which takes no search.
  const auto has_emptied = [&](auto& tree) {
    for (; effort > 0 && !tree.empty(); --effort) tree.erase(tree.begin());
    return tree.empty();
  };
  if (!has_emptied(by_age_) || !has_emptied(pending_)) return true;
  while (!consumers_.empty() && has_emptied(consumers_.begin()->second.pending_) && effort > 0) {
    consumers_.erase(consumers_.begin());
    --effort;
  }
  return !consumers_.empty();
}

}  // namespace trawl
