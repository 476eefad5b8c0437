#include "types/array/slice.h"

namespace trawl {

Slice Slice::clone() const {
  Heap& heap = items_.get_allocator().heap();
  Slice copy(heap);
  copy.items_.reserve(items_.size());
  for (const Item& item : items_) copy.items_.push_back({item.offset, item.cell.clone(heap)});
  copy.pages_.reserve(pages_.size());
  for (const Page& page : pages_) {
    Vector<Cell> cells(heap);
    cells.reserve(page.cells.size());
    for (const Cell& cell : page.cells) cells.push_back(cell.clone(heap));
    copy.pages_.push_back({page.used, std::move(cells)});
  }
  copy.size_ = size_;
  copy.page_capacity_ = is_dense() ? size_ : 0;
  return copy;
}

size_t Slice::last_offset() const {
  if (!is_dense()) return items_.back().offset;
  return (pages_.size() - 1) * page_size + next_bit<true>(pages_.back().used);
}

const Cell* Slice::find(size_t offset) const {
  if (offset / page_size < pages_.size()) {
    const Page& page = pages_[offset / page_size];
    return page.has(offset % page_size) ? &page.cells[page.rank_of(offset % page_size)] : nullptr;
  }
  const size_t rank = items_before(offset);
  return rank < items_.size() && items_[rank].offset == offset ? &items_[rank].cell : nullptr;
}

size_t Slice::count(size_t first, size_t last) const {
  if (first == 0 && last >= last_offset()) return size_;
  size_t found = items_before(last + 1) - items_before(first);
  for (size_t number = first / page_size; number <= last / page_size && number < pages_.size(); ++number) {
    found += std::popcount(pages_[number].used & bits_within(number, first, last));
  }
  return found;
}

bool Slice::put(size_t offset, Cell cell, size_t most_sparse) {
  if (Cell* present = find(offset)) {
    *present = std::move(cell);
    return false;
  }
  if (!is_dense() && size_ < most_sparse) {
    items_.insert(items_.begin() + static_cast<ptrdiff_t>(items_before(offset)),
                  {static_cast<uint16_t>(offset), std::move(cell)});
  } else {
    if (!items_.empty()) {
      for (Item& item : items_) add_to_page(item.offset, std::move(item.cell));
      items_ = Vector<Item>(items_.get_allocator());
    }
    add_to_page(offset, std::move(cell));
  }
  ++size_;
  return true;
}

size_t Slice::erase(size_t first, size_t last) {
  const size_t before = size_;
  const auto erase_ranks = [this](auto& sequence, size_t begin, size_t end) {
    sequence.erase(sequence.begin() + static_cast<ptrdiff_t>(begin),
                   sequence.begin() + static_cast<ptrdiff_t>(end));
    size_ -= static_cast<uint32_t>(end - begin);
  };
  erase_ranks(items_, items_before(first), items_before(last + 1));
  for (size_t number = first / page_size; number <= last / page_size && number < pages_.size(); ++number) {
    Page& page = pages_[number];
    const uint64_t going = page.used & bits_within(number, first, last);
    if (going == 0) continue;
    erase_ranks(page.cells, page.rank_of(next_bit<false>(going)), page.rank_of(next_bit<true>(going)) + 1);
    page.used ^= going;
    if (page.used != 0) continue;
    page_capacity_ -= static_cast<uint32_t>(page.cells.capacity());
    page.cells = Vector<Cell>(page.cells.get_allocator());
  }
  while (!pages_.empty() && pages_.back().used == 0) pages_.pop_back();
  return before - size_;
}

void Slice::make_sparse() {
  items_.reserve(size_);
  for (size_t number = 0; number < pages_.size(); ++number) {
    uint64_t left = pages_[number].used;
    for (Cell& cell : pages_[number].cells) {
      items_.push_back({static_cast<uint16_t>(number * page_size + next_bit<false>(left)), std::move(cell)});
      left &= left - 1;
    }
  }
  pages_ = Vector<Page>(pages_.get_allocator());
  page_capacity_ = 0;
}

void Slice::add_to_page(size_t offset, Cell cell) {
  const size_t number = offset / page_size;
  const size_t bit = offset % page_size;
  while (pages_.size() <= number) pages_.push_back({0, Vector<Cell>(pages_.get_allocator())});
  Page& page = pages_[number];
  const size_t capacity_before = page.cells.capacity();
  // A run that has filled one page is likely to fill the next.
  if (page.used == 0 && number > 0 && pages_[number - 1].used == all_bits) page.cells.reserve(page_size);
  if (page.used >> bit == 0) {
    page.cells.push_back(std::move(cell));
  } else {
    page.cells.insert(page.cells.begin() + static_cast<ptrdiff_t>(page.rank_of(bit)), std::move(cell));
  }
  page.used |= uint64_t{1} << bit;
  page_capacity_ += static_cast<uint32_t>(page.cells.capacity() - capacity_before);
}

}  // namespace trawl
