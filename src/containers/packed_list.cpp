#include "containers/packed_list.h"

#include <algorithm>
#include <array>
#include <new>

#include "base/short_bytes.h"

namespace trawl {
namespace {

/// An element in its shortest encoding, ready to be written or looked for.
class PackedEncoding {
 public:
  explicit PackedEncoding(Element element) {
    if (element.is_integer()) {
      encode_integer(element.integer());
    } else {
      encode_string(element.string());
    }
    head_size_ = packed_entry::head_size(head_[0]);
  }

  size_t body_size() const { return head_size_ + string_.size(); }
  size_t size() const { return body_size() + packed_entry::trailer_size(body_size()); }

  /// Returns the end of what it wrote.
  uint8_t* write(uint8_t* out) const {
    *out++ = head_[0];
    if (head_size_ > 1) out = std::copy_n(&head_[1], head_size_ - 1, out);
    if (!string_.empty()) std::memcpy(out, string_.data(), string_.size());
    return write_trailer(out + string_.size(), body_size());
  }

  static uint8_t* write_trailer(uint8_t* out, size_t body) {
    size_t shift = 7 * (packed_entry::trailer_size(body) - 1);
    *out++ = static_cast<uint8_t>(body >> shift);
    while (shift > 0) {
      shift -= 7;
      *out++ = static_cast<uint8_t>(body >> shift | 0x80);
    }
    return out;
  }

  bool matches(const uint8_t* entry) const {
    if (entry[0] != head_[0]) return false;
    if (head_size_ > 1 && (entry[1] != head_[1] || std::memcmp(entry, head_.data(), head_size_) != 0)) {
      return false;
    }
    // Names tend to share a prefix, so their end tells them apart soonest. Some share a suffix too.
    if (string_.size() >= sizeof(uint64_t)) {
      const auto* text = reinterpret_cast<const uint8_t*>(string_.data());
      const auto same_word = [&](size_t offset) {
        return load_little<uint64_t>(entry + head_size_ + offset) == load_little<uint64_t>(text + offset);
      };
      return same_word(string_.size() - sizeof(uint64_t)) && same_word(0) &&
             std::memcmp(entry + head_size_, text, string_.size()) == 0;
    }
    return string_.empty() || (entry[body_size() - 1] == static_cast<uint8_t>(string_.back()) &&
                               std::memcmp(entry + head_size_, string_.data(), string_.size()) == 0);
  }

 private:
  void encode_integer(int64_t value) {
    const auto fits = [value](int bits) { return value >> (bits - 1) == value >> 63; };
    if (value >= 0 && value < packed_entry::string6) {
      head_[0] = static_cast<uint8_t>(value);
    } else if (fits(13)) {
      head_[0] = static_cast<uint8_t>(packed_entry::integer13 | (value >> 8 & 0x1f));
      head_[1] = static_cast<uint8_t>(value);
    } else {
      head_[0] = fits(16)   ? packed_entry::integer16
                 : fits(24) ? packed_entry::integer24
                 : fits(32) ? packed_entry::integer32
                            : packed_entry::integer64;
      store_little(&head_[1], value);
    }
  }

  void encode_string(std::string_view text) {
    string_ = text;
    if (text.size() < 64) {
      head_[0] = static_cast<uint8_t>(packed_entry::string6 | text.size());
    } else if (text.size() < 4096) {
      head_[0] = static_cast<uint8_t>(packed_entry::string12 | text.size() >> 8);
      head_[1] = static_cast<uint8_t>(text.size());
    } else {
      head_[0] = packed_entry::string32;
      store_little(&head_[1], static_cast<uint32_t>(text.size()));
    }
  }

