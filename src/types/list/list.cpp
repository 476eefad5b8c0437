#include "types/list/list.h"

#include <algorithm>

#include "config/settings.h"

namespace trawl {
namespace {

/// A limit on the number of elements comes with this one, which bounds the bytes that a change moves.
constexpr size_t counted_chunk_bytes = 8192;

size_t remove_from_chunk(PackedList& chunk, ListEnd from, Element unwanted, size_t limit) {
  size_t removed = 0;
  if (from == ListEnd::head) {
    for (auto entry = chunk.begin(); removed < limit; ++removed) {
      entry = chunk.find(entry, unwanted);
      if (entry == chunk.end()) break;
      entry = chunk.erase(entry);
    }
    return removed;
  }
  for (auto entry = chunk.end(); removed < limit && entry != chunk.begin();) {
    if (*--entry != unwanted) continue;
    entry = chunk.erase(entry);
    ++removed;
  }
  return removed;
}

void drop_from_chunk(PackedList& chunk, ListEnd end, size_t count) {
  if (end == ListEnd::head) {
    chunk.erase(chunk.begin(), count);
  } else {
    chunk.erase(chunk.end().previous(count), chunk.end());
  }
}

void push_to_chunk(PackedList& chunk, ListEnd end, std::string_view text) {
  chunk.insert(end == ListEnd::head ? chunk.begin() : chunk.end(), Element(text));
}

}  // namespace

/// Keeps `list_bytes` true across a change, by what the heap gains or loses while it lasts.
class List::Meter {
 public:
  explicit Meter(List& list) : list_(list), others_(list.context().heap.used() - list.memory_usage(0)) {}
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter() {
    if (list_.chunked_) list_.chunked_->list_bytes = list_.context().heap.used() - others_;
  }

