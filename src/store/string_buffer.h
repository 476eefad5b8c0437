#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "containers/heap.h"

namespace trawl {

/// A string value that is too long to lie inside its entry, or that is edited in place.
///
/// A large one lies in a block that replies can share until they are sent. An edit leaves a shared block to
/// them, and goes on in a copy.
class StringBuffer : public OnHeap {
 public:
  static constexpr size_t least_shared = 16 * 1024;

  StringBuffer(Heap& heap, std::string_view bytes);

  /// Keeps `bytes` where they lie, in a block from malloc.
  StringBuffer(Heap& heap, std::string_view bytes, std::shared_ptr<char> block);

  StringBuffer(const StringBuffer&) = delete;
  StringBuffer& operator=(const StringBuffer&) = delete;
  ~StringBuffer() { release(); }

  size_t size() const { return size_; }
  std::string_view view() const { return {data_, size_}; }
  size_t memory_usage() const;

  /// Keeps view() as it is for as long as it is held. There is one from least_shared bytes up.
  const std::shared_ptr<char>& block() const { return block_; }
  bool is_shared() const { return block_.use_count() > 1; }

  /// For editing. This may move the string.
  std::span<char> bytes() {
    reserve(size_);
    return {data_, size_};
  }

  /// New bytes are zero. Growing step by step takes linear time in all.
  void resize(size_t size);

  /// The caller must write all the new bytes.
  void resize_for_overwrite(size_t size) {
    reserve(size);
    size_ = size;
  }

  /// `bytes` must not lie in this buffer.
  void append(std::string_view bytes);
  void assign(std::string_view bytes);

 private:
  void reserve(size_t size) {
    if (size > capacity_ || is_shared()) make_room(size);
  }
  void make_room(size_t size);
  void move_to_new_block(Heap& heap, size_t capacity);
  void release() noexcept;

  char* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
  std::shared_ptr<char> block_;
};

}  // namespace trawl
