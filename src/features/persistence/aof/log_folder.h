#pragma once

#include <future>
#include <memory>
#include <string>
#include <vector>

#include "config/settings.h"
#include "features/persistence/aof/manifest.h"
#include "features/persistence/files.h"

namespace trawl {

/// A log's files. Each change takes effect when the manifest is replaced, so a crash at any moment leaves the
/// log as it was before or as it is after. Failures throw PersistenceError.
class LogFolder {
 public:
  /// Reads the manifest, or finds a single-file log from before Redis 7. It writes nothing.
  explicit LogFolder(const Settings& settings);

  const std::string& parent() const { return parent_; }
  bool has_log() const { return manifest_.base || !manifest_.increments.empty(); }

  /// In the order of replay.
  std::vector<std::string> paths() const;
  uint64_t total_size() const;

  /// Throws if there are logged writes here that no manifest accounts for.
  void check_for_strays() const;

  /// Opens the last increment for more writes, after moving a single-file log in.
  Descriptor resume();

  /// Adds an empty increment to the log.
  Descriptor add_increment();

  /// An increment that is no part of the log until replace() makes it so.
  std::unique_ptr<TemporaryFile> draft_increment() const;
  std::unique_ptr<TemporaryFile> draft_base() const;

  /// Makes the log a new base, followed by the draft `increment` if there is one, and otherwise by the last
  /// increment if that is to be kept. The other files are removed.
  void replace(TemporaryFile& base, bool is_rdb, TemporaryFile* increment, bool keep_last_increment);

 private:
  std::string path_of(std::string_view name) const { return path_in(path_, name); }
  std::string present_path(const Manifest::Part& part) const;
  Manifest::Part next_increment() const;
  std::unique_ptr<TemporaryFile> draft(std::string_view suffix) const;
  void create() const;
  void publish(Manifest next);
  void remove_history();

  std::string parent_;
  std::string path_;
  std::string stem_;
  Manifest manifest_;
  std::future<void> closing_;
};

}  // namespace trawl
