#pragma once

#include <limits>
#include <string>

#include "rdb/module_fields.h"
#include "store/value_type.h"

// What the descriptions of the five types share.
namespace trawl::bloom {

inline rdb::ModuleInput open_fields(const SavedValue& saved, const ValueType& type) {
  rdb::require(saved.module_version <= type.module_version, "a value is from a later version of its module");
  return rdb::ModuleInput(saved.in);
}

template <class Integer>
Integer read_narrow(rdb::ModuleInput& in) {
  const uint64_t value = in.integer();
  rdb::require(value <= std::numeric_limits<Integer>::max(), "a number in a module's value is too large");
  return static_cast<Integer>(value);
}

/// A string that must be a table of `width` by `depth` cells.
template <class Cell>
std::string_view read_table(rdb::ModuleInput& in, uint64_t width, uint64_t depth) {
  const std::string_view bytes = in.string();
  const size_t cells = bytes.size() / sizeof(Cell);
  rdb::require(width > 0 && depth > 0 && bytes.size() % sizeof(Cell) == 0 && cells % width == 0 &&
                   cells / width == depth,
               "a table in a module's value does not have its stated size");
  return bytes;
}

/// Numbers as they lie in memory, with nothing between them.
template <class... Number>
void append_packed(std::string& bytes, Number... numbers) {
  (bytes.append(reinterpret_cast<const char*>(&numbers), sizeof numbers), ...);
}

template <class... Number>
void read_packed(rdb::Input& in, Number&... numbers) {
  ((numbers = in.little<Number>()), ...);
}

/// Redis's digest of these types has nothing of their contents.
inline void digest_nothing(const Collection& /*value*/, Digest& /*digest*/) {}

}  // namespace trawl::bloom
