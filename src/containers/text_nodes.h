#pragma once

#include <memory>
#include <new>
#include <string_view>

#include "containers/heap.h"
#include "containers/little_endian.h"

namespace trawl {

/// A number that takes one byte if it is small, and nine otherwise.
namespace size_prefix {

constexpr uint8_t long_form = 0xff;

constexpr size_t width(size_t number) { return number < long_form ? 1 : 1 + sizeof(uint64_t); }

inline size_t read(const uint8_t* prefix) {
  return prefix[0] != long_form ? prefix[0] : load_little<uint64_t>(prefix + 1);
}

/// The `size` bytes that follow a prefix.
inline std::string_view text_after(const uint8_t* prefix, size_t size) {
  return {reinterpret_cast<const char*>(prefix + width(read(prefix))), size};
}

}  // namespace size_prefix

/// A Dict node that is a string and nothing else, in one allocation.
class MemberNode {
 public:
  static std::unique_ptr<MemberNode> make(Heap& heap, std::string_view member);
  static void operator delete(MemberNode* node, std::destroying_delete_t) {
    Heap::release(node, node->byte_size());
  }

  std::string_view key() const { return size_prefix::text_after(bytes(), size_prefix::read(bytes())); }
  size_t byte_size() const { return size_prefix::width(key().size()) + key().size(); }

 private:
  MemberNode() = default;
  const uint8_t* bytes() const { return reinterpret_cast<const uint8_t*>(this); }
};

/// A Dict node with a name, a value and, if it was made with one, a ticket for its owner's use.
///
/// They lie in that order in one allocation. The value's prefix holds twice its size, plus one for a ticket.
class FieldNode {
 public:
  using Ticket = uint32_t;

  static std::unique_ptr<FieldNode> make(Heap& heap, std::string_view name, std::string_view value,
                                         bool with_ticket);
  static void operator delete(FieldNode* node, std::destroying_delete_t) {
    Heap::release(node, node->byte_size());
  }

  std::string_view key() const { return size_prefix::text_after(bytes(), size_prefix::read(bytes())); }
  std::string_view value() const {
    return size_prefix::text_after(end_of(key()), size_prefix::read(end_of(key())) / 2);
  }

  /// The new value must have the size of the old one.
  void overwrite(std::string_view text) { text.copy(const_cast<char*>(value().data()), text.size()); }

  bool has_ticket() const { return size_prefix::read(end_of(key())) % 2 == 1; }
  Ticket ticket() const { return load_little<Ticket>(end_of(value())); }
  void set_ticket(Ticket ticket) { store_little(const_cast<uint8_t*>(end_of(value())), ticket); }

  size_t byte_size() const { return end_of(value()) - bytes() + (has_ticket() ? sizeof(Ticket) : 0); }

 private:
  FieldNode() = default;
  const uint8_t* bytes() const { return reinterpret_cast<const uint8_t*>(this); }
  static const uint8_t* end_of(std::string_view text) {
    return reinterpret_cast<const uint8_t*>(text.data() + text.size());
  }
};

}  // namespace trawl
