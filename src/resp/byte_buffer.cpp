#include "resp/byte_buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <memory>
#include <new>
#include <utility>

namespace trawl {
namespace {

/// A very large block is fresh from the system, and filling it would cost a fault for each small page.
void prefer_huge_pages(void* room, size_t size) {
  constexpr size_t huge_page = 2 << 20;
  if (size < 4 * huge_page) return;
  std::align(huge_page, huge_page, room, size);
  madvise(room, size - size % huge_page, MADV_HUGEPAGE);
}

}  // namespace

ByteBuffer::~ByteBuffer() { std::free(block_); }

void ByteBuffer::recycle(size_t most) {
  if (!empty()) return;
  if (capacity() > most) {
    std::free(block_);
    block_ = limit_ = nullptr;
  }
  begin_ = end_ = block_;
}

void ByteBuffer::shrink() noexcept {
  const size_t held = size();
  if (held == 0) return recycle(0);
  if (held > capacity() / 4) return;
  auto* block = static_cast<char*>(std::malloc(held));
  if (block == nullptr) return;
  std::memcpy(block, begin_, held);
  std::free(block_);
  block_ = begin_ = block;
  end_ = limit_ = block + held;
}

bool ByteBuffer::is_mostly(std::string_view part) const {
  const std::less<const char*> is_before;
  return !is_before(part.data(), begin_) && is_before(part.data(), end_) &&
         capacity() - part.size() <= part.size() / 8;
}

std::shared_ptr<char> ByteBuffer::give_up_block(size_t count) {
  ByteBuffer rest;
  rest.append(view().substr(count));
  // The contents must not move while they are in use, so nothing that can fail comes after the swap.
  const auto owner = std::make_shared<ByteBuffer>();
  owner->swap(*this);
  swap(rest);
  return {owner, owner->block_};
}

void ByteBuffer::swap(ByteBuffer& other) noexcept {
  std::swap(block_, other.block_);
  std::swap(begin_, other.begin_);
  std::swap(end_, other.end_);
  std::swap(limit_, other.limit_);
}

void ByteBuffer::make_room(size_t least) {
  constexpr size_t smallest_block = 512;
  const size_t held = size();
  if (held > 0 && begin_ != block_) std::memmove(block_, begin_, held);
  begin_ = block_;
  end_ = block_ + held;

  // Room for half as much again pays for the move.
  const size_t wanted = std::max(held + std::max(least, held / 2), smallest_block);
  if (wanted <= capacity()) return;
  const size_t grown = std::max(wanted, 2 * held);
  auto* block = static_cast<char*>(std::realloc(block_, grown));
  if (block == nullptr) throw std::bad_alloc();
  block_ = begin_ = block;
  end_ = block + held;
  limit_ = block + grown;
  prefer_huge_pages(end_, grown - held);
}

}  // namespace trawl
