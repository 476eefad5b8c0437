#pragma once

#include <set>
#include <vector>

#include "base/function_ref.h"
#include "containers/heap_trees.h"
#include "types/stream/stream_id.h"

namespace trawl {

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
  /// Null once XNACK has released the entry. Its time is then zero.
  Consumer* consumer = nullptr;
  int64_t time_ms = 0;
  uint64_t count = 1;

  /// The group numbers its deliveries, which puts those of one millisecond in order.
  uint64_t serial = 0;

  bool is_released() const { return consumer == nullptr; }
  std::string_view consumer_name() const { return is_released() ? "" : consumer->name(); }

  /// XNACK's FATAL sets this count, and it rises no further.
  static constexpr uint64_t greatest_count = INT64_MAX;
  uint64_t next_count() const { return count < greatest_count ? count + 1 : count; }
};

/// Every pending id is in the group's list and, unless it was released, in that of exactly one consumer.
class ConsumerGroup {
 public:
  using Consumers = HeapMap<HeapString, Consumer>;
  using Pending = HeapMap<StreamId, Delivery>;

  explicit ConsumerGroup(Heap& heap) : consumers_(heap), pending_(heap), by_age_(heap) {}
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

  /// The same in the order in which they are to be claimed: as they were released, then longest idle first.
  /// The group keeps that order only from the first call on, so that others do not pay for it.
  void walk_by_age(FunctionRef<bool(StreamId, const Delivery&)> visit) const;
  bool keeps_age_order() const { return keeps_age_order_; }

  size_t released_count() const { return released_count_; }

  /// In the order of their release.
  std::vector<StreamId> released() const;

  /// Makes an id pending, hands it from one consumer to another, or releases it.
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
  using Age = std::pair<int64_t, uint64_t>;
  using ByAge = HeapMap<Age, const Pending::value_type*>;

  static Age age_of(const Delivery& delivery) {
    return {delivery.is_released() ? -1 : delivery.time_ms, delivery.serial};
  }

  /// These keep all that refers to a pending entry in step with it.
  void link(const Pending::value_type& entry);
  void unlink(const Pending::value_type& entry);

  Consumers consumers_;
  Pending pending_;
  mutable ByAge by_age_;
  mutable bool keeps_age_order_ = false;
  size_t released_count_ = 0;
  uint64_t last_serial_ = 0;
};

}  // namespace trawl
