#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <string_view>

namespace trawl {

/// A queue of bytes: written at the back, consumed at the front. Unlike a string, it never clears its room.
class ByteBuffer {
 public:
  /// A buffer in use is kept up to this size, because fresh memory costs a fault for each page.
  static constexpr size_t kept_capacity = 4 << 20;

  ByteBuffer() = default;
  ByteBuffer(const ByteBuffer&) = delete;
  ByteBuffer& operator=(const ByteBuffer&) = delete;
  ~ByteBuffer();

  size_t size() const { return end_ - begin_; }
  bool empty() const { return end_ == begin_; }
  size_t capacity() const { return limit_ - block_; }
  char* data() { return begin_; }
  std::string_view view() const { return {begin_, size()}; }

  /// A buffer grows by doubling, and the new half takes memory only as it is filled.
  size_t memory_usage() const { return empty() ? capacity() : std::max(size(), capacity() / 2); }

  /// At least `least` bytes of room at the back. This may move the contents.
  std::span<char> room(size_t least) {
    if (static_cast<size_t>(limit_ - end_) < least) [[unlikely]] {
      make_room(least);
    }
    return {end_, limit_};
  }
  void commit(size_t count) { end_ += count; }

  void append(std::string_view bytes) {
    if (bytes.empty()) return;
    std::memcpy(room(bytes.size()).data(), bytes.data(), bytes.size());
    commit(bytes.size());
  }

  void consume(size_t count) { begin_ += count; }
  void truncate(size_t new_size) { end_ = begin_ + new_size; }

  /// If the buffer is empty, starts again at the front of its block, and frees a block larger than `most`.
  void recycle(size_t most);

  /// Gives up all room, if that is most of the block. This moves the contents too.
  void shrink() noexcept;

  /// Whether `part` lies in the block, and leaves little of it over.
  bool is_mostly(std::string_view part) const;

  /// Gives the block away, with the contents where they lie. Only those after `count` stay here, as a copy.
  std::shared_ptr<char> give_up_block(size_t count);

  void swap(ByteBuffer& other) noexcept;

 private:
  void make_room(size_t least);

  char* block_ = nullptr;
  char* begin_ = nullptr;
  char* end_ = nullptr;
  char* limit_ = nullptr;
};

}  // namespace trawl
