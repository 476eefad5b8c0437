#pragma once

#include <memory>

#include "containers/heap_trees.h"
#include "types/stream/stream_node.h"

namespace trawl {

/// How long, and how many for each producer, a stream remembers idempotent additions.
struct ProducerLimits {
  static constexpr int64_t most_seconds = 86'400;
  static constexpr int64_t most_messages = 10'000;

  int32_t seconds = 0;
  int32_t messages = 0;

  bool operator==(const ProducerLimits&) const = default;
};

/// The name that IDMPAUTO gives a message, whatever the order of its fields. It is the one that Redis gives,
/// so that a retry is still known after the data has moved from one server to the other.
std::array<char, 16> automatic_message_name(StreamFields fields);

/// One producer's messages, by the names that it gave them. The first to be added is the first to go.
class Producer {
 public:
  explicit Producer(Heap& heap) : messages_(heap) {}
  Producer(const Producer&) = delete;
  Producer& operator=(const Producer&) = delete;

  size_t size() const { return messages_.size(); }

  /// Calls `visit(name, id)` on each, oldest first.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const Named* at = oldest_; at != nullptr; at = at->second.newer) visit(at->first, at->second.id);
  }

 private:
  friend class Producers;

  struct Message;
  using Named = std::pair<const HeapString, Message>;
  struct Message {
    StreamId id;
    int64_t expiry_ms = 0;
    Named* newer = nullptr;
  };

  HeapMap<HeapString, Message> messages_;
  Named* oldest_ = nullptr;
  Named* newest_ = nullptr;
};

/// What a stream remembers of XADD's IDMP and IDMPAUTO: which entry each producer's message became.
class Producers : public OnHeap {
 public:
  using ByName = HeapMap<HeapString, Producer>;

  explicit Producers(Heap& heap) : by_name_(heap), by_expiry_(heap) {}

  std::unique_ptr<Producers> clone() const;

  const ByName& by_name() const { return by_name_; }
  size_t message_count() const { return message_count_; }

  std::optional<StreamId> find(std::string_view producer, std::string_view message) const;

  /// The message is forgotten `limits.seconds` after the time in its id. One of the same name gives way.
  void remember(std::string_view producer, std::string_view message, StreamId id, ProducerLimits limits);

  /// No message expires before this.
  std::optional<int64_t> next_expiry() const;

  /// Forgets about `effort` messages at most, of those that expire by `passed_ms`.
  void expire(int64_t passed_ms, size_t effort = SIZE_MAX);
  void shift_expiries(int64_t milliseconds);

  /// The counters stay.
  void forget_all();

  size_t memory_usage() const;

  /// Over the stream's whole life.
  uint64_t added = 0;
  uint64_t duplicates = 0;

 private:
  using ByExpiry = std::multimap<int64_t, ByName::iterator, std::less<>,
                                 HeapAllocator<std::pair<const int64_t, ByName::iterator>>>;

  Producer& meet(std::string_view name, int64_t expiry_ms);
  void append(Producer& producer, std::string_view message, StreamId id, int64_t expiry_ms);
  void forget_oldest(Producer& producer);

  ByName by_name_;

  /// Each producer, at the expiry of the message that was its oldest when it was last looked at.
  ByExpiry by_expiry_;
  size_t message_count_ = 0;
  size_t name_bytes_ = 0;
};

}  // namespace trawl
