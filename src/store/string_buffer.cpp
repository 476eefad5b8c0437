#include "store/string_buffer.h"

#include <algorithm>

namespace trawl {

StringBuffer::StringBuffer(Heap& heap, std::string_view bytes)
    : data_(static_cast<char*>(heap.allocate(bytes.size()))), size_(bytes.size()), capacity_(bytes.size()) {
  bytes.copy(data_, size_);
}

void StringBuffer::resize(size_t size) {
  reserve(size);
  if (size > size_) std::fill(data_ + size_, data_ + size, '\0');
  size_ = size;
}

void StringBuffer::append(std::string_view bytes) {
  reserve(size_ + bytes.size());
  size_ += bytes.copy(data_ + size_, bytes.size());
}

void StringBuffer::assign(std::string_view bytes) {
  reserve(bytes.size());
  size_ = bytes.copy(data_, bytes.size());
}

void StringBuffer::reserve(size_t size) {
  if (size <= capacity_) return;
  const size_t capacity = Heap::block_size(std::max(size, capacity_ + capacity_ / 4));
  data_ = static_cast<char*>(Heap::resize(data_, capacity_, capacity));
  capacity_ = capacity;
}

}  // namespace trawl
