#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "base/descriptor.h"
#include "base/function_ref.h"
#include "engine/feature.h"
#include "features/persistence/child_progress.h"

namespace trawl {

/// What a forked child is for.
enum class ChildJob : uint8_t { snapshot, log_rewrite, replication };

/// The one forked copy of the process that an engine may have, so that no two of them double its memory.
/// It is polled by pid: the server may be a guest in a program that has its own use for SIGCHLD.
class ChildSlot final : public Feature {
 public:
  /// It comes before its users, so that their maintain() finds the slot free as soon as it is.
  /// Why the child failed, or nothing if it succeeded.
  using Failure = std::optional<std::string>;
  using Done = std::function<void(const Failure&)>;

  explicit ChildSlot(Engine& engine) : Feature(engine) {}
  ~ChildSlot() override { cancel(job_); }

  bool is_busy() const { return pid_ != 0; }
  bool is_held_by(ChildJob job) const { return is_busy() && job_ == job; }

  /// The slot must be free. `work` runs in the child, which has no open descriptor but `kept` and so can't
  /// log, and fails by throwing. `done` runs in this process, from maintain(), with the slot free again.
  /// Returns the child's pid, or throws PersistenceError.
  pid_t launch(ChildJob job, int kept, FunctionRef<void()> work, Done done);

  /// If the child is this job's, kills it and waits for it. Its `done` is dropped.
  void cancel(ChildJob job);

  /// For INFO. It does nothing outside the child.
  void count_saved_key() {
    if (is_child_) progress_->count_key();
  }

  Delay maintain() override;
  void describe(Info& info) override;
  void reset_stats() override { forks_ = latest_fork_us_ = 0; }

 private:
  Failure read_report(int status) const;

  pid_t pid_ = 0;
  ChildJob job_ = ChildJob::snapshot;
  Descriptor report_;
  Done done_;
  bool is_child_ = false;
  ChildProgress::Shared progress_;
  uint64_t forked_keys_ = 0;
  uint64_t snapshot_copied_bytes_ = 0;
  uint64_t log_copied_bytes_ = 0;
  int64_t forks_ = 0;
  int64_t latest_fork_us_ = 0;
};

}  // namespace trawl
