#pragma once

#include <string_view>
#include <vector>

#include "engine/call.h"
#include "types/hash/hash.h"

namespace trawl {

/// The fields that a command has changed in one way. Their names are kept only if something needs them.
class ChangedFields {
 public:
  /// For a command that is replayed as it came.
  static ChangedFields for_events(Call& call) { return {call, false}; }

  /// For one that calls replay_removal() or replay_expiry().
  static ChangedFields for_replay(Call& call) { return {call, call.is_replayed()}; }

  size_t size() const { return count_; }

  /// The name must outlive this.
  void add(std::string_view name) {
    ++count_;
    if (keeps_names_) names_.push_back(name);
  }

  /// Does nothing if there are none, nor do the two below.
  void announce(Writer<Hash>& hash, std::string_view event) const {
    if (count_ > 0) hash.changed(event, count_, names_);
  }

  /// These use only commands of Redis 7.4, so that every server with field expiry can load the log.
  void replay_removal(std::string_view key) const;
  void replay_expiry(std::string_view key, int64_t expiry) const;

 private:
  ChangedFields(Call& call, bool replays)
      : call_(call),
        keeps_names_(replays || (call.settings().notify_keyspace_events & subkey_channels) != 0) {}

  void replay_after(std::initializer_list<std::string_view> start) const;

  Call& call_;
  bool keeps_names_;
  size_t count_ = 0;
  std::vector<std::string_view> names_;
};

/// After a replayed HSET, which clears the field's expiry.
void replay_kept_expiry(Call& call, std::string_view key, const Hash& hash, std::string_view field);

}  // namespace trawl