 private:
  List& list_;
  size_t others_;
};

size_t List::memory_usage(size_t /*samples*/) const {
  if (chunked_) return chunked_->list_bytes;
  return Heap::block_size(sizeof(List)) + Heap::counted_size(compact_.bytes().data(), compact_.byte_size());
}

std::unique_ptr<Collection> List::clone() const {
  auto copy = make_on<List>(context().heap, context());
  const Meter meter(*copy);
  copy->compact_ = compact_.clone();
  if (chunked_) {
    copy->chunked_ = make_on<Chunked>(context().heap, context().heap);
    for (const Chunk& each : chunked_->chunks) {
      copy->chunked_->chunks.push_back({each.elements.clone(), each.first_number});
    }
    copy->chunked_->size = chunked_->size;
  }
  return copy;
}

bool List::dismantle(size_t effort) {
  if (!chunked_) return false;
  auto& chunks = chunked_->chunks;
  for (; effort > 0 && !chunks.empty(); --effort) chunks.pop_back();
  return !chunks.empty();
}

std::optional<size_t> List::find(Element wanted) const {
  size_t index = 0;
  for (size_t place = 0; place < chunk_count(); index += chunk(place++).size()) {
    const PackedList& elements = chunk(place);
    const auto found = elements.find(wanted);
    if (found == elements.end()) continue;
    for (auto entry = elements.begin(); entry != found; ++entry) ++index;
    return index;
  }
  return std::nullopt;
}

void List::push(ListEnd end, std::span<const std::string_view> texts) {
  const Meter meter(*this);
  size_t bytes = 0;
  for (const std::string_view text : texts) bytes += text.size();
  before_growth(bytes, texts.size());
  for (const std::string_view text : texts) {
    chunked_ ? push_chunked(end, text) : push_to_chunk(compact_, end, text);
  }
}

void List::append(PackedList::Elements elements) {
  const Meter meter(*this);
  // Near a limit, push() decides. It counts an integer by its digits.
  constexpr size_t margin = 32;
  const Limits most = limits();
  while (!elements.empty()) {
    push(ListEnd::tail, elements.front().text().view());
    elements = elements.subspan(1);
    PackedList& last = writable_chunk(chunk_count() - 1);
    const size_t held = last.size();
    size_t count = 0;
    for (size_t bytes = last.byte_size() + margin; count < elements.size(); ++count) {
      bytes += PackedList::encoded_size(elements[count]);
      if (!most.allow(bytes, held + count + 1)) break;
    }
    last.append(elements.first(count));
    if (chunked_) chunked_->size += count;
    elements = elements.subspan(count);
  }
}

void List::insert(size_t index, ListEnd side, std::string_view text) {
  const Meter meter(*this);
  before_growth(text.size(), 1);
  Place place = locate(index);
  if (side == ListEnd::tail) ++place.entry;
  if (chunked_) {
    insert_chunked(place, text);
  } else {
    compact_.insert(place.entry, Element(text));
  }
}

void List::set(size_t index, std::string_view text) {
  const Meter meter(*this);
  before_growth(text.size(), 1);
  Place place = locate(index);
  PackedList& elements = writable_chunk(place.chunk);
  if (!chunked_ || elements.size() == 1 || has_room(elements, text.size(), 0)) {
    elements.replace(place.entry, Element(text));
  } else {
    place.entry = elements.erase(place.entry);
    --chunked_->size;
    insert_chunked(place, text);
  }
  after_removal(0);
}

void List::drop(ListEnd end, size_t count) {
  if (!chunked_) return drop_from_chunk(compact_, end, count);
  const Meter meter(*this);
  auto& chunks = chunked_->chunks;
  for (size_t left = count; left > 0;) {
    Chunk& outermost = end == ListEnd::head ? chunks.front() : chunks.back();
    if (left < outermost.elements.size()) {
      drop_from_chunk(outermost.elements, end, left);
      if (end == ListEnd::head) outermost.first_number += static_cast<int64_t>(left);
      break;
    }
    left -= outermost.elements.size();
    end == ListEnd::head ? chunks.pop_front() : chunks.pop_back();
  }
  after_removal(count);
}

size_t List::remove(ListEnd from, Element unwanted, size_t limit) {
  if (!chunked_) return remove_from_chunk(compact_, from, unwanted, limit);
  const Meter meter(*this);
  auto& chunks = chunked_->chunks;
  size_t removed = 0;
  size_t visited = 0;
  for (; visited < chunks.size() && removed < limit; ++visited) {
    const size_t index = from == ListEnd::head ? visited : chunks.size() - 1 - visited;
    removed += remove_from_chunk(chunks[index].elements, from, unwanted, limit - removed);
  }
  const auto first = from == ListEnd::head ? chunks.begin() : chunks.end() - visited;
  const auto last = first + visited;
  chunks.erase(std::remove_if(first, last, [](const Chunk& each) { return each.elements.empty(); }), last);
  if (removed > 0) chunked_->renumber(from, visited);
  after_removal(removed);
  return removed;
}

List::Place List::locate(size_t index) const {
  if (!chunked_) return {0, compact_.at(index)};
  const auto& chunks = chunked_->chunks;
  const int64_t number = chunks.front().first_number + static_cast<int64_t>(index);
  const auto found = std::ranges::upper_bound(chunks, number, {}, &Chunk::first_number) - 1;
  return {static_cast<size_t>(found - chunks.begin()), found->elements.at(number - found->first_number)};
}

List::Limits List::limits() const {
  const int64_t setting = context().settings.list_max_listpack_size;
  if (setting >= 0) return {counted_chunk_bytes, std::max<size_t>(setting, 1)};
  // -1 is 4 KB, and so on to -5, which is 64 KB.
  return {size_t{2048} << -std::max<int64_t>(setting, -5), SIZE_MAX};
}

bool List::has_room(const PackedList& elements, size_t bytes, size_t count) const {
  constexpr size_t entry_overhead = 8;
  return limits().allow(elements.byte_size() + bytes + entry_overhead, elements.size() + count);
}

void List::before_growth(size_t bytes, size_t count) {
  if (chunked_ || limits().allow(compact_.byte_size() + bytes, compact_.size() + count)) return;
  auto chunked = make_on<Chunked>(context().heap, context().heap);
  chunked->size = compact_.size();
  if (!compact_.empty()) {
    chunked->chunks.push_back({PackedList(context().heap)});
    std::swap(chunked->chunks.back().elements, compact_);
  }
  chunked_ = std::move(chunked);
}

void List::after_removal(size_t count) {
  if (!chunked_) return;
  chunked_->size -= count;
  if (chunk_count() > 1) return;
  if (chunk_count() == 1) {
    Limits half = limits();
    (half.elements == SIZE_MAX ? half.bytes : half.elements) /= 2;
    if (!half.allow(chunk(0).byte_size(), size())) return;
    std::swap(compact_, chunked_->chunks.front().elements);
  }
  chunked_.reset();
}

PackedList List::chunk_of(std::string_view text) const {
  PackedList elements(context().heap);
  elements.push_back(text);
  return elements;
}

void List::push_chunked(ListEnd end, std::string_view text) {
  auto& chunks = chunked_->chunks;
  Chunk* outermost = chunks.empty() ? nullptr : end == ListEnd::head ? &chunks.front() : &chunks.back();
  if (outermost != nullptr && has_room(outermost->elements, text.size(), 1)) {
    push_to_chunk(outermost->elements, end, text);
    if (end == ListEnd::head) --outermost->first_number;
  } else {
    end == ListEnd::head ? chunks.push_front({chunk_of(text)}) : chunks.push_back({chunk_of(text)});
    chunked_->renumber(end, 1);
  }
  ++chunked_->size;
}

void List::insert_chunked(Place before, std::string_view text) {
  auto& chunks = chunked_->chunks;
  PackedList& elements = writable_chunk(before.chunk);
  if (has_room(elements, text.size(), 1)) {
    elements.insert(before.entry, Element(text));
  } else {
    PackedList added = chunk_of(text);
    const size_t index = before.chunk + (before.entry == elements.begin() ? 0 : 1);
    if (before.entry != elements.begin() && before.entry != elements.end()) {
      chunks.insert(chunks.begin() + index, Chunk{elements.split(before.entry)});
    }
    chunks.insert(chunks.begin() + index, Chunk{std::move(added)});
    merge_around(index);
  }
  renumber_around(before.chunk);
  ++chunked_->size;
}

void List::merge_around(size_t index) {
  auto& chunks = chunked_->chunks;
  // A split leaves a short chunk on each side of the new one, and either may fit with its other neighbour.
  for (size_t right = std::min(index + 2, chunks.size() - 1); right > 0 && right + 1 >= index; --right) {
    PackedList& left = writable_chunk(right - 1);
    const size_t bytes = left.byte_size() + chunk(right).byte_size() - PackedList::empty_bytes;
    if (!limits().allow(bytes, left.size() + chunk(right).size())) continue;
    left.merge(chunk(right));
    chunks.erase(chunks.begin() + right);
  }
}

void List::renumber_around(size_t index) {
  // A split and its merges reach this far from the chunk that was split.
  constexpr size_t reach = 4;
  const size_t after = chunk_count() - std::min(index, chunk_count());
  index < after ? chunked_->renumber(ListEnd::head, index + reach)
                : chunked_->renumber(ListEnd::tail, after + reach);
}

void List::Chunked::renumber(ListEnd end, size_t count) {
  if (chunks.empty()) return;
  const auto renumbered = static_cast<ptrdiff_t>(std::min(count, chunks.size() - 1));
  const auto size_of = [](const Chunk& each) { return static_cast<int64_t>(each.elements.size()); };
  if (end == ListEnd::head) {
    for (auto next = chunks.begin() + renumbered; next != chunks.begin(); --next) {
      next[-1].first_number = next->first_number - size_of(next[-1]);
    }
  } else {
    for (auto next = chunks.end() - renumbered; next != chunks.end(); ++next) {
      next->first_number = next[-1].first_number + size_of(next[-1]);
    }
  }
}

}  // namespace trawl
