#pragma once

#include <cstdint>
#include <string_view>

#include "base/function_ref.h"
#include "resp/arguments.h"

namespace trawl {

/// What a command does with a key, in the terms of COMMAND INFO. ACL asks for read permission where there is
/// `access`, and for write permission where there is `update`, `insert` or `remove`.
namespace key_use {
enum : uint16_t {
  ro = 1 << 0,
  rw = 1 << 1,
  ow = 1 << 2,
  rm = 1 << 3,
  access = 1 << 4,
  update = 1 << 5,
  insert = 1 << 6,
  remove = 1 << 7,
  not_key = 1 << 8,  // A shard channel: it has a slot, but is no key.
  incomplete = 1 << 9,
  variable_flags = 1 << 10,

  inspects = ro,                 // STRLEN
  reads = ro | access,           // GET
  inserts = rw | insert,         // SADD
  updates = rw | update,         // HSET
  removes = rw | remove,         // SREM
  edits = rw | access | update,  // INCR
  takes = rw | access | remove,  // LPOP
  overwrites = ow | update,      // MSET
  deletes = rm | remove,         // DEL
};
}  // namespace key_use

/// Where a run of keys stands among a command's arguments.
struct KeySpec {
  uint16_t use = 0;  // Zero marks an unused spec.

  /// The first key's index. With a keyword, where the search for that begins, and the keys follow it; a
  /// negative index searches from the end.
  int index = 1;
  std::string_view keyword{};

  /// The last key's distance from the first, or if negative its index from the end.
  int last = 0;
  int step = 1;

  /// With `last` -1: only this fraction of the remaining arguments, so 2 means the first half.
  int limit = 0;

  /// The run starts with the number of its keys.
  bool counted = false;
};

constexpr KeySpec key_at(int index, uint16_t use) { return {.use = use, .index = index}; }
constexpr KeySpec first_key(uint16_t use) { return key_at(1, use); }

/// From `index` to the argument `last` from the end.
constexpr KeySpec keys_from(int index, uint16_t use, int last = -1, int step = 1) {
  return {.use = use, .index = index, .last = last, .step = step};
}

/// `numkeys key [key ...]`, with numkeys at `index`.
constexpr KeySpec counted_keys(int index, uint16_t use) {
  return {.use = use, .index = index, .counted = true};
}

/// Is told a key's index among the arguments, and its key_use.
using KeyVisitor = FunctionRef<void(size_t index, uint16_t use)>;

/// Returns false, having visited nothing, if the arguments do not fit the spec.
bool visit_keys(const KeySpec& spec, Arguments arguments, KeyVisitor visit);

}  // namespace trawl
