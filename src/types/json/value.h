#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "store/context.h"

namespace trawl::json {

/// How many arrays and objects may lie one inside another, as in Redis.
constexpr size_t deepest = 127;

/// Older versions of Redis let a document grow deeper, so a saved one may be.
constexpr size_t deepest_saved = 256;

/// Holds any of a document's integers, which run from INT64_MIN to UINT64_MAX.
using Integer = __int128_t;

enum class Kind : uint8_t { null, boolean, integer, real, string, array, object };

/// As JSON.TYPE gives it.
std::string_view name_of(Kind kind);

/// A node of a document, which owns all that is below it.
///
/// It takes eight bytes. JSON has no infinity and no NaN, so a double stands for itself, and those bit
/// patterns are free for the rest: a 16-bit tag, and a small integer, a short string or a pointer.
///
/// Changing a value moves only what is below it, so pointers to the rest of the document stay valid.
class Value {
 public:
  static constexpr size_t most_children = size_t{1} << 30;
  static constexpr size_t longest_string = UINT32_MAX;

  /// Null.
  Value() = default;
  Value(Value&& other) noexcept : bits_(std::exchange(other.bits_, null_bits)) {}
  Value& operator=(Value&& other) noexcept {
    Value previous(std::move(other));
    std::swap(bits_, previous.bits_);
    return *this;
  }
  ~Value() {
    if (owns_block()) release();
  }

  static Value of_boolean(bool truth) { return {boolean_tag, truth ? 1U : 0U}; }
  static Value of_integer(Heap& heap, Integer number);
  static Value of_string(Heap& heap, std::string_view text);

  /// The number must be finite.
  static Value of_real(double number) { return Value(std::bit_cast<uint64_t>(number)); }

  static Value empty_array() { return {array_tag, 0}; }
  static Value empty_object() { return {object_tag, 0}; }

  Value clone(const StoreContext& context) const;

  Kind kind() const;
  bool is_null() const { return bits_ == null_bits; }
  bool is_array() const { return tag() == array_tag; }
  bool is_object() const { return tag() == object_tag; }
  bool is_container() const { return is_array() || is_object(); }
  bool is_number() const { return kind() == Kind::integer || kind() == Kind::real; }

  // The caller of these knows the kind.

  bool boolean() const { return payload() != 0; }
  Integer integer() const;

  /// Of any number.
  double real() const;

  /// The view lasts until the value is changed or moved.
  std::string_view string() const;
  void append_to_string(Heap& heap, std::string_view text);

  /// The number of elements or members. A scalar has none.
  size_t size() const { return is_container() && payload() != 0 ? header()->size : 0; }

  /// An array's element, or the value of an object's member.
  Value& child(size_t position) const { return cells()[is_object() ? 2 * position + 1 : position]; }

  /// Moves elements, or names and values by turns, into an empty container, which gets no room to spare.
  void fill(const StoreContext& context, std::span<Value> parts);

  // Arrays.

  /// Moves the elements in, before `position`.
  void insert(const StoreContext& context, size_t position, std::span<Value> elements);
  void erase(const StoreContext& context, size_t first, size_t count);

  // Objects.

  std::string_view name(size_t position) const { return cells()[2 * position].string(); }
  std::optional<size_t> find(std::string_view wanted) const;

  /// Replaces a member's value, or adds the member at the end. `member_name` is a string.
  void set(const StoreContext& context, Value member_name, Value value);

  /// As in Redis, the last member takes the place of the one that goes.
  void erase_member(const StoreContext& context, size_t position);

  /// Bytes on the heap, not counting the value's own eight. Of more than `samples` children, only that many
  /// are measured.
  size_t memory_usage(size_t samples = SIZE_MAX) const;

  /// Frees about `effort` values, and counts them off. Afterwards the value is good only for more of the
  /// same and for destruction.
  void dismantle(size_t& effort);

 private:
  enum Tag : uint16_t {
    // The low three bits hold the length.
    short_string_tag = 0x7ff8,

    null_tag = 0xfff1,
    boolean_tag,
    small_integer_tag,

    // These point to a block. An empty array or object may have none.
    large_integer_tag,
    string_tag,
    array_tag,
    object_tag,
  };

  /// Starts a container's block. An array's elements follow, or an object's names and values by turns. A
  /// large object's block ends with an index of its names.
  struct Header {
    uint32_t size;
    uint32_t capacity;
  };

  class Index;

  static constexpr int payload_bits = 48;
  static constexpr uint64_t null_bits = uint64_t{null_tag} << payload_bits;
  static constexpr size_t longest_short_string = payload_bits / 8;

  explicit Value(uint64_t bits) : bits_(bits) {}
  Value(uint16_t with_tag, uint64_t with_payload)
      : bits_(uint64_t{with_tag} << payload_bits | with_payload) {}
  static Value pointing_to(Tag with_tag, void* start) {
    return {with_tag, reinterpret_cast<uintptr_t>(start)};
  }

  uint16_t tag() const { return static_cast<uint16_t>(bits_ >> payload_bits); }
  uint64_t payload() const { return bits_ & ((uint64_t{1} << payload_bits) - 1); }
  bool owns_block() const { return tag() >= large_integer_tag && payload() != 0; }
  uint8_t* block() const { return reinterpret_cast<uint8_t*>(payload()); }
  size_t block_size() const;
  void release();

  Header* header() const { return reinterpret_cast<Header*>(payload()); }
  Value* cells() const { return reinterpret_cast<Value*>(header() + 1); }
  size_t cells_a_child() const { return is_object() ? 2 : 1; }
  size_t capacity() const { return payload() != 0 ? header()->capacity : 0; }
  size_t bytes_for(size_t children) const;
  void reallocate(const StoreContext& context, size_t children);
  void grow_by(const StoreContext& context, size_t count);
  void shrink_if_sparse(const StoreContext& context);

  uint64_t bits_ = null_bits;
};

static_assert(sizeof(Value) == 8);

/// How many containers lie one inside another, this one included. A scalar's is zero.
size_t height_of(const Value& value);

/// The number of values, this one included, counted no further than `most`.
size_t count_values(const Value& value, size_t most);

/// An integer never equals a real here, and the order of members does not count. Adds its work to `steps`.
bool are_equal(const Value& left, const Value& right, size_t& steps);

/// The steps that going through a text counts as.
inline size_t steps_for(std::string_view text) { return text.size() / 16; }

}  // namespace trawl::json
