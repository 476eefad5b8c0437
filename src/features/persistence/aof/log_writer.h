#pragma once

#include <cstdint>
#include <future>
#include <optional>
#include <string>

#include "base/descriptor.h"
#include "engine/effects.h"

namespace trawl {

/// A place in the stream of writes: how many commands or transactions have been logged up to there.
using LogPosition = uint64_t;

/// The increment that is being appended to. The file only ever holds whole commands and transactions.
/// Failures throw PersistenceError.
class LogWriter {
 public:
  /// Goes on from the file's end, which is at `position`.
  LogWriter(Descriptor file, LogPosition position);

  /// Returns false if none of the effects is for the log, so that the position stays.
  bool add(const Effects& effects, std::optional<int64_t> unix_seconds);

  /// Hands what was added to the system. If that fails, it is all kept for another try.
  void write();

  /// Returns when all that was written is on the disk.
  void sync();

  /// The same on another thread, unless a sync is under way. poll_sync() learns the outcome.
  void start_sync();
  void poll_sync();

  bool is_syncing() const { return syncing_.valid(); }
  bool has_unsynced() const { return synced_ < written_; }
  LogPosition synced() const { return synced_; }
  uint64_t size() const { return size_; }
  const ByteBuffer& buffer() const { return buffer_.bytes(); }

  /// The file's contents are in doubt for good. After a failed sync the system may drop the pages and report
  /// the next sync as a success.
  bool is_spoiled() const { return spoiled_by_ != 0; }

 private:
  void finish_sync(int error, LogPosition position);
  void check_sound() const;

  Descriptor file_;
  uint64_t size_ = 0;
  Reply buffer_;
  EffectEncoder encoder_{effect_target::log};
  std::optional<int64_t> stamped_seconds_;
  LogPosition added_;
  LogPosition written_;
  LogPosition synced_;
  LogPosition syncing_up_to_ = 0;
  int spoiled_by_ = 0;
  std::future<int> syncing_;  // Last, so that its thread ends before the file is closed.
};

/// The annotation by which redis-check-aof cuts a log at a time.
std::string timestamp_annotation(int64_t unix_seconds);

}  // namespace trawl
