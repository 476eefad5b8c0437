#pragma once

#include "engine/call.h"
#include "types/stream/stream.h"

namespace trawl {

/// Announces a change to what a stream remembers beside its entries, which WATCH and client-side caches
/// ignore.
void stream_state_changed(Call& call, std::string_view key, std::string_view event);

/// For a change after which a client that is blocked in XREADGROUP CLAIM may have something to claim sooner.
void claim_times_changed(Call& call, std::string_view key, const ConsumerGroup& group);

/// Changes a consumer group for XREADGROUP, XCLAIM and XAUTOCLAIM. What those do depends on the time, so each
/// change is replayed as a command that states its outcome.
class GroupWriter {
 public:
  /// Fails with NOGROUP, and `where` after it, unless the key and the group exist.
  GroupWriter(Call& call, std::string_view key, std::string_view group, std::string_view where = {});

  const Stream& stream() const { return *stream_; }
  const ConsumerGroup& group() const { return *group_; }

  /// Adds the consumer if it is new, and records that it was seen.
  Consumer& meet(std::string_view consumer);

  /// The entry must be in the stream. This alone does not count among the changes that call for a save.
  void assign(StreamId id, Delivery delivery);

  /// For a pending entry that is no longer in the stream.
  void forget(StreamId id);

  /// Calls `visit(const StreamEntry&)` on up to `limit` entries that the group has not read, and moves it
  /// past them. Zero means no limit.
  size_t read_new(size_t limit, FunctionRef<void(const StreamEntry&)> visit);

  void set_last_id(StreamId id);

 private:
  void position_changed();

  Call& call_;
  std::string_view key_;
  std::string_view name_;
  Stream* stream_;
  ConsumerGroup* group_;
  bool has_assigned_ = false;
};

}  // namespace trawl
