// The part of AppendOnly that starts, writes, syncs and stops the log.

#include "features/persistence/aof/append_only.h"

#include <fmt/core.h>

#include <chrono>
#include <thread>

#include "engine/call.h"
#include "engine/info.h"
#include "features/persistence/aof/replay.h"
#include "features/persistence/loading.h"
#include "features/persistence/snapshots.h"
#include "features/scripting/functions.h"

namespace trawl {

AppendOnly::AppendOnly(Engine& engine)
    : Feature(engine), loads_at_start_(engine.settings().appendonly && !engine.is_sandbox()) {}

AppendOnly::~AppendOnly() {
  if (rewrite_) engine().feature<ChildSlot>().cancel(ChildJob::log_rewrite);
}

void AppendOnly::start() {
  try {
    if (loads_at_start_) load();
    started_ = true;
  } catch (const LoadInterrupted&) {
    log(LogLevel::notice, "Stopped while loading the append only file");
  }
}

void AppendOnly::load() {
  const int64_t started_us = system_time_us();
  folder_.emplace(engine().settings());
  folder_->check_for_strays();
  if (folder_->has_log()) {
    replay_log(engine(), folder_->paths());
    engine().stats() = {};
    const double seconds = static_cast<double>(system_time_us() - started_us) / 1e6;
    log(LogLevel::notice, fmt::format("DB loaded from append only file: {:.3f} seconds", seconds));
    append_to(folder_->resume());
    measure_base();
    whole_ = true;
    set_enabled(true);
    return;
  }
  // Starting empty would soon save an empty snapshot over the data of someone who has just turned the log on.
  const std::string snapshot = path_in(engine().settings().dir, engine().settings().dbfilename);
  if (!engine().settings().dbfilename.empty() && MappedFile::open(snapshot)) {
    log(LogLevel::notice, fmt::format("There is no append only file yet, so it starts from {}", snapshot));
    engine().feature<Snapshots>().reload(false, false);
  }
  set_enabled(true);
  rewrite_now();
}

void AppendOnly::reload() {
  try {
    if (enabled_ && !(whole_ && flush(false))) throw PersistenceError("the log does not hold all the data");
    const LogFolder folder(engine().settings());
    if (!folder.has_log()) throw PersistenceError("there is no log");
    engine().flush(nullptr, Freeing::now);
    engine().feature<Functions>().clear();
    subscribe(false);
    replay_log(engine(), folder.paths());
    subscribe(enabled_);
    return;
  } catch (const PersistenceError& error) {
    log(LogLevel::warning, fmt::format("Can't load the append only file: {}", error.what()));
  } catch (const LoadInterrupted&) {
    log(LogLevel::notice, "Stopped while loading the append only file");
  }
  subscribe(enabled_);
  fail("ERR Error trying to load the AOF files, check server logs.");
}

void AppendOnly::settings_changed(const Settings& previous) {
  if (!started_ || Loading::is_under_way(engine())) return;
  follow_settings();
  if (!enabled_ || previous.appendonly || whole_ || rewrite_ || !may_fork()) return;
  try {
    start_rewrite();
  } catch (const PersistenceError& error) {
    set_enabled(false);
    fail(fmt::format("ERR CONFIG SET failed (possibly related to argument 'appendonly') - {}", error.what()));
  }
}

void AppendOnly::follow_settings() {
  const Settings& settings = engine().settings();
  const bool moved = folder_ && folder_->parent() != settings.dir;
  if (settings.appendonly == enabled_ && !moved) return;
  cancel_rewrite();
  if (whole_) flush(true);
  set_enabled(false);
  folder_.reset();
  set_enabled(settings.appendonly);
}

void AppendOnly::set_enabled(bool enabled) {
  enabled_ = enabled;
  subscribe(enabled);
  if (enabled) {
    // The data so far counts as one write, which is synced when the log is whole.
    if (!whole_) ++logged_;
    return;
  }
  whole_ = rewrite_requested_ = false;
  next_rewrite_ms_ = 0;
  writer_.reset();
  last_writes_.clear();
  failure_.reset();
  listen(Hook::admit, false);
  on_progress();
}

void AppendOnly::subscribe(bool subscribed) {
  for (const Hook hook : {Hook::finished, Hook::effects, Hook::before_replies}) listen(hook, subscribed);
}

void AppendOnly::data_replaced() {
  if (!enabled_) return;
  cancel_rewrite();
  set_enabled(false);
  set_enabled(true);
  engine().wake_within(0);
}

Verdict AppendOnly::admit(Call& call) {
  // As in Redis, PING fails too, so that health checks notice.
  if (failure_ && (call.is_write() || call.command.has(flag::reports_health))) {
    fail("MISCONF Errors writing to the AOF file: " + *failure_);
  }
  return Verdict::proceed;
}

void AppendOnly::finished(Call& call) {
  if (call.command.has(flag::write) && call.client.principal().link != nullptr) {
    last_writer_ = &call.client.principal();
  }
}

void AppendOnly::effects(const Effects& effects) {
  Client* const client = std::exchange(last_writer_, nullptr);
  const bool stamps = engine().settings().aof_timestamp_enabled;
  if (writer_ && !writer_->add(effects, stamps ? std::optional(now_ms() / 1000) : std::nullopt)) return;
  ++logged_;
  if (client != nullptr && !client->is_closed()) last_writes_[client] = logged_;
}

void AppendOnly::client_left(Client& client) {
  last_writes_.erase(&client);
  if (last_writer_ == &client) last_writer_ = nullptr;
}

bool AppendOnly::is_synced(const Client& client) const {
  const auto last_write = last_writes_.find(&client);
  // What it wrote before the log was switched on is in the base, if the log is whole.
  return last_write == last_writes_.end() ? whole_ : enabled_ && last_write->second <= synced_;
}

void AppendOnly::before_replies() {
  // After a failure it is maintain() that tries again, so that readers do not pay for it.
  if (synced_ == logged_ || failure_) return;
  const int64_t started_us = system_time_us();
  flush_by_policy();
  engine().loop_stats().append_only_us += std::max<int64_t>(system_time_us() - started_us, 0);
}

bool AppendOnly::flush_by_policy() {
  return flush(engine().settings().appendfsync == FsyncPolicy::always && whole_ && may_sync());
}

/// Their writes are in memory and may yet reach the disk, so neither OK nor an error would be true.
void AppendOnly::hang_up_on_unsynced() {
  for (Client* client : engine().clients()) {
    if (!last_writes_.contains(client) || is_synced(*client)) continue;
    log(LogLevel::warning, fmt::format("Closing client {}, whose write could not be synced", client->id));
    client->close();
  }
}

/// Returns false if the disk failed.
bool AppendOnly::flush(bool sync) {
  if (!writer_) return true;
  if (write_delay_us_ > 0 && !writer_->buffer().empty()) {
    std::this_thread::sleep_for(std::chrono::microseconds(write_delay_us_));
  }
  try {
    writer_->write();
    sync ? writer_->sync() : writer_->poll_sync();
  } catch (const PersistenceError& error) {
    record_failure(error.what());
    return false;
  }
  record_progress();
  return true;
}

void AppendOnly::record_failure(const std::string& cause) {
  if (!std::exchange(failure_, cause)) {
    log(LogLevel::warning, "Error writing to the AOF file, so writes are refused: " + cause);
  }
  listen(Hook::admit);
  if (writer_ && writer_->is_spoiled()) whole_ = false;
  if (engine().settings().appendfsync == FsyncPolicy::always) hang_up_on_unsynced();
}

void AppendOnly::record_progress() {
  if (!whole_) return;
  if (failure_) {
    failure_.reset();
    listen(Hook::admit, false);
    log(LogLevel::warning, "The AOF file can be written again, so writes are accepted");
  }
  if (std::exchange(synced_, writer_->synced()) != writer_->synced()) on_progress();
}

bool AppendOnly::may_sync() const {
  const Settings& settings = engine().settings();
  return settings.appendfsync != FsyncPolicy::no &&
         !(settings.no_appendfsync_on_rewrite && engine().feature<ChildSlot>().is_busy());
}

Delay AppendOnly::maintain() {
  constexpr int64_t retry_ms = 100;
  if (!started_ || Loading::is_under_way(engine())) return std::nullopt;
  follow_settings();
  const Delay sync_delay = flush_by_policy() ? sync_in_background() : retry_ms;
  const Delay rewrite_delay = rewrite_if_due();
  if (rewrite_delay) engine().wake_within(*rewrite_delay);
  return sync_delay;
}

Delay AppendOnly::sync_in_background() {
  constexpr int64_t interval_ms = 1000;
  constexpr int64_t poll_ms = 2;
  if (!writer_) return std::nullopt;
  if (writer_->is_syncing()) return poll_ms;
  if (!writer_->has_unsynced() || !may_sync()) return std::nullopt;
  // A client in WAITAOF need not sit out the second, and a clock that was set back must not prolong it.
  const int64_t elapsed_ms = now_ms() - sync_started_ms_;
  if (elapsed_ms >= 0 && elapsed_ms < interval_ms && !is_awaited()) return interval_ms - elapsed_ms;
  sync_started_ms_ = now_ms();
  writer_->start_sync();
  return poll_ms;
}

void AppendOnly::prepare_shutdown(const ShutdownOptions& options) {
  if (!started_) return;
  cancel_rewrite();
  if (!enabled_ || (whole_ && flush(true))) return;
  try {
    if (options.nosave || Loading::is_under_way(engine())) {
      return log(LogLevel::warning, "The append only file lacks the latest writes");
    }
    rewrite_now();
  } catch (const PersistenceError& error) {
    fail_rewrite(error.what());
    if (!options.force) fail(fmt::format("The append only file lacks the latest writes: {}.", error.what()));
  }
}

void AppendOnly::describe(Info& info) {
  constexpr std::string_view section = "persistence";
  const bool scheduled = !rewrite_ && (rewrite_requested_ || (enabled_ && !whole_));
  info.set(section, "aof_enabled", enabled_ || (loads_at_start_ && !started_));
  info.set(section, "aof_rewrite_in_progress", rewrite_.has_value());
  info.set(section, "aof_rewrite_scheduled", scheduled);
  info.set(section, "aof_last_rewrite_time_sec", last_rewrite_seconds_);
  info.set(section, "aof_current_rewrite_time_sec", rewrite_ ? (now_ms() - rewrite_->started_ms) / 1000 : -1);
  info.set(section, "aof_last_bgrewrite_status", rewrite_failures_ == 0 ? "ok" : "err");
  info.set(section, "aof_rewrites", rewrites_);
  info.set(section, "aof_rewrites_consecutive_failures", rewrite_failures_);
  info.set(section, "aof_last_write_status", failure_ ? "err" : "ok");
  info.set("memory", "mem_aof_buffer", writer_ ? writer_->buffer().capacity() : 0);
  if (!enabled_) return;
  info.set(section, "aof_current_size", size());
  info.set(section, "aof_base_size", base_size_);
  info.set(section, "aof_pending_rewrite", scheduled);
  info.set(section, "aof_buffer_length", writer_ ? writer_->buffer().size() : 0);
  info.set(section, "aof_pending_bio_fsync", writer_ && writer_->is_syncing());
  // In Redis this counts the writes that were put off for a slow sync, and here none is.
  info.set(section, "aof_delayed_fsync", 0);
}

void AppendOnly::log(LogLevel level, std::string_view message) const { engine().host().log(level, message); }
int64_t AppendOnly::now_ms() const { return engine().clock().system_ms(); }

}  // namespace trawl
