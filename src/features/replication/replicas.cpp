#include "features/replication/replicas.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "engine/engine.h"
#include "engine/info.h"
#include "features/persistence/files.h"
#include "features/persistence/loading.h"

namespace trawl {

Replicas::~Replicas() { cancel_snapshot(); }

Replica* Replicas::find(const Client& client) {
  const auto found =
      std::ranges::find_if(replicas_, [&](const Replica& each) { return &each.client() == &client; });
  return found != replicas_.end() ? &*found : nullptr;
}

void Replicas::add(Client& client, std::optional<Place> place) {
  const Replica* const waiting = first_in(Replica::State::awaits_snapshot);
  Replica& replica =
      replicas_.emplace_back(client, history_, wishes_of(client), place.has_value(), sent_bytes_);
  wishes_.erase(&client);
  engine_.wake_within(0);
  if (place && !replica.wishes().snapshot_only && history_.can_continue(place->id, place->offset)) {
    ++partial_syncs_;
    log(LogLevel::notice, replica, fmt::format("continues from offset {}", place->offset));
    return replica.continue_from(place->offset);
  }
  ++full_syncs_;
  refused_partial_syncs_ += place && place->id != "?" ? 1 : 0;
  log(LogLevel::notice, replica, "gets a full copy");
  // The other replica has kept the stream since the fork from being dropped.
  if (waiting != nullptr && waiting->position() && waiting->wishes().content == replica.wishes().content) {
    replica.expect_snapshot(waiting->snapshot_offset());
  }
}

void Replicas::remove(const Client& client) {
  wishes_.erase(&client);
  const Replica* replica = client.is_replica ? find(client) : nullptr;
  if (replica == nullptr) return;
  log(LogLevel::notice, *replica, "has gone");
  replicas_.remove_if([&](const Replica& each) { return &each == replica; });
  if (first_in(Replica::State::awaits_snapshot) == nullptr) cancel_snapshot();
  trim_backlog();
}

void Replicas::close_all() {
  // One that is running a command leaves only after it, and is sent nothing meanwhile.
  for (Client* client : engine_.clients()) {
    if (!client->is_replica) continue;
    remove(*client);
    client->close();
  }
}

void Replicas::send(std::string_view bytes) {
  history_.backlog.append(bytes);
  for (const Replica& replica : replicas_) replica.client().link->wake();
  trim_backlog();
}

Delay Replicas::maintain() {
  constexpr int64_t check_period_ms = 1000;
  if (replicas_.empty()) return std::nullopt;
  const Replica* next = first_in(Replica::State::awaits_fork);
  if (next != nullptr && !engine_.feature<ChildSlot>().is_busy() && !Loading::is_under_way(engine_)) {
    start_snapshot(next->wishes().content);
  }
  trim_backlog();

  const int64_t elapsed_ms = std::abs(engine_.clock().system_ms() - checked_ms_);
  if (elapsed_ms < check_period_ms) return check_period_ms - elapsed_ms;
  checked_ms_ = engine_.clock().system_ms();
  for (auto place = replicas_.begin(); place != replicas_.end();) {
    Replica& replica = *place++;
    replica.reassure();
    if (!replica.is_silent_for(engine_.settings().repl_timeout)) continue;
    log(LogLevel::warning, replica, "has been silent for longer than repl-timeout");
    replica.client().close();
  }
  return check_period_ms;
}

void Replicas::describe(Info& info) const {
  if (info.wants("replication")) {
    size_t number = 0;
    for (const Replica& replica : replicas_) {
      info.set("replication", fmt::format("slave{}", number++), replica.describe());
    }
  }
  info.set("stats", "sync_full", full_syncs_);
  info.set("stats", "sync_partial_ok", partial_syncs_);
  info.set("stats", "sync_partial_err", refused_partial_syncs_);
}

void Replicas::trim_backlog() {
  int64_t needed = history_.offset() - engine_.settings().repl_backlog_size;
  for (const Replica& replica : replicas_) needed = std::min(needed, replica.position().value_or(needed));
  history_.backlog.drop_before(needed);
}

/// The snapshot goes to a file, and not to the sockets, so that a slow replica keeps no copy of the process
/// alive.
void Replicas::start_snapshot(RdbContent content) {
  before_snapshot();
  for (Replica& replica : replicas_) {
    if (replica.state() == Replica::State::awaits_fork && replica.wishes().content == content) {
      replica.expect_snapshot(history_.offset());
    }
  }
  try {
    auto file = std::make_shared<const Descriptor>(open_nameless_file(engine_.settings().dir));
    engine_.feature<ChildSlot>().launch(
        ChildJob::replication, file->get(),
        [&] { write_rdb(engine_, file->get(), history_.aux_fields(), content); },
        [this](const ChildSlot::Failure& failure) { finish_snapshot(failure); });
    unfinished_snapshot_ = std::move(file);
  } catch (const PersistenceError& error) {
    finish_snapshot(error.what());
  }
}

void Replicas::finish_snapshot(const ChildSlot::Failure& failure) {
  const auto file = std::move(unfinished_snapshot_);
  while (Replica* replica = first_in(Replica::State::awaits_snapshot)) {
    if (failure) {
      log(LogLevel::warning, *replica, "can't be sent a snapshot: " + *failure);
      replica->client().close();
    } else {
      replica->send_snapshot(file, lseek(file->get(), 0, SEEK_END));
    }
  }
}

void Replicas::cancel_snapshot() {
  if (!unfinished_snapshot_) return;
  engine_.feature<ChildSlot>().cancel(ChildJob::replication);
  unfinished_snapshot_.reset();
  if (!replicas_.empty()) engine_.wake_within(0);
}

Replica* Replicas::first_in(Replica::State state) {
  const auto found = std::ranges::find(replicas_, state, &Replica::state);
  return found != replicas_.end() ? &*found : nullptr;
}

void Replicas::log(LogLevel level, const Replica& replica, std::string_view event) const {
  engine_.host().log(level,
                     fmt::format("Replica {}:{} {}", replica.wishes().address, replica.wishes().port, event));
}

}  // namespace trawl
