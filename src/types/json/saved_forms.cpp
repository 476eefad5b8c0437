#include "types/json/saved_forms.h"

#include <fmt/core.h>

#include <cmath>
#include <vector>

#include "base/error.h"
#include "base/function_ref.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

Value checked_string(Heap& heap, std::string_view text) {
  rdb::require(text.size() <= Value::longest_string && is_utf8(text), "a JSON string is not UTF-8");
  return Value::of_string(heap, text);
}

Value checked_real(double number, const Precision& precision = fp64) {
  const auto narrowed = narrow(number, precision);
  if (!narrowed) rdb::reject("a JSON number is not finite");
  return Value::of_real(*narrowed);
}

/// Calls `read()` for each element, or for each name and value, for as long as `has_more()`. It reserves
/// nothing beforehand, since containers within one another could each claim all the bytes that are left.
Value read_container(const StoreContext& context, Value container, size_t depth, FunctionRef<bool()> has_more,
                     FunctionRef<Value(bool is_name)> read) {
  rdb::require(depth < deepest_saved, "a JSON document is nested too deeply");
  std::vector<Value> parts;
  while (has_more()) {
    if (container.is_object()) {
      parts.push_back(read(true));
      rdb::require(parts.back().kind() == Kind::string, "the name of a JSON member is not a string");
    }
    parts.push_back(read(false));
  }
  container.fill(context, parts);
  return container;
}

enum NodeCode : uint64_t {
  null_node = 1,
  string_node = 2,
  real_node = 4,
  integer_node = 8,
  boolean_node = 16,
  object_node = 32,
  array_node = 64,
  member_node = 128,
};

Value read_node(const StoreContext& context, rdb::ModuleInput& in, size_t depth) {
  const uint64_t code = in.integer();
  switch (code) {
    case null_node: return {};
    case string_node: return checked_string(context.heap, in.string());
    case real_node: return checked_real(in.real());
    case integer_node: return Value::of_integer(context.heap, static_cast<int64_t>(in.integer()));
    case boolean_node: return Value::of_boolean(in.string() == "1");
    case object_node:
    case array_node: break;
    default: rdb::reject("a JSON document has a node of an unknown kind");
  }
  uint64_t left = in.integer();
  const auto read = [&](bool is_name) {
    if (!is_name) return read_node(context, in, depth + 1);
    rdb::require(in.integer() == member_node, "a JSON object holds something that is no member");
    return checked_string(context.heap, in.string());
  };
  return read_container(
      context, code == object_node ? Value::empty_object() : Value::empty_array(), depth,
      [&] { return left-- > 0; }, read);
}

double from_half(uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 31  ? HUGE_VAL
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(fraction + 1024, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

double from_bits(uint64_t bits, const Precision& precision) {
  if (&precision == &fp16) return from_half(bits);
  if (&precision == &fp64) return std::bit_cast<double>(bits);
  return std::bit_cast<float>(static_cast<uint32_t>(&precision == &bf16 ? bits << 16 : bits));
}

class CborReader {
 public:
  CborReader(const StoreContext& context, std::string_view bytes) : context_(context), in_(bytes) {}

  Value read() {
    Value value = item(0);
    rdb::require(in_.left() == 0, "there are bytes after a JSON document");
    return value;
  }

 private:
  enum Major : uint8_t { positive, negative, byte_string, text_string, array, map, tagged, simple };

  static constexpr std::string_view not_json = "a JSON document holds CBOR that JSON has no form for";
  static constexpr uint8_t open_ended = 31;

  Value item(size_t depth) {
    const uint8_t head = in_.byte();
    const uint8_t detail = head & 31;
    switch (head >> 5) {
      case positive: return Value::of_integer(context_.heap, argument(detail));
      case negative: {
        const Integer number = -1 - Integer{argument(detail)};
        if (number < INT64_MIN) return Value::of_real(static_cast<double>(number));
        return Value::of_integer(context_.heap, number);
      }
      case text_string: return checked_string(context_.heap, in_.bytes(argument(detail)));
      case array: return container(Value::empty_array(), detail, depth);
      case map: return container(Value::empty_object(), detail, depth);
      case tagged: return typed_array(argument(detail), depth);
      case simple: return simple_value(detail);
      default: rdb::reject(not_json);
    }
  }

  uint64_t argument(uint8_t detail) {
    rdb::require(detail < 28, not_json);
    return detail < 24 ? detail : in_.big(size_t{1} << (detail - 24));
  }

  Value simple_value(uint8_t detail) {
    switch (detail) {
      case 20:
      case 21: return Value::of_boolean(detail == 21);
      case 22: return {};
      // A double is written in a shorter form when that loses nothing, so these are not narrowed.
      case 25: return checked_real(from_bits(argument(detail), fp16));
      case 26: return checked_real(from_bits(argument(detail), fp32));
      case 27: return checked_real(from_bits(argument(detail), fp64));
      default: rdb::reject(not_json);
    }
  }

  Value container(Value empty, uint8_t detail, size_t depth) {
    uint64_t left = detail == open_ended ? 0 : argument(detail);
    return read_container(
        context_, std::move(empty), depth,
        [&] { return detail == open_ended ? !in_.take("\xff") : left-- > 0; },
        [&](bool /*is_name*/) { return item(depth + 1); });
  }

  /// The standard's tags have the bits 010fsell: float, signed, little-endian, and the logarithm of a width.
  /// It has none for bfloat16, so Redis uses one of its own.
  Value typed_array(uint64_t tag, size_t depth) {
    constexpr uint64_t bf16_tag = 0x10000;
    const Precision* precision = tag == bf16_tag ? &bf16
                                 : tag == 84     ? &fp16
                                 : tag == 85     ? &fp32
                                 : tag == 86     ? &fp64
                                                 : nullptr;
    const bool holds_integers =
        tag == 64 || tag == 72 || (tag >= 69 && tag <= 71) || (tag >= 77 && tag <= 79);
    rdb::require(precision != nullptr || holds_integers, not_json);
    const size_t width = size_t{holds_integers ? 1U : 2U} << (tag & 3);
    const uint8_t head = in_.byte();
    rdb::require(head >> 5 == byte_string, not_json);
    rdb::Input packed(in_.bytes(argument(head & 31)));
    const auto read = [&](bool /*is_name*/) {
      uint64_t bits = 0;
      packed.bytes(width).copy(reinterpret_cast<char*>(&bits), width);
      if (precision != nullptr) return checked_real(from_bits(bits, *precision), *precision);
      const bool is_negative = (tag & 8) != 0 && bits >> (8 * width - 1) != 0;
      return Value::of_integer(context_.heap, Integer{bits} - (is_negative ? Integer{1} << 8 * width : 0));
    };
    return read_container(
        context_, Value::empty_array(), depth, [&] { return packed.left() > 0; }, read);
  }

  const StoreContext& context_;
  rdb::Input in_;
};

}  // namespace

Value read_nodes(const StoreContext& context, rdb::ModuleInput& in) { return read_node(context, in, 0); }

Value read_text(const StoreContext& context, std::string_view text) {
  try {
    return parse(context, text, {.most_height = deepest_saved});
  } catch (const CommandError& error) {
    rdb::reject(fmt::format("a JSON document is malformed: {}", error.text()));
  }
}

Value read_cbor(const StoreContext& context, std::string_view bytes) {
  return CborReader(context, bytes).read();
}

}  // namespace trawl::json