  std::array<uint8_t, 9> head_{};
  size_t head_size_;
  std::string_view string_;
};

/// Returns the end of what it wrote.
uint8_t* write_packed_entry(uint8_t* out, Element element) {
  if (!packed_entry::is_short_string(element)) return PackedEncoding(element).write(out);
  const size_t size = element.string().size();
  out[0] = static_cast<uint8_t>(packed_entry::string6 | size);
  copy_bytes(reinterpret_cast<char*>(out + 1), element.string());
  out[size + 1] = static_cast<uint8_t>(size + 1);
  return out + size + 2;
}

/// Whether an entry is of a known kind, ends by `end`, and has the trailer that it should.
bool is_sound_packed_entry(const uint8_t* entry, const uint8_t* end) {
  const size_t room = end - entry;
  if (entry[0] > packed_entry::integer64 || packed_entry::head_size(entry[0]) > room) return false;
  const size_t body = packed_entry::body_size(entry);
  if (body + packed_entry::trailer_size(body) > room) return false;
  std::array<uint8_t, 5> trailer{};
  return std::equal(trailer.data(), PackedEncoding::write_trailer(trailer.data(), body), entry + body);
}

/// An integer that was stored as a string becomes an integer.
Element normalize_packed(Element element) {
  return element.is_integer() ? element : Element(element.string());
}

}  // namespace

PackedList::PackedList(Heap& heap) : PackedList(heap, {}, {}, 0) {}

PackedList::PackedList(Heap& heap, Iterator first, Iterator last, size_t count) {
  const size_t size = empty_bytes + (last.entry_ - first.entry_);
  data_ = static_cast<uint8_t*>(heap.allocate(size));
  store_little(data_, static_cast<uint32_t>(size));
  store_count(count);
  *std::copy(first.entry_, last.entry_, data_ + header_bytes) = packed_entry::terminator;
}

std::optional<PackedList> PackedList::from_bytes(Heap& heap, std::string_view bytes) {
  const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
  if (bytes.size() < empty_bytes || load_little<uint32_t>(data) != bytes.size()) return std::nullopt;
  const Iterator first(data + header_bytes);
  const Iterator last(data + bytes.size() - 1);
  if (*last.entry_ != packed_entry::terminator) return std::nullopt;

  size_t count = 0;
  bool shortest = true;
  for (Iterator place = first; place != last; ++place, ++count) {
    if (!is_sound_packed_entry(place.entry_, last.entry_)) return std::nullopt;
    shortest = shortest && PackedEncoding(normalize_packed(*place)).matches(place.entry_);
  }
  const auto announced = load_little<uint16_t>(data + 4);
  if (announced != unknown_count && announced != count) return std::nullopt;
  if (shortest) return PackedList(heap, first, last, count);

  // find() compares bytes, so an element may have only one encoding.
  PackedList list(heap);
  for (Iterator place = first; place != last; ++place) list.push_back(normalize_packed(*place));
  return list;
}

PackedList PackedList::clone() const { return {heap(), begin(), end(), stored_count()}; }

size_t PackedList::long_encoded_size(Element element) { return PackedEncoding(element).size(); }

PackedList::Iterator PackedList::at(size_t index) const {
  const size_t count = size();
  if (index >= count) return end();
  return index <= count / 2 ? begin().next(index) : end().previous(count - index);
}

[[gnu::flatten]] PackedList::Iterator PackedList::find(Iterator from, Element wanted, size_t stride) const {
  const PackedEncoding encoding(wanted);
  const Iterator last = end();
  while (from != last && !encoding.matches(from.entry_)) {
    for (size_t steps = stride; steps > 0 && from != last; --steps) ++from;
  }
  return from;
}

PackedList::Iterator PackedList::replace(Iterator first, Iterator last, Elements elements) {
  size_t size = 0;
  for (const Element& element : elements) size += encoded_size(element);
  const size_t removed = distance(first, last);
  uint8_t* const gap = make_gap(first, last, size);
  uint8_t* out = gap;
  for (const Element& element : elements) out = write_packed_entry(out, element);
  adjust_count(removed, elements.size());
  return Iterator(gap);
}

PackedList PackedList::split(Iterator first) {
  const size_t count = distance(first, end());
  PackedList tail(heap(), first, end(), count);
  make_gap(first, end(), 0);
  adjust_count(count, 0);
  return tail;
}

void PackedList::merge(const PackedList& other) {
  const size_t size = other.byte_size() - empty_bytes;
  uint8_t* gap = make_gap(end(), end(), size);
  std::memcpy(gap, other.begin().entry_, size);
  adjust_count(0, other.stored_count());
}

size_t PackedList::distance(Iterator first, Iterator last) {
  size_t count = 0;
  for (; first != last; ++first) ++count;
  return count;
}

void PackedList::store_count(size_t count) {
  store_little(data_ + 4, static_cast<uint16_t>(std::min<size_t>(count, unknown_count)));
}

void PackedList::adjust_count(size_t removed, size_t added) {
  if (stored_count() != unknown_count) {
    store_count(stored_count() - removed + added);
  } else if (removed > added) {
    store_count(distance(begin(), end()));
  }
}

uint8_t* PackedList::make_gap(Iterator first, Iterator last, size_t size) {
  const size_t old_size = byte_size();
  const size_t front = offset_of(first);
  const size_t back = old_size - offset_of(last);
  const size_t new_size = front + size + back;
  if (new_size == old_size) return data_ + front;
  if (new_size > UINT32_MAX) throw std::bad_alloc();

  if (new_size <= Heap::largest_small && Heap::block_size(new_size) != Heap::block_size(old_size)) {
    // The block has to move anyway, and allocating first leaves the list whole if that fails.
    auto* moved = static_cast<uint8_t*>(heap().allocate(new_size));
    std::memcpy(moved, data_, front);
    std::memcpy(moved + front + size, last.entry_, back);
    Heap::release(std::exchange(data_, moved), old_size);
  } else {
    if (new_size > old_size) data_ = static_cast<uint8_t*>(Heap::resize(data_, old_size, new_size));
    std::memmove(data_ + front + size, data_ + old_size - back, back);
    if (new_size < old_size) data_ = static_cast<uint8_t*>(Heap::resize(data_, old_size, new_size));
  }
  store_little(data_, static_cast<uint32_t>(new_size));
  return data_ + front;
}

}  // namespace trawl
