#include "types/vector_set/rows.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace trawl::vset {
namespace {

constexpr size_t most_page_bytes = 64 * 1024;

}  // namespace

Rows::Rows(Heap& heap, size_t width)
    : pages_(heap),
      width_(width),
      shift_(std::countr_zero(std::bit_floor(std::max<size_t>(most_page_bytes / width, 1)))) {}

std::byte* Rows::append() {
  if (size_ == capacity_ && capacity_ != 0 && capacity_ < page_rows()) {
    pages_[0] = static_cast<std::byte*>(Heap::resize(pages_[0], capacity_ * width_, 2 * capacity_ * width_));
    capacity_ *= 2;
  } else if (size_ == capacity_) {
    const size_t rows = capacity_ == 0 ? 1 : page_rows();
    pages_.reserve(std::bit_ceil(pages_.size() + 1));
    pages_.push_back(static_cast<std::byte*>(pages_.get_allocator().heap().allocate(rows * width_)));
    capacity_ += rows;
  }
  std::byte* row = (*this)[static_cast<Id>(size_++)];
  std::memset(row, 0, width_);
  return row;
}

void Rows::truncate(size_t size) noexcept {
  size_ = size;
  // Half a page of slack keeps a set that hovers at a page's edge from allocating each time.
  while (capacity_ != 0 && (size == 0 || size + page_rows() + page_rows() / 2 <= capacity_)) {
    const size_t rows = std::min(capacity_, page_rows());
    Heap::release(pages_.back(), rows * width_);
    pages_.pop_back();
    capacity_ -= rows;
  }
}

void Rows::replace_with_last(Id id) noexcept {
  const auto last = static_cast<Id>(size_ - 1);
  if (id != last) std::memcpy((*this)[id], (*this)[last], width_);
  truncate(last);
}

}  // namespace trawl::vset
