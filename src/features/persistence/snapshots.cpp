#include "features/persistence/snapshots.h"

#include <fmt/core.h>

#include <algorithm>

#include "engine/call.h"
#include "engine/info.h"
#include "features/persistence/loading.h"
#include "features/scripting/functions.h"

namespace trawl {

Snapshots::Snapshots(Engine& engine) : Feature(engine), saved_ms_(engine.host().facts().started_ms) {
  engine.feature<ChildSlot>();
}

void Snapshots::save() {
  ++saves_;
  try {
    TemporaryFile file(temporary_path());
    write_rdb(engine(), file.descriptor(), make_aux_fields());
    file.commit(path());
  } catch (const PersistenceError& error) {
    ++failures_in_a_row_;
    engine().host().log(LogLevel::warning, fmt::format("Saving {} failed: {}", path(), error.what()));
    throw;
  }
  record_success(engine().store().changes());
}

void Snapshots::save_in_background() {
  ++saves_;
  scheduled_ = false;
  forked_ms_ = engine().clock().system_ms();
  forked_changes_ = engine().store().changes();
  try {
    auto file = std::make_unique<TemporaryFile>(temporary_path());
    const AuxFields aux_fields = make_aux_fields();
    // The child renames too, because dropping a large old file can take long.
    const auto work = [&] {
      write_rdb(engine(), file->descriptor(), aux_fields);
      file->commit(path());
    };
    const pid_t pid = engine().feature<ChildSlot>().launch(
        ChildJob::snapshot, file->descriptor(), work,
        [this](const ChildSlot::Failure& failure) { end_background_save(failure); });
    unfinished_ = std::move(file);
    engine().host().log(LogLevel::notice, fmt::format("Background saving started by pid {}", pid));
  } catch (const PersistenceError& error) {
    record_background_failure(error.what());
    throw;
  }
}

void Snapshots::schedule_background_save() {
  scheduled_ = true;
  engine().wake_within(0);
}

void Snapshots::forget_flushed_data() {
  if (Loading::is_under_way(engine())) return;
  cancel_background_save();
  try {
    if (!engine().settings().save.empty()) save();
  } catch (const PersistenceError&) {
    // The flush stands. The log and INFO tell of the failure, and the save rules try again.
  }
}

std::unique_ptr<TemporaryFile> Snapshots::draft_for_copy() {
  const Settings& settings = engine().settings();
  const bool is_unwanted = settings.rdb_del_sync_files && settings.save.empty() && !settings.appendonly;
  if (is_unwanted || settings.dbfilename.empty()) return nullptr;
  try {
    return std::make_unique<TemporaryFile>(temporary_path("-copy"));
  } catch (const PersistenceError& error) {
    engine().host().log(LogLevel::warning,
                        fmt::format("The primary's snapshot will not be kept: {}", error.what()));
    return nullptr;
  }
}

void Snapshots::keep_copy(TemporaryFile& file) {
  try {
    file.commit(path());
    saved_changes_ = engine().store().changes();
  } catch (const PersistenceError& error) {
    engine().host().log(LogLevel::warning,
                        fmt::format("The primary's snapshot was not kept: {}", error.what()));
  }
}

void Snapshots::reload(bool keep_data, bool replace_keys) {
  const auto file = MappedFile::open(path());
  if (!file) throw PersistenceError(fmt::format("there is no {}", path()));
  if (!keep_data) {
    engine().flush(nullptr, Freeing::now);
    engine().feature<Functions>().clear();
  }
  load(*file, replace_keys, [](const AuxFields&) {});
  if (!keep_data) saved_changes_ = engine().store().changes();
}

Verdict Snapshots::admit(Call& call) {
  if (call.is_write() || call.command.has(flag::reports_health)) {
    fail(
        "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. "
        "Commands that may modify the data set are disabled, because this instance is configured to report "
        "errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check "
        "the Redis logs for details about the RDB error.");
  }
  return Verdict::proceed;
}

Delay Snapshots::maintain() {
  if (Loading::is_under_way(engine()) || engine().feature<ChildSlot>().is_busy()) return std::nullopt;
  if (const Delay delay = until_save_is_due(); delay != 0) return delay;
  try {
    save_in_background();
    return std::nullopt;
  } catch (const PersistenceError&) {
    return until_save_is_due();
  }
}

void Snapshots::settings_changed(const Settings& /*previous*/) { guard_writes(); }

void Snapshots::describe(Info& info) {
  constexpr std::string_view section = "persistence";
  info.set(section, "rdb_changes_since_last_save", unsaved_changes());
  info.set(section, "rdb_bgsave_in_progress", is_saving());
  info.set(section, "rdb_last_save_time", last_save_seconds());
  info.set(section, "rdb_last_bgsave_status", failures_in_a_row_ > 0 ? "err" : "ok");
  info.set(section, "rdb_last_bgsave_time_sec", background_seconds_);
  info.set(section, "rdb_current_bgsave_time_sec",
           is_saving() ? (engine().clock().system_ms() - forked_ms_) / 1000 : -1);
  info.set(section, "rdb_saves", saves_);
  constexpr Difference counts_failures{"8.4.0"};
  if (engine().dialect().does(counts_failures)) {
    info.set(section, "rdb_saves_consecutive_failures", failures_in_a_row_);
  }
  info.set(section, "rdb_last_load_keys_expired", loaded_expired_keys_);
  info.set(section, "rdb_last_load_keys_loaded", loaded_keys_);
}

void Snapshots::start() {
  if (engine().settings().appendonly || engine().settings().dbfilename.empty()) return;
  try {
    if (const auto file = MappedFile::open(path())) load(*file, false, take_aux_fields_at_start);
  } catch (const LoadInterrupted&) {
    engine().host().log(LogLevel::notice, "Stopped while loading, and left the file as it was");
  }
}

void Snapshots::prepare_shutdown(const ShutdownOptions& options) {
  cancel_background_save();
  const bool wanted = options.save || (!options.nosave && !engine().settings().save.empty());
  if (!wanted || Loading::is_under_way(engine())) return;
  before_last_save(options);
  engine().host().log(LogLevel::notice, "Saving the final RDB snapshot before exiting");
  try {
    save();
  } catch (const PersistenceError& error) {
    if (!options.force) fail(fmt::format("ERR the data could not be saved: {}.", error.what()));
  }
}

std::string Snapshots::path() const {
  return path_in(engine().settings().dir, engine().settings().dbfilename);
}

/// A pid would not tell apart servers in one process, or in containers that share a folder.
std::string Snapshots::temporary_path(std::string_view suffix) const {
  constexpr size_t digits = 12;
  if (engine().settings().dbfilename.empty()) throw PersistenceError("dbfilename is empty");
  return path_in(engine().settings().dir,
                 fmt::format("temp-{}{}.rdb", engine().host().facts().run_id.substr(0, digits), suffix));
}

uint64_t Snapshots::unsaved_changes() const { return engine().store().changes() - saved_changes_; }

Delay Snapshots::until_save_is_due() const {
  constexpr int64_t retry_ms = 5000;
  constexpr int64_t longest_seconds = INT32_MAX;
  if (scheduled_) return 0;
  Delay due_ms;
  for (const SaveRule& rule : engine().settings().save) {
    if (std::cmp_less(unsaved_changes(), rule.changes)) continue;
    due_ms = std::min(due_ms.value_or(INT64_MAX), saved_ms_ + 1000 * std::min(rule.seconds, longest_seconds));
  }
  if (!due_ms) return std::nullopt;
  if (background_save_failed_) due_ms = std::max(*due_ms, forked_ms_ + retry_ms);
  return std::max<int64_t>(*due_ms - engine().clock().system_ms(), 0);
}

void Snapshots::load(const MappedFile& file, bool replace_keys,
                     FunctionRef<void(const AuxFields&)> take_aux_fields) {
  const std::string name = path();
  const int64_t started_us = system_time_us();
  engine().read_clock();
  engine().host().log(LogLevel::notice, fmt::format("Loading {} ({} bytes)", name, file.bytes().size()));
  Loading::Scope loading(engine(), file.bytes().size());
  // A replica waits to be told what has expired.
  const bool keep_expired = engine().store().expiry_rules.follows_primary;
  const auto progress = [&](size_t bytes) {
    // The removals of expired keys must not pile up.
    if (engine().current_call() == nullptr) engine().commit_effects();
    loading.advance_to(bytes);
  };
  const auto before_keys = [&](const AuxFields& aux_fields) {
    loading.take_aux_fields(aux_fields);
    take_aux_fields(aux_fields);
  };
  const RdbLoaded loaded = load_rdb(engine(), file.bytes(),
                                    {.file_name = name,
                                     .keep_expired = keep_expired,
                                     .replace = replace_keys,
                                     .progress = progress,
                                     .before_keys = before_keys});
  loaded_keys_ = loaded.keys;
  loaded_expired_keys_ = loaded.expired_keys;
  engine().host().log(
      LogLevel::notice,
      fmt::format("DB loaded from disk: {:.3f} seconds, {} keys, and {} more that had expired",
                  static_cast<double>(system_time_us() - started_us) / 1e6, loaded.keys,
                  loaded.expired_keys));
}

void Snapshots::cancel_background_save() {
  if (!is_saving()) return;
  engine().feature<ChildSlot>().cancel(ChildJob::snapshot);
  unfinished_.reset();
}

void Snapshots::end_background_save(const ChildSlot::Failure& failure) {
  unfinished_.reset();
  background_seconds_ = (engine().clock().system_ms() - forked_ms_) / 1000;
  if (failure) return record_background_failure(*failure);
  record_success(forked_changes_);
  engine().host().log(LogLevel::notice, "Background saving terminated with success");
}

void Snapshots::record_success(uint64_t changes) {
  saved_ms_ = system_time_us() / 1000;
  saved_changes_ = changes;
  failures_in_a_row_ = 0;
  background_save_failed_ = false;
  guard_writes();
  engine().host().log(LogLevel::notice, "DB saved on disk");
}

void Snapshots::record_background_failure(std::string_view cause) {
  ++failures_in_a_row_;
  background_save_failed_ = true;
  guard_writes();
  engine().host().log(LogLevel::warning, fmt::format("Background saving of {} failed: {}", path(), cause));
}

void Snapshots::guard_writes() {
  const Settings& settings = engine().settings();
  listen(Hook::admit,
         background_save_failed_ && settings.stop_writes_on_bgsave_error && !settings.save.empty());
}

}  // namespace trawl
