#include "types/json/value.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>

#include "base/hash.h"
#include "containers/little_endian.h"

namespace trawl::json {
namespace {

/// A string's block is its length and then its bytes.
using StringLength = uint32_t;

void move_cells(Value* to, const Value* from, size_t count) {
  std::memmove(static_cast<void*>(to), static_cast<const void*>(from), count * sizeof(Value));
}

}  // namespace

/// Finds a large object's members by name: a seed, and then an open-addressed table of positions plus one.
/// It has four bytes a slot and no nodes, where a Dict would need a node that never moves for each member.
class Value::Index {
 public:
  static bool is_kept_for(size_t capacity) { return capacity > 16; }
  static size_t bytes_for(size_t capacity) {
    return is_kept_for(capacity) ? sizeof(uint64_t) + slots_for(capacity) * sizeof(uint32_t) : 0;
  }

  explicit Index(const Value& object)
      : object_(object),
        seed_(reinterpret_cast<uint64_t*>(object.cells() + 2 * object.capacity())),
        slots_(reinterpret_cast<uint32_t*>(seed_ + 1)),
        mask_(slots_for(object.capacity()) - 1) {}

  void rebuild(uint64_t seed) {
    *seed_ = seed;
    std::fill_n(slots_, mask_ + 1, 0);
    for (size_t position = 0; position < object_.size(); ++position) enter(position);
  }

  std::optional<size_t> find(std::string_view wanted) const {
    const uint32_t found = slots_[slot_of(wanted)];
    return found != 0 ? std::optional<size_t>(found - 1) : std::nullopt;
  }

  void enter(size_t position) { point(object_.name(position), position); }
  void point(std::string_view member, size_t position) {
    slots_[slot_of(member)] = static_cast<uint32_t>(position + 1);
  }

  /// Later entries move back into the hole, unless that would put them before their home.
  void remove(std::string_view member) {
    size_t hole = slot_of(member);
    for (size_t slot = (hole + 1) & mask_; slots_[slot] != 0; slot = (slot + 1) & mask_) {
      const size_t from_home = (slot - home_of(object_.name(slots_[slot] - 1))) & mask_;
      if (from_home >= ((slot - hole) & mask_)) {
        slots_[hole] = slots_[slot];
        hole = slot;
      }
    }
    slots_[hole] = 0;
  }

 private:
  static size_t slots_for(size_t capacity) { return std::bit_ceil(capacity + capacity / 3); }

  size_t home_of(std::string_view member) const { return hash_bytes(member, *seed_) & mask_; }

  /// The slot that has this name, or else the free one that it would get.
  size_t slot_of(std::string_view member) const {
    size_t slot = home_of(member);
    while (slots_[slot] != 0 && object_.name(slots_[slot] - 1) != member) slot = (slot + 1) & mask_;
    return slot;
  }

