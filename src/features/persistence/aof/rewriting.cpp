// The part of AppendOnly that replaces the log's files with a new base.
//
// A forked child writes the data as it is at one instant. From that instant writes go to a new increment,
// which follows the old files until the child is done and the new base afterwards. So nothing is copied or
// buffered.

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "engine/call.h"
#include "features/persistence/aof/append_only.h"
#include "features/persistence/aof/log_base.h"

namespace trawl {

bool AppendOnly::request_rewrite() {
  if (rewrite_) fail("ERR Background append only file rewriting already in progress");
  if (!may_fork()) {
    rewrite_requested_ = true;
    engine().wake_within(0);
    return false;
  }
  try {
    start_rewrite();
  } catch (const PersistenceError&) {
    fail("ERR Can't execute an AOF background rewriting. Please check the server logs for more information.");
  }
  return true;
}

/// A base must not hold half a transaction.
bool AppendOnly::may_fork() const {
  const Call* call = engine().current_call();
  return !engine().feature<ChildSlot>().is_busy() && (call == nullptr || call->origin == Origin::client);
}

bool AppendOnly::has_outgrown_base() const {
  const Settings& settings = engine().settings();
  if (settings.auto_aof_rewrite_percentage == 0 || failure_) return false;
  const double growth =
      100.0 * static_cast<double>(size()) / std::max(static_cast<double>(base_size_), 1.0) - 100;
  return size() > static_cast<uint64_t>(settings.auto_aof_rewrite_min_size) &&
         growth >= static_cast<double>(settings.auto_aof_rewrite_percentage);
}

Delay AppendOnly::rewrite_if_due() {
  const bool needed = enabled_ && (!whole_ || has_outgrown_base());
  if (!(needed || rewrite_requested_) || !may_fork()) return std::nullopt;
  if (!rewrite_requested_ && now_ms() < next_rewrite_ms_) return next_rewrite_ms_ - now_ms();
  try {
    start_rewrite();
    return std::nullopt;
  } catch (const PersistenceError&) {
    return next_rewrite_ms_ - now_ms();
  }
}

void AppendOnly::start_rewrite() {
  rewrite_requested_ = false;
  ++rewrites_;
  try {
    prepare_rewrite();
    const int descriptor = rewrite_->base->descriptor();
    const pid_t pid = engine().feature<ChildSlot>().launch(
        ChildJob::log_rewrite, descriptor, [&] { write_log_base(engine(), descriptor); },
        [this](const ChildSlot::Failure& failure) { finish_rewrite(failure); });
    log(LogLevel::notice, fmt::format("Background append only file rewriting started by pid {}", pid));
  } catch (const PersistenceError& error) {
    fail_rewrite(error.what());
    throw;
  }
}

void AppendOnly::prepare_rewrite() {
  engine().commit_effects();
  if (!whole_) folder_.emplace(engine().settings());
  rewrite_ = {.base = folder_->draft_base(),
              .increment = nullptr,
              .is_rdb = engine().settings().aof_use_rdb_preamble,
              .keeps_last_increment = enabled_,
              .started_ms = now_ms()};
  if (!enabled_) return;
  // The old increment is synced first, because only the last file of a log may have a cut-off tail.
  if (whole_ && flush(true)) return append_to(folder_->add_increment());
  rewrite_->increment = folder_->draft_increment();
  whole_ = false;
  append_to(Descriptor(fcntl(rewrite_->increment->descriptor(), F_DUPFD_CLOEXEC, 0)));
}

void AppendOnly::finish_rewrite(const ChildSlot::Failure& failure) {
  last_rewrite_seconds_ = (now_ms() - rewrite_->started_ms) / 1000;
  if (failure) return fail_rewrite(*failure);
  try {
    commit_rewrite();
    log(LogLevel::notice, "Background AOF rewrite finished successfully");
  } catch (const PersistenceError& error) {
    fail_rewrite(error.what());
  }
}

void AppendOnly::commit_rewrite() {
  if (rewrite_->increment) {
    writer_->write();
    writer_->sync();
  }
  folder_->replace(*rewrite_->base, rewrite_->is_rdb, rewrite_->increment.get(),
                   rewrite_->keeps_last_increment);
  if (rewrite_->increment) whole_ = true;
  rewrite_.reset();
  rewrite_failures_ = next_rewrite_ms_ = 0;
  measure_base();
  flush(false);
}

void AppendOnly::fail_rewrite(const std::string& cause) {
  // The wait doubles from a second to about an hour, but stays short while writes are refused.
  const int64_t most_doublings = whole_ ? 12 : 2;
  next_rewrite_ms_ = now_ms() + (int64_t{1000} << std::min(rewrite_failures_++, most_doublings));
  log(LogLevel::warning, "Background AOF rewrite failed: " + cause);
  rewrite_.reset();
  if (!enabled_ || whole_) return;
  writer_.reset();
  record_failure(cause);
}

void AppendOnly::cancel_rewrite() {
  if (!rewrite_) return;
  log(LogLevel::notice, "Killing running AOF rewrite child");
  engine().feature<ChildSlot>().cancel(ChildJob::log_rewrite);
  rewrite_.reset();
  if (!whole_) writer_.reset();
}

/// Without a child, for the start and the end of the server.
void AppendOnly::rewrite_now() {
  prepare_rewrite();
  write_log_base(engine(), rewrite_->base->descriptor());
  commit_rewrite();
}

void AppendOnly::append_to(Descriptor file) {
  writer_.emplace(std::move(file), logged_);
  earlier_size_ = folder_->total_size() - writer_->size();
}

/// Growth is counted from the size of the whole log after a rewrite or a load.
void AppendOnly::measure_base() {
  base_size_ = folder_->total_size();
  earlier_size_ = base_size_ - std::min(base_size_, writer_ ? writer_->size() : 0);
}

}  // namespace trawl
