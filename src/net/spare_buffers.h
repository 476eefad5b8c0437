#pragma once

#include <algorithm>
#include <array>

#include "resp/byte_buffer.h"

namespace trawl {

/// Input buffers for connections to borrow while they have bytes to parse. An idle connection then holds
/// none, and the one that is lent next is still in the cache.
class SpareBuffers {
 public:
  /// Returns false if there is none, or the buffer has a block of its own.
  bool lend_to(ByteBuffer& buffer) {
    if (buffer.capacity() > 0 || count_ == 0) return false;
    buffer.swap(spares_[--count_]);
    unneeded_ = std::min(unneeded_, count_);
    return true;
  }

  /// Does nothing to a buffer that holds bytes.
  void take_from(ByteBuffer& buffer) {
    if (!buffer.empty()) return;
    buffer.recycle(count_ < spares_.size() ? ByteBuffer::kept_capacity : 0);
    if (buffer.capacity() > 0) buffer.swap(spares_[count_++]);
  }

  void record_use(size_t size) { largest_use_ = std::max(largest_use_, size); }

  /// Frees as many as have not been needed since the last call, and those that were far too large.
  void trim() {
    for (; unneeded_ > 0; --unneeded_) spares_[--count_].recycle(0);
    size_t kept = 0;
    for (size_t index = 0; index < count_; ++index) {
      spares_[index].recycle(4 * largest_use_);
      if (spares_[index].capacity() > 0) spares_[index].swap(spares_[kept++]);
    }
    unneeded_ = count_ = kept;
    largest_use_ = usual_size;
  }

 private:
  static constexpr size_t usual_size = 16 * 1024;

  std::array<ByteBuffer, 32> spares_;
  size_t count_ = 0;
  size_t unneeded_ = 0;
  size_t largest_use_ = usual_size;
};

}  // namespace trawl