  const Value& object_;
  uint64_t* seed_;
  uint32_t* slots_;
  size_t mask_;
};

std::string_view name_of(Kind kind) {
  constexpr std::array<std::string_view, 7> names{"null",   "boolean", "integer", "number",
                                                  "string", "array",   "object"};
  return names[static_cast<size_t>(kind)];
}

Value Value::of_integer(Heap& heap, Integer number) {
  constexpr Integer half = Integer{1} << (payload_bits - 1);
  if (number >= -half && number < half) return {small_integer_tag, static_cast<uint64_t>(number + half)};
  auto* start = static_cast<uint8_t*>(heap.allocate(sizeof number));
  store_little(start, number);
  return pointing_to(large_integer_tag, start);
}

Value Value::of_string(Heap& heap, std::string_view text) {
  if (text.size() <= longest_short_string) {
    uint64_t bytes = 0;
    text.copy(reinterpret_cast<char*>(&bytes), text.size());
    return {static_cast<uint16_t>(short_string_tag + text.size()), bytes};
  }
  auto* start = static_cast<uint8_t*>(heap.allocate(sizeof(StringLength) + text.size()));
  store_little(start, static_cast<StringLength>(text.size()));
  std::memcpy(start + sizeof(StringLength), text.data(), text.size());
  return pointing_to(string_tag, start);
}

Value Value::clone(const StoreContext& context) const {
  if (!owns_block()) return Value(bits_);
  if (tag() == large_integer_tag) return of_integer(context.heap, integer());
  if (tag() == string_tag) return of_string(context.heap, string());
  Value copy(tag(), 0);
  if (size() > 0) copy.reallocate(context, size());
  for (size_t position = 0; position < size(); ++position) {
    Value value = child(position).clone(context);
    if (is_object()) {
      copy.set(context, cells()[2 * position].clone(context), std::move(value));
    } else {
      copy.insert(context, position, {&value, 1});
    }
  }
  return copy;
}

Kind Value::kind() const {
  switch (tag()) {
    case null_tag: return Kind::null;
    case boolean_tag: return Kind::boolean;
    case small_integer_tag:
    case large_integer_tag: return Kind::integer;
    case string_tag: return Kind::string;
    case array_tag: return Kind::array;
    case object_tag: return Kind::object;
    default: return (tag() & ~7U) == short_string_tag ? Kind::string : Kind::real;
  }
}

Integer Value::integer() const {
  if (tag() == large_integer_tag) return load_little<Integer>(block());
  return Integer{payload()} - (Integer{1} << (payload_bits - 1));
}

double Value::real() const {
  return kind() == Kind::integer ? static_cast<double>(integer()) : std::bit_cast<double>(bits_);
}

std::string_view Value::string() const {
  if (tag() != string_tag) return {reinterpret_cast<const char*>(&bits_), tag() & 7U};
  return {reinterpret_cast<const char*>(block() + sizeof(StringLength)), load_little<StringLength>(block())};
}

void Value::append_to_string(Heap& heap, std::string_view text) {
  if (tag() != string_tag) {
    *this = of_string(heap, std::string(string()).append(text));
    return;
  }
  const size_t before = block_size();
  auto* start = static_cast<uint8_t*>(Heap::resize(block(), before, before + text.size()));
  text.copy(reinterpret_cast<char*>(start + before), text.size());
  store_little(start, static_cast<StringLength>(before - sizeof(StringLength) + text.size()));
  bits_ = uint64_t{string_tag} << payload_bits | reinterpret_cast<uintptr_t>(start);
}

void Value::fill(const StoreContext& context, std::span<Value> parts) {
  if (is_array() || parts.empty()) return insert(context, 0, parts);
  reallocate(context, parts.size() / 2);
  for (size_t next = 0; next < parts.size(); next += 2) {
    set(context, std::move(parts[next]), std::move(parts[next + 1]));
  }
}

void Value::insert(const StoreContext& context, size_t position, std::span<Value> elements) {
  if (elements.empty()) return;
  grow_by(context, elements.size());
  move_cells(cells() + position + elements.size(), cells() + position, size() - position);
  std::uninitialized_move(elements.begin(), elements.end(), cells() + position);
  header()->size += static_cast<uint32_t>(elements.size());
}

void Value::erase(const StoreContext& context, size_t first, size_t count) {
  if (count == 0) return;
  std::destroy_n(cells() + first, count);
  move_cells(cells() + first, cells() + first + count, size() - first - count);
  header()->size -= static_cast<uint32_t>(count);
  shrink_if_sparse(context);
}

std::optional<size_t> Value::find(std::string_view wanted) const {
  if (Index::is_kept_for(capacity())) return Index(*this).find(wanted);
  for (size_t position = 0; position < size(); ++position) {
    if (name(position) == wanted) return position;
  }
  return std::nullopt;
}

void Value::set(const StoreContext& context, Value member_name, Value value) {
  if (const auto found = find(member_name.string())) {
    child(*found) = std::move(value);
    return;
  }
  grow_by(context, 1);
  const size_t position = header()->size++;
  std::construct_at(cells() + 2 * position, std::move(member_name));
  std::construct_at(cells() + 2 * position + 1, std::move(value));
  if (Index::is_kept_for(capacity())) Index(*this).enter(position);
}

void Value::erase_member(const StoreContext& context, size_t position) {
  const size_t last = size() - 1;
  if (Index::is_kept_for(capacity())) {
    Index index(*this);
    index.remove(name(position));
    if (position != last) index.point(name(last), position);
  }
  std::destroy_n(cells() + 2 * position, 2);
  move_cells(cells() + 2 * position, cells() + 2 * last, 2);
  --header()->size;
  shrink_if_sparse(context);
}

size_t Value::memory_usage(size_t samples) const {
  if (!owns_block()) return 0;
  const size_t own = Heap::block_size(block_size());
  const size_t measured = std::min(size(), samples);
  if (measured == 0) return own;
  size_t below = 0;
  for (size_t sample = 0; sample < measured; ++sample) {
    const size_t position = sample * size() / measured;
    below += child(position).memory_usage(samples) + (is_object() ? cells()[2 * position].memory_usage() : 0);
  }
  return own + static_cast<size_t>(Integer{below} * size() / measured);
}

void Value::dismantle(size_t& effort) {
  while (size() > 0) {
    child(size() - 1).dismantle(effort);
    if (effort == 0) return;
    --effort;
    std::destroy_n(cells() + --header()->size * cells_a_child(), cells_a_child());
  }
}

size_t Value::block_size() const {
  if (tag() == large_integer_tag) return sizeof(Integer);
  return tag() == string_tag ? sizeof(StringLength) + string().size() : bytes_for(capacity());
}

void Value::release() {
  if (is_container()) std::destroy_n(cells(), size() * cells_a_child());
  Heap::release(block(), block_size());
}

size_t Value::bytes_for(size_t children) const {
  return sizeof(Header) + children * cells_a_child() * sizeof(Value) +
         (is_object() ? Index::bytes_for(children) : 0);
}

void Value::reallocate(const StoreContext& context, size_t children) {
  if (children > most_children) throw std::bad_alloc();
  const size_t kept = size();
  void* start = owns_block() ? Heap::resize(block(), block_size(), bytes_for(children))
                             : context.heap.allocate(bytes_for(children));
  bits_ = uint64_t{tag()} << payload_bits | reinterpret_cast<uintptr_t>(start);
  *header() = {static_cast<uint32_t>(kept), static_cast<uint32_t>(children)};
  if (is_object() && Index::is_kept_for(children)) Index(*this).rebuild(context.seed);
}

void Value::grow_by(const StoreContext& context, size_t count) {
  if (size() + count <= capacity()) return;
  reallocate(context, std::max(size() + count, std::min(size() + size() / 2, most_children)));
}

void Value::shrink_if_sparse(const StoreContext& context) {
  if (size() == 0) {
    *this = Value(tag(), 0);
  } else if (size() < capacity() / 4) {
    reallocate(context, 2 * size());
  }
}

size_t height_of(const Value& value) {
  if (!value.is_container()) return 0;
  size_t below = 0;
  for (size_t position = 0; position < value.size(); ++position) {
    below = std::max(below, height_of(value.child(position)));
  }
  return below + 1;
}

size_t count_values(const Value& value, size_t most) {
  size_t count = 1;
  for (size_t position = 0; position < value.size() && count < most; ++position) {
    count += count_values(value.child(position), most - count);
  }
  return count;
}

bool are_equal(const Value& left, const Value& right, size_t& steps) {
  ++steps;
  if (left.kind() != right.kind() || left.size() != right.size()) return false;
  switch (left.kind()) {
    case Kind::null: return true;
    case Kind::boolean: return left.boolean() == right.boolean();
    case Kind::integer: return left.integer() == right.integer();
    case Kind::real: return left.real() == right.real();
    case Kind::string:
      if (left.string().size() == right.string().size()) steps += steps_for(left.string());
      return left.string() == right.string();
    case Kind::array:
    case Kind::object: break;
  }
  for (size_t position = 0; position < left.size(); ++position) {
    std::optional<size_t> counterpart = position;
    if (left.is_object()) {
      steps += steps_for(left.name(position));
      counterpart = right.find(left.name(position));
    }
    if (!counterpart || !are_equal(left.child(position), right.child(*counterpart), steps)) return false;
  }
  return true;
}

}  // namespace trawl::json
