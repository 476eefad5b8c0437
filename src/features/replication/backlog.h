#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace trawl {

/// The latest part of the replication stream. Every replica reads from this one copy, at its own pace.
///
/// An offset counts the bytes of the stream that come before a place.
class Backlog {
 public:
  int64_t start() const { return chunks_.empty() ? end_ : chunks_.begin()->first; }
  int64_t end() const { return end_; }
  size_t memory_usage() const { return chunks_.size() * chunk_size; }

  void append(std::string_view bytes);

  /// Some of the bytes from an offset that is held. They are at least one.
  std::string_view read(int64_t offset) const;

  /// Frees most of what comes before the offset.
  void drop_before(int64_t offset);

  /// Empty, and going on from this offset.
  void restart(int64_t offset);

 private:
  static constexpr size_t chunk_size = 16 * 1024 - 1;

  std::map<int64_t, std::string> chunks_;  // By their first offset.
  int64_t end_ = 0;
};

}  // namespace trawl
