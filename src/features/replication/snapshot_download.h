#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "base/descriptor.h"
#include "features/persistence/files.h"
#include "features/persistence/rdb/rdb.h"
#include "resp/byte_buffer.h"

namespace trawl {

/// A primary's snapshot, on its way into a file and from there into the engine. All of it throws
/// PersistenceError.
class SnapshotDownload {
 public:
  /// `header` is "$<size>", or "$EOF:<mark>" if that mark is to follow the last byte.
  SnapshotDownload(std::string_view header, Engine& engine);

  /// Consumes what belongs to the snapshot, and returns whether that is now whole.
  bool take(ByteBuffer& input);

  /// The size is -1 if it was not announced.
  int64_t size() const { return size_; }
  int64_t received() const { return received_; }

  /// Fails for a snapshot that is damaged, or too new.
  void check(const Engine& engine) const;

  /// Replaces the engine's data, and then its RDB file, and serves other clients meanwhile. If it fails there
  /// is no data at all, and the old file stays. It may throw LoadInterrupted too.
  AuxFields load(Engine& engine);

 private:
  int descriptor() const { return draft_ ? draft_->descriptor() : nameless_.get(); }

  std::unique_ptr<TemporaryFile> draft_;
  Descriptor nameless_;  // In place of a draft, for a snapshot that is not to be kept.
  std::string end_mark_;
  int64_t size_ = -1;
  int64_t received_ = 0;
};

}  // namespace trawl
