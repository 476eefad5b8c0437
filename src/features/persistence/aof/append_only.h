#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "engine/feature.h"
#include "features/persistence/aof/log_folder.h"
#include "features/persistence/aof/log_writer.h"
#include "features/persistence/child_slot.h"

namespace trawl {

/// The append-only file: logs the main engine's writes before they are answered, and replays them at start.
///
/// The log is *whole* when its files and the writer's buffer add up to the data in memory. It is not whole
/// just after it is switched on, or once the disk has lost a part of it. Only a rewrite makes it so, and
/// until then new writes go to a draft that no manifest lists.
class AppendOnly final : public Feature {
 public:
  explicit AppendOnly(Engine& engine);
  ~AppendOnly() override;

  /// BGREWRITEAOF. Returns false if it has to wait for a child or for the end of a transaction.
  bool request_rewrite();

  /// DEBUG LOADAOF.
  void reload();

  /// DEBUG AOF-FLUSH-SLEEP: stands in for a slow disk.
  void set_write_delay(int64_t microseconds) { write_delay_us_ = microseconds; }

  // For replication.

  bool is_enabled() const { return enabled_; }

  /// Whether all of the client's writes are on the disk.
  bool is_synced(const Client& client) const;

  /// Called when either of those may have changed.
  std::function<void()> on_progress = [] {};

  /// Whether a client is waiting for a sync, which then starts at once.
  std::function<bool()> is_awaited = [] { return false; };

  /// All that was logged up to synced() is on the disk.
  LogPosition logged() const { return logged_; }
  LogPosition synced() const { return synced_; }

  /// The data was replaced by other means than commands, so the log starts again from it.
  void data_replaced();

  Verdict admit(Call& call) override;
  void finished(Call& call) override;
  void effects(const Effects& effects) override;
  void before_replies() override;
  void client_left(Client& client) override;
  Delay maintain() override;
  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset_stats() override { rewrites_ = 0; }
  void start() override;
  void prepare_shutdown(const ShutdownOptions& options) override;

 private:
  struct Rewrite {
    std::unique_ptr<TemporaryFile> base;
    std::unique_ptr<TemporaryFile> increment;  // Null unless the log is to become whole.
    bool is_rdb;
    bool keeps_last_increment;
    int64_t started_ms;
  };

  // append_only.cpp
  void load();
  void follow_settings();
  void set_enabled(bool enabled);
  void subscribe(bool subscribed);
  bool flush(bool sync);
  bool flush_by_policy();
  bool may_sync() const;
  Delay sync_in_background();
  void record_failure(const std::string& cause);
  void record_progress();
  void hang_up_on_unsynced();
  void log(LogLevel level, std::string_view message) const;
  int64_t now_ms() const;
  uint64_t size() const { return earlier_size_ + (writer_ ? writer_->size() : 0); }

  // rewriting.cpp
  bool may_fork() const;
  bool has_outgrown_base() const;
  Delay rewrite_if_due();
  void start_rewrite();
  void prepare_rewrite();
  void finish_rewrite(const ChildSlot::Failure& failure);
  void commit_rewrite();
  void fail_rewrite(const std::string& cause);
  void cancel_rewrite();
  void rewrite_now();
  void append_to(Descriptor file);
  void measure_base();

  const bool loads_at_start_;
  bool started_ = false;
  bool enabled_ = false;
  bool whole_ = false;
  std::optional<LogFolder> folder_;
  std::optional<LogWriter> writer_;

  /// Why writes are refused.
  std::optional<std::string> failure_;

  LogPosition logged_ = 0;
  LogPosition synced_ = 0;
  int64_t sync_started_ms_ = 0;
  Client* last_writer_ = nullptr;
  std::unordered_map<const Client*, LogPosition> last_writes_;
  int64_t write_delay_us_ = 0;

  std::optional<Rewrite> rewrite_;
  bool rewrite_requested_ = false;
  int64_t rewrites_ = 0;
  int64_t rewrite_failures_ = 0;  // In a row.
  int64_t next_rewrite_ms_ = 0;
  int64_t last_rewrite_seconds_ = -1;
  uint64_t base_size_ = 0;
  uint64_t earlier_size_ = 0;  // Of the files before the writer's.
};

}  // namespace trawl
