#pragma once

#include <map>
#include <set>
#include <string>

#include "base/function_ref.h"
#include "containers/heap.h"
#include "types/stream/stream_id.h"

namespace trawl {

template <class Key, class Value>
using HeapMap = std::map<Key, Value, std::less<>, HeapAllocator<std::pair<const Key, Value>>>;
using HeapString = std::basic_string<char, std::char_traits<char>, HeapAllocator<char>>;

/// What one item of a standard map or set takes: a colour, three links and itself.
template <class Tree>
constexpr size_t tree_node_bytes = 4 * sizeof(void*) + sizeof(typename Tree::value_type);

class Consumer {
 public:
  using Ids = std::set<StreamId, std::less<>, HeapAllocator<StreamId>>;

  explicit Consumer(Heap& heap) : pending_(heap) {}

  std::string_view name() const { return name_; }
  const Ids& pending() const { return pending_; }

  /// When it last tried to read or claim, and when it last got something.
  int64_t seen_ms = 0;
  std::optional<int64_t> active_ms;

 private:
  friend class ConsumerGroup;

  std::string_view name_;
  Ids pending_;
};

/// An entry that was delivered and has not been acknowledged.
struct Delivery {
  Consumer* consumer = nullptr;
  int64_t time_ms = 0;
  uint64_t count = 1;
};

/// Every pending id is in the group's list and in that of exactly one consumer.
class ConsumerGroup {
 public:
  using Consumers = HeapMap<HeapString, Consumer>;
  using Pending = HeapMap<StreamId, Delivery>;

  explicit ConsumerGroup(Heap& heap) : consumers_(heap), pending_(heap) {}
  ConsumerGroup(const ConsumerGroup&) = delete;
  ConsumerGroup& operator=(const ConsumerGroup&) = delete;

  /// Makes an empty group the same as another.
  void copy_from(const ConsumerGroup& other);

  const Consumers& consumers() const { return consumers_; }
  Consumer* find_consumer(std::string_view name);

  /// Null if there is already one of that name.
  Consumer* add_consumer(std::string_view name, int64_t now_ms);

  /// Its pending entries go with it.
  void remove_consumer(Consumer& consumer);

  const Pending& pending() const { return pending_; }
  const Delivery* find_pending(StreamId id) const;

  /// Visits the pending entries from `first` on, until told to stop: one consumer's, or with null everyone's.
  void walk_pending(StreamId first, const Consumer* consumer,
                    FunctionRef<bool(StreamId, const Delivery&)> visit) const;

  /// Makes an id pending, or hands it from one consumer to another.
  void assign(StreamId id, Delivery delivery);

  /// Returns whether the id was pending.
  bool acknowledge(StreamId id);

  size_t memory_usage() const;

  /// As Collection::dismantle().
  bool dismantle(size_t& effort);

  /// The last id that was delivered.
  StreamId last_id;

  /// How many entries the stream had ever been given when it got that one, if this is known.
  std::optional<int64_t> entries_read;

 private:
  Consumers consumers_;
  Pending pending_;
};

}  // namespace trawl
