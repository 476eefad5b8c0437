#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace trawl {

/// A fault in one argument of a Lua function.
struct BadLuaArgument : std::runtime_error {
  BadLuaArgument(int argument, const std::string& reason) : std::runtime_error(reason), position(argument) {}

  int position;
};

/// One option of a format string of the `struct` library.
struct StructField {
  enum class Kind : uint8_t { signed_integer, unsigned_integer, real, padding, chars, terminated_string };

  Kind kind;
  /// Zero for `s` and `c0`, whose data decides.
  size_t size = 0;
  size_t alignment = 1;
  std::endian order = std::endian::native;

  size_t padding_at(size_t offset) const;
  bool is_number() const { return kind <= Kind::real; }

  /// These two are for number fields.
  void append_number(std::string& out, double value) const;
  double read_number(std::string_view bytes) const;
};

/// Reads a format string, field by field. Throws std::runtime_error.
class StructFormat {
 public:
  explicit StructFormat(std::string_view text) : rest_(text.substr(0, text.find('\0'))) {}

  std::optional<StructField> next();

 private:
  StructField field(StructField::Kind kind, size_t size) const;
  size_t take_size(size_t otherwise);
  size_t take_integer_size();
  size_t take_alignment();

  std::string_view rest_;
  size_t max_alignment_ = 1;
  std::endian order_ = std::endian::native;
};

/// Moves `offset` past the field and its padding, and gives the field's bytes. `size` stands in for the
/// field's own, which `c0` lacks. Throws std::runtime_error.
std::string_view take_struct_field(const StructField& field, size_t size, std::string_view data,
                                   size_t& offset);

}  // namespace trawl
