#pragma once

#include <list>
#include <memory>
#include <span>
#include <string_view>

#include "resp/byte_buffer.h"

namespace trawl {

/// Bytes that wait to be sent: its own, and between them large values that stay where they lie.
class OutputQueue {
 public:
  size_t size() const { return own_.size() + referred_; }
  bool empty() const { return size() == 0; }
  size_t referred() const { return referred_; }

  /// It counts the values too, since it may be all that keeps them.
  size_t memory_usage() const { return own_.memory_usage() + referred_; }

  /// For writing at the back, and for its room. Only consume() and truncate() below may take bytes away.
  ByteBuffer& own() { return own_; }
  const ByteBuffer& own() const { return own_; }

  /// Adds bytes that stay as they are for as long as `keeper` is held.
  void refer_to(std::string_view bytes, std::shared_ptr<const void> keeper);

  /// The first run of bytes that lie together.
  std::string_view front() const;

  /// Fills `runs` from the front of the queue, and returns how many it has filled.
  size_t gather(std::span<std::string_view> runs) const;

  void consume(size_t count);

  /// `new_size` must not fall inside a value.
  void truncate(size_t new_size) {
    while (own_before_last_ + referred_ > new_size) drop_last_reference();
    own_.truncate(new_size - referred_);
  }

  void swap(OutputQueue& other) noexcept;

 private:
  struct Reference {
    /// Since the reference before this one.
    size_t own_before;
    std::string_view bytes;
    std::shared_ptr<const void> keeper;
  };

  void drop_last_reference();

  ByteBuffer own_;
  size_t referred_ = 0;
  size_t own_before_last_ = 0;
  std::list<Reference> references_;
};

}  // namespace trawl
