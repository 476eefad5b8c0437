#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/descriptor.h"
#include "persistence/rdb/rdb.h"
#include "resp/byte_buffer.h"

namespace trawl {

/// A primary's snapshot, on its way into a file and from there into the engine. All of it throws
/// PersistenceError.
class SnapshotDownload {
 public:
  /// `header` is "$<size>", or "$EOF:<mark>" if that mark is to follow the last byte.
  SnapshotDownload(std::string_view header, const std::string& folder);

  /// Consumes what belongs to the snapshot, and returns whether that is now whole.
  bool take(ByteBuffer& input);

  /// The size is -1 if it was not announced.
  int64_t size() const { return size_; }
  int64_t received() const { return received_; }

  /// Fails for a snapshot that is damaged, or too new.
  void check(const Engine& engine) const;

  /// Replaces the engine's data, and serves other clients meanwhile. If it fails there is no data at all.
  /// It may throw LoadInterrupted too.
  RdbNotes load(Engine& engine) const;

 private:
  Descriptor file_;
  std::string end_mark_;
  int64_t size_ = -1;
  int64_t received_ = 0;
};

}  // namespace trawl
