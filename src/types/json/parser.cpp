#include "types/json/parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <vector>

// RapidJSON adds to its stack's pointer while that is still null, to see whether there is room.
#ifdef __clang__
#pragma clang attribute push(__attribute__((no_sanitize("pointer-overflow"))), apply_to = function)
#endif
#include <rapidjson/memorystream.h>
#include <rapidjson/reader.h>
#ifdef __clang__
#pragma clang attribute pop
#endif

#include "base/error.h"

namespace trawl::json {
namespace {

constexpr std::string_view out_of_range = "number out of range";

// NOLINTBEGIN(readability-identifier-naming): RapidJSON chooses these names.

/// RapidJSON's own would go on with a null pointer.
struct ThrowingAllocator : rapidjson::CrtAllocator {
  static void* Realloc(void* block, size_t /*size*/, size_t new_size) {
    void* moved = std::realloc(block, new_size);
    if (moved == nullptr) throw std::bad_alloc();
    return moved;
  }
};

/// Values wait on a stack until their container ends, so each container is allocated once, at its exact size.
class Builder : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Builder> {
 public:
  Builder(const StoreContext& context, ParseOptions options) : context_(context), options_(options) {}

  Value take() { return std::move(stack_.back()); }
  std::string_view refusal() const { return refusal_; }

  bool Null() { return push({}); }
  bool Bool(bool truth) { return push(Value::of_boolean(truth)); }

  bool RawNumber(const char* start, size_t length, bool /*copy*/) {
    auto number = read_number(context_.heap, {start, length});
    return number ? push(std::move(*number)) : refuse(out_of_range);
  }

  bool String(const char* start, size_t length, bool /*copy*/) {
    // Checking after the escapes are undone also catches half of a surrogate pair.
    if (!is_utf8({start, length})) return refuse("invalid unicode code point");
    return push(Value::of_string(context_.heap, {start, length}));
  }

  bool StartArray() { return ++depth_ <= options_.most_height || refuse(too_deep); }
  bool StartObject() { return StartArray(); }

  bool EndArray(size_t count) {
    if (options_.precision != nullptr && !narrow_all(std::span(stack_).last(count))) return false;
    return finish(Value::empty_array(), count);
  }

  bool EndObject(size_t count) { return finish(Value::empty_object(), 2 * count); }

  // NOLINTEND(readability-identifier-naming)

 private:
  bool push(Value value) {
    stack_.push_back(std::move(value));
    return true;
  }

  bool finish(Value container, size_t parts) {
    --depth_;
    container.fill(context_, std::span(stack_).last(parts));
    stack_.resize(stack_.size() - parts);
    return push(std::move(container));
  }

  bool refuse(std::string_view why) {
    refusal_ = why;
    return false;
  }

  bool narrow_all(std::span<Value> elements) {
    const auto is_real = [](const Value& element) { return element.kind() == Kind::real; };
    if (!std::all_of(elements.begin(), elements.end(), std::mem_fn(&Value::is_number)) ||
        std::none_of(elements.begin(), elements.end(), is_real)) {
      return true;
    }
    for (Value& element : elements) {
      const auto narrowed = narrow(element.real(), *options_.precision);
      if (!narrowed) return refuse(fmt::format("value out of range for {}", options_.precision->name));
      element = Value::of_real(*narrowed);
    }
    return true;
  }

  const StoreContext& context_;
  ParseOptions options_;
  std::vector<Value> stack_;
  size_t depth_ = 0;
  std::string refusal_;
};

std::string_view explain(rapidjson::ParseErrorCode code) {
  switch (code) {
    case rapidjson::kParseErrorNone:
    case rapidjson::kParseErrorDocumentRootNotSingular: return "trailing characters";
    case rapidjson::kParseErrorObjectMissName: return "key must be a string";
    case rapidjson::kParseErrorObjectMissColon: return "expected `:`";
    case rapidjson::kParseErrorObjectMissCommaOrCurlyBracket: return "expected `,` or `}`";
    case rapidjson::kParseErrorArrayMissCommaOrSquareBracket: return "expected `,` or `]`";
    case rapidjson::kParseErrorStringUnicodeEscapeInvalidHex:
    case rapidjson::kParseErrorStringUnicodeSurrogateInvalid:
    case rapidjson::kParseErrorStringEscapeInvalid:
    case rapidjson::kParseErrorStringInvalidEncoding: return "invalid escape or control character";
    case rapidjson::kParseErrorStringMissQuotationMark: return "EOF while parsing a string";
    case rapidjson::kParseErrorNumberTooBig: return out_of_range;
    case rapidjson::kParseErrorNumberMissFraction:
    case rapidjson::kParseErrorNumberMissExponent: return "invalid number";
    default: return "expected value";
  }
}

[[noreturn]] void fail_at(std::string_view text, size_t offset, std::string_view why) {
  require_utf8(text);
  const std::string_view before = text.substr(0, offset);
  const size_t line_start = before.rfind('\n') + 1;
  fail(fmt::format("{} at line {} column {}", why, std::count(before.begin(), before.end(), '\n') + 1,
                   std::min(offset + 1, text.size()) - line_start));
}

}  // namespace

bool is_utf8(std::string_view text) {
  struct Nowhere {
    void Put(char /*byte*/) {}  // NOLINT(readability-identifier-naming)
  } nowhere;
  uint8_t all_bits = 0;
  for (const char byte : text) all_bits |= static_cast<uint8_t>(byte);
  if (all_bits < 0x80) return true;
  for (rapidjson::MemoryStream in(text.data(), text.size()); in.Tell() < text.size();) {
    if (!rapidjson::UTF8<>::Validate(in, nowhere)) return false;
  }
  return true;
}

void require_utf8(std::string_view text) {
  if (!is_utf8(text)) fail("Couldn't parse as UTF-8 string");
}

Value parse(const StoreContext& context, std::string_view text, ParseOptions options) {
  ThrowingAllocator allocator;
  rapidjson::GenericReader<rapidjson::UTF8<>, rapidjson::UTF8<>, ThrowingAllocator> reader(&allocator);
  rapidjson::MemoryStream in(text.data(), text.size());
  Builder builder(context, options);
  // The builder bounds the reader's recursion. It reads numbers itself, which is exact and keeps -0.
  const rapidjson::ParseResult result = reader.Parse<rapidjson::kParseNumbersAsStringsFlag>(in, builder);
  if (!builder.refusal().empty()) fail_at(text, result.Offset(), builder.refusal());
  if (result.IsError()) fail_at(text, result.Offset(), explain(result.Code()));
  // The reader takes a zero byte for the end.
  if (in.Tell() != text.size()) fail_at(text, in.Tell(), explain(result.Code()));
  return builder.take();
}

}  // namespace trawl::json
