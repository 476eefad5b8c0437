#pragma once

#include <list>
#include <map>
#include <memory>
#include <optional>

#include "engine/feature.h"
#include "features/persistence/child_slot.h"
#include "features/replication/replica.h"

namespace trawl {

/// The primary's side of replication. A replica has it too, and passes on the stream that it receives.
class Replicas {
 public:
  struct Place {
    std::string_view id;
    int64_t offset;
  };

  Replicas(Engine& engine, History& history) : engine_(engine), history_(history) {}
  Replicas(const Replicas&) = delete;
  Replicas& operator=(const Replicas&) = delete;
  ~Replicas();

  const std::list<Replica>& all() const { return replicas_; }
  Replica* find(const Client& client);
  ReplicaWishes& wishes_of(const Client& client) { return wishes_[&client]; }

  /// PSYNC, or without a place SYNC.
  void add(Client& client, std::optional<Place> place);
  void remove(const Client& client);
  void close_all();

  /// Adds to the stream.
  void send(std::string_view bytes);

  /// Called just before each snapshot is taken.
  std::function<void()> before_snapshot;

  Delay maintain();
  void describe(Info& info) const;
  uint64_t sent_bytes() const { return sent_bytes_; }
  void reset_stats() { sent_bytes_ = full_syncs_ = partial_syncs_ = refused_partial_syncs_ = 0; }

 private:
  void trim_backlog();
  void start_snapshot(RdbContent content);
  void finish_snapshot(const ChildSlot::Failure& failure);
  void cancel_snapshot();
  Replica* first_in(Replica::State state);
  void log(LogLevel level, const Replica& replica, std::string_view event) const;

  Engine& engine_;
  History& history_;
  std::map<const Client*, ReplicaWishes> wishes_;
  std::list<Replica> replicas_;
  std::shared_ptr<const Descriptor> unfinished_snapshot_;
  int64_t checked_ms_ = 0;
  uint64_t sent_bytes_ = 0;
  uint64_t full_syncs_ = 0;
  uint64_t partial_syncs_ = 0;
  uint64_t refused_partial_syncs_ = 0;
};

}  // namespace trawl
