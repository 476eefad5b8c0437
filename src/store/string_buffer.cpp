#include "store/string_buffer.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>

namespace trawl {

StringBuffer::StringBuffer(Heap& heap, std::string_view bytes) {
  move_to_new_block(heap, bytes.size());
  size_ = bytes.copy(data_, bytes.size());
}

StringBuffer::StringBuffer(Heap& heap, std::string_view bytes, std::shared_ptr<char> block)
    : data_(block.get() + (bytes.data() - block.get())), size_(bytes.size()), block_(std::move(block)) {
  const size_t block_size = malloc_usable_size(block_.get());
  capacity_ = block_.get() + block_size - data_;
  heap.charge(block_size);
}

size_t StringBuffer::memory_usage() const { return sizeof(StringBuffer) + Heap::block_size(capacity_); }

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

void StringBuffer::make_room(size_t size) {
  const size_t capacity =
      size <= capacity_ ? capacity_ : Heap::block_size(std::max(size, capacity_ + capacity_ / 4));
  if (capacity >= least_shared) return move_to_new_block(Heap::owner(this, sizeof *this), capacity);
  data_ = static_cast<char*>(Heap::resize(data_, capacity_, capacity));
  capacity_ = capacity;
}

void StringBuffer::move_to_new_block(Heap& heap, size_t capacity) {
  std::shared_ptr<char> block;
  if (capacity >= least_shared) {
    block.reset(static_cast<char*>(std::malloc(capacity)), std::free);
    if (!block) throw std::bad_alloc();
    // What malloc adds of its own accord spares the first APPEND a copy.
    capacity = malloc_usable_size(block.get());
    heap.charge(capacity);
  }
  char* data = block ? block.get() : static_cast<char*>(heap.allocate(capacity));
  view().copy(data, size_);
  release();
  data_ = data;
  capacity_ = capacity;
  block_ = std::move(block);
}

void StringBuffer::release() noexcept {
  if (block_) {
    Heap::owner(this, sizeof *this).refund(malloc_usable_size(block_.get()));
  } else if (data_ != nullptr) {
    Heap::release(data_, capacity_);
  }
}

}  // namespace trawl
