#pragma once

#include "store/collection.h"
#include "types/stream/consumer_group.h"
#include "types/stream/producers.h"
#include "types/stream/stream_node.h"

namespace trawl {

extern const ValueType stream_type;

/// What a removal does about the groups that still need an entry: KEEPREF, DELREF and ACKED.
enum class References : uint8_t { keep, remove, spare_entry };

/// Which of a stream's oldest entries to remove.
struct StreamTrim {
  /// Entries go while there are more than `max_size` and their ids are below `min_id`, if there is one.
  size_t max_size = 0;
  std::optional<StreamId> min_id;

  /// Whole nodes only, which is much cheaper unless the references have to be looked at.
  bool approximate = false;

  /// Stop before the node that would take the count past this.
  size_t limit = SIZE_MAX;

  References references = References::keep;
};

struct StreamTrimmed {
  size_t count = 0;

  /// The last entry to go. Not known under References::keep.
  StreamId last_id;
};

/// Entries in the order of their ids, in nodes bounded by stream-node-max-bytes and stream-node-max-entries,
/// with the groups that read them. Unlike other collections it may stay in the keyspace while empty.
class Stream final : public CollectionOf<stream_type> {
 public:
  /// What the stream remembers beyond its live entries.
  struct History {
    /// The count stops here. If it wrapped, the stream would have more entries than were added, and not load.
    static constexpr uint64_t most_added = INT64_MAX;

    StreamId last_id;
    StreamId max_deleted_id;  // By erase(). Trimming does not count.
    uint64_t entries_added = 0;
  };

  struct NodeOrder {
    using is_transparent = void;
    static StreamId key(StreamId id) { return id; }
    static StreamId key(const StreamNode& node) { return node.base(); }
    bool operator()(const auto& left, const auto& right) const { return key(left) < key(right); }
  };

  using Nodes = std::set<StreamNode, NodeOrder, HeapAllocator<StreamNode>>;
  using Groups = HeapMap<HeapString, ConsumerGroup>;

  /// Returns whether to go on.
  using Visit = FunctionRef<bool(const StreamEntry&)>;

  explicit Stream(StoreContext& context);

  size_t size() const override { return size_; }
  std::string_view encoding() const override { return "stream"; }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  /// What expires is the memory of the producers' messages, and never an entry.
  std::optional<int64_t> next_expiry() const override;
  void expire_elements(size_t limit, FunctionRef<void(std::string_view)> removed) override;
  void shift_expiries(int64_t milliseconds) override;

  const History& history() const { return history_; }

  /// Its last_id must not be below newest_id().
  void set_history(const History& history);

  /// Of the live entries. Both are 0-0 if there are none.
  StreamId oldest_id() const { return oldest_id_; }
  StreamId newest_id() const;

  void walk_forwards(StreamRange range, Visit visit) const;
  void walk_backwards(StreamRange range, Visit visit) const;
  std::optional<StreamEntry> find(StreamId id) const;

  /// The id for an entry added now. There is none once the greatest has been used.
  std::optional<StreamId> next_id() const;

  static bool can_hold(StreamFields fields);

  /// `id` must be above history().last_id.
  void append(StreamId id, StreamFields fields);

  bool erase(StreamId id);

  StreamTrimmed trim(const StreamTrim& rule);

  /// Whether some group has yet to read this id, or to acknowledge it.
  bool is_needed(StreamId id) const;

  /// Takes an id off every group's pending list, and returns whether it was on any.
  bool acknowledge_everywhere(StreamId id);

  const Nodes& nodes() const { return nodes_; }

  /// For loading, before set_history(). Refuses a node unless it follows newest_id(). It raises history().
  bool append_node(StreamNode node);

  const Groups& groups() const { return groups_; }
  ConsumerGroup* find_group(std::string_view name);
  const ConsumerGroup* find_group(std::string_view name) const;

  /// Null if there is already one of that name.
  ConsumerGroup* add_group(std::string_view name);
  bool remove_group(std::string_view name);

  /// Moves a group on to the entry that follows its last_id.
  void advance(ConsumerGroup& group, StreamId id) const;

  /// How many entries a group has yet to read, unless deletions have made that unknown.
  std::optional<int64_t> lag(const ConsumerGroup& group) const;

  /// How many entries had ever been added when `id` was the last, where that can be told without counting.
  std::optional<int64_t> entries_up_to(StreamId id) const;

  /// Made on first use, and rid of what has expired.
  Producers& producers();

  void remember(std::string_view producer, std::string_view message, StreamId id);

  /// Null until that first use.
  const Producers* producers_if_any() const { return producers_.get(); }

  /// They are the settings of the time when the stream was made, until they are set.
  ProducerLimits producer_limits() const { return producer_limits_; }

  /// A change forgets every message. Returns whether there was one.
  bool set_producer_limits(ProducerLimits limits);

  /// Whether a new stream would differ from this one in the above.
  bool has_own_producer_state() const;

 private:
  size_t trim_unseen(const StreamTrim& rule, StreamRange range);
  StreamTrimmed trim_one_by_one(const StreamTrim& rule, StreamRange range);

  /// The one node that can hold an id, or the first if the id is below them all.
  Nodes::const_iterator node_for(StreamId id) const;

  /// Nodes come, change and go only through these, for `node_bytes_`.
  const StreamNode& add_node(StreamNode node);
  template <class Change>
  void change_node(const StreamNode& node, const Change& change);
  Nodes::const_iterator erase_node(Nodes::const_iterator node);

  bool has_room(const StreamNode& node, StreamFields fields) const;
  size_t erase_in(Nodes::const_iterator node, StreamRange range, size_t limit);
  void forget_after(StreamId id);
  void find_oldest_id();
  bool has_gaps_from(StreamId id) const;

  Nodes nodes_;
  Groups groups_;
  History history_;
  StreamId oldest_id_;
  size_t size_ = 0;
  size_t node_bytes_ = 0;
  std::unique_ptr<Producers> producers_;
  ProducerLimits producer_limits_;
};

}  // namespace trawl
