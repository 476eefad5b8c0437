#include "features/scripting/formats/struct_format.h"

#include <fmt/core.h>

#include <algorithm>

#include "features/scripting/formats/byte_order.h"

namespace trawl {

size_t StructField::padding_at(size_t offset) const {
  // For the odd sizes, such as i3, this is no true alignment, but it is where Redis puts them.
  const size_t mask = alignment - 1;
  return (alignment - (offset & mask)) & mask;
}

void StructField::append_number(std::string& out, double value) const {
  if (kind == Kind::real) return append_real(out, value, size, order);
  uint64_t bits = 0;
  if (value < 0) {
    bits = static_cast<uint64_t>(truncate_to_integer(value));
  } else if (value < 0x1p64) {
    bits = static_cast<uint64_t>(value);
  }
  append_word(out, bits, size, order);
}

double StructField::read_number(std::string_view bytes) const {
  if (kind == Kind::real) return read_real(bytes, order);
  if (kind == Kind::signed_integer) return static_cast<double>(read_signed_word(bytes, order));
  return static_cast<double>(read_word(bytes, order));
}

std::optional<StructField> StructFormat::next() {
  using enum StructField::Kind;
  while (!rest_.empty()) {
    const char option = rest_.front();
    rest_.remove_prefix(1);
    switch (option) {
      case ' ': break;
      case '<': order_ = std::endian::little; break;
      case '>': order_ = std::endian::big; break;
      case '!': max_alignment_ = take_alignment(); break;
      case 'b': return field(signed_integer, 1);
      case 'B': return field(unsigned_integer, 1);
      case 'h': return field(signed_integer, 2);
      case 'H': return field(unsigned_integer, 2);
      case 'i': return field(signed_integer, take_integer_size());
      case 'I': return field(unsigned_integer, take_integer_size());
      case 'l': return field(signed_integer, 8);
      case 'L':
      case 'T': return field(unsigned_integer, 8);
      case 'f': return field(real, sizeof(float));
      case 'd': return field(real, sizeof(double));
      case 'x': return StructField{.kind = padding, .size = 1};
      case 'c': return StructField{.kind = chars, .size = take_size(1)};
      case 's': return StructField{.kind = terminated_string};
      default: throw BadLuaArgument(1, fmt::format("invalid format option '{}'", option));
    }
  }
  return std::nullopt;
}

StructField StructFormat::field(StructField::Kind kind, size_t size) const {
  return {
      .kind = kind, .size = size, .alignment = std::clamp(size, size_t{1}, max_alignment_), .order = order_};
}

size_t StructFormat::take_size(size_t otherwise) {
  std::optional<size_t> size;
  for (; !rest_.empty() && rest_.front() >= '0' && rest_.front() <= '9'; rest_.remove_prefix(1)) {
    size = size.value_or(0) * 10 + (rest_.front() - '0');
    if (size > INT32_MAX) throw std::runtime_error("integral size overflow");
  }
  return size.value_or(otherwise);
}

size_t StructFormat::take_integer_size() {
  constexpr size_t largest = 32;
  const size_t size = take_size(4);
  if (size > largest) {
    throw std::runtime_error(fmt::format("integral size {} is larger than limit of {}", size, largest));
  }
  return size;
}

size_t StructFormat::take_alignment() {
  const size_t alignment = take_size(8);
  if (!std::has_single_bit(alignment)) {
    throw std::runtime_error(fmt::format("alignment {} is not a power of 2", alignment));
  }
  return alignment;
}

std::string_view take_struct_field(const StructField& field, size_t size, std::string_view data,
                                   size_t& offset) {
  offset += field.padding_at(offset);
  if (offset > data.size() || size > data.size() - offset) throw BadLuaArgument(2, "data string too short");

  const auto rest = data.substr(offset);
  if (field.kind == StructField::Kind::terminated_string) {
    size = rest.find('\0');
    if (size == std::string_view::npos) throw std::runtime_error("unfinished string in data");
    ++offset;
  }
  offset += size;
  return rest.substr(0, size);
}

}  // namespace trawl
