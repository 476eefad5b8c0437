#pragma once

#include <span>
#include <string_view>

#include "containers/heap.h"

namespace trawl {

/// A string value that is too long to lie inside its entry, or that is edited in place.
class StringBuffer : public OnHeap {
 public:
  StringBuffer(Heap& heap, std::string_view bytes);
  StringBuffer(const StringBuffer&) = delete;
  StringBuffer& operator=(const StringBuffer&) = delete;
  ~StringBuffer() { Heap::release(data_, capacity_); }

  size_t size() const { return size_; }
  char* data() { return data_; }
  std::span<char> bytes() { return {data_, size_}; }
  std::string_view view() const { return {data_, size_}; }
  size_t memory_usage() const { return sizeof(StringBuffer) + Heap::block_size(capacity_); }

  /// New bytes are zero. Growing step by step takes linear time in all.
  void resize(size_t size);

  /// `bytes` must not lie in this buffer.
  void append(std::string_view bytes);
  void assign(std::string_view bytes);

 private:
  void reserve(size_t size);

  char* data_;
  size_t size_;
  size_t capacity_;
};

}  // namespace trawl
