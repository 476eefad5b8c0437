#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "engine/feature.h"
#include "features/persistence/child_slot.h"
#include "features/persistence/files.h"
#include "features/persistence/rdb/rdb.h"

namespace trawl {

/// The main engine's RDB file: loaded at the start, and saved on request, by the rules, and at the end. It
/// goes by the system's time, whatever a test does to the engine's clock.
class Snapshots final : public Feature {
 public:
  explicit Snapshots(Engine& engine);
  ~Snapshots() override { cancel_background_save(); }

  /// These two log a failure, and then throw PersistenceError. The second needs the ChildSlot to be free.
  void save();
  void save_in_background();

  /// As soon as the ChildSlot is free and no command is running.
  void schedule_background_save();
  /// Returns whether one was scheduled.
  bool unschedule_background_save() { return std::exchange(scheduled_, false); }
  bool is_saving() const { return unfinished_ != nullptr; }

  /// Keeps what FLUSHALL removed from coming back after a crash.
  void forget_flushed_data();

  /// Replaces the data with the file's, or with `keep_data` adds to it. Throws PersistenceError and
  /// LoadInterrupted.
  void reload(bool keep_data, bool replace_keys);

  int64_t last_save_seconds() const { return saved_ms_ / 1000; }

  // For replication.

  /// What each snapshot is to carry, and what the one that is loading at the start does.
  std::function<AuxFields()> make_aux_fields = [] { return AuxFields(); };
  std::function<void(const AuxFields&)> take_aux_fields_at_start = [](const AuxFields&) {};

  /// Called before the save at a shutdown.
  std::function<void(const ShutdownOptions&)> before_last_save = [](const ShutdownOptions&) {};

  /// A file for a primary's snapshot. Null if none is to be kept, or the folder takes no files.
  std::unique_ptr<TemporaryFile> draft_for_copy();

  /// The data is now exactly this file's, so it becomes the RDB file. After a failure, which is logged, the
  /// save rules still see the data as unsaved.
  void keep_copy(TemporaryFile& file);

  /// For when the data that it is saving has been replaced.
  void cancel_background_save();

  Verdict admit(Call& call) override;
  Delay maintain() override;
  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset_stats() override { saves_ = 0; }
  void start() override;
  void prepare_shutdown(const ShutdownOptions& options) override;

 private:
  std::string path() const;
  std::string temporary_path(std::string_view suffix = "") const;
  uint64_t unsaved_changes() const;
  Delay until_save_is_due() const;

  void load(const MappedFile& file, bool replace_keys, FunctionRef<void(const AuxFields&)> take_aux_fields);
  void end_background_save(const ChildSlot::Failure& failure);
  void record_success(uint64_t changes);
  void record_background_failure(std::string_view cause);
  void guard_writes();

  int64_t saved_ms_;
  uint64_t saved_changes_ = 0;
  uint64_t failures_in_a_row_ = 0;
  bool background_save_failed_ = false;  // And no save has succeeded since.
  bool scheduled_ = false;

  // The present or latest background save.
  std::unique_ptr<TemporaryFile> unfinished_;
  int64_t forked_ms_ = 0;
  uint64_t forked_changes_ = 0;
  int64_t background_seconds_ = -1;

  uint64_t saves_ = 0;
  uint64_t loaded_keys_ = 0;
  uint64_t loaded_expired_keys_ = 0;
};

}  // namespace trawl
