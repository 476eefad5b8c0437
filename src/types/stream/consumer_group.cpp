#include "types/stream/consumer_group.h"

namespace trawl {

void ConsumerGroup::copy_from(const ConsumerGroup& other) {
  last_id = other.last_id;
  entries_read = other.entries_read;
  for (const auto& [name, consumer] : other.consumers_) {
    add_consumer(name, consumer.seen_ms)->active_ms = consumer.active_ms;
  }
  for (const auto& [id, delivery] : other.pending_) {
    assign(id, {find_consumer(delivery.consumer->name()), delivery.time_ms, delivery.count});
  }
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
  for (const StreamId id : consumer.pending_) pending_.erase(id);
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

void ConsumerGroup::assign(StreamId id, Delivery delivery) {
  // Most ids are the newest so far, and then the hints save the searches.
  Delivery& held = pending_.try_emplace(pending_.end(), id, delivery)->second;
  delivery.consumer->pending_.insert(delivery.consumer->pending_.end(), id);
  if (held.consumer != delivery.consumer) held.consumer->pending_.erase(id);
  held = delivery;
}

bool ConsumerGroup::acknowledge(StreamId id) {
  const auto found = pending_.find(id);
  if (found == pending_.end()) return false;
  found->second.consumer->pending_.erase(id);
  pending_.erase(found);
  return true;
}

size_t ConsumerGroup::memory_usage() const {
  size_t bytes = pending_.size() * (tree_node_bytes<Pending> + tree_node_bytes<Consumer::Ids>);
  for (const auto& [name, consumer] : consumers_) bytes += tree_node_bytes<Consumers> + name.size();
  return bytes;
}

bool ConsumerGroup::dismantle(size_t& effort) {
  for (; effort > 0 && !pending_.empty(); --effort) acknowledge(pending_.begin()->first);
  for (; effort > 0 && !consumers_.empty(); --effort) consumers_.erase(consumers_.begin());
  return !consumers_.empty();
}

}  // namespace trawl
