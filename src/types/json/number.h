#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "types/json/value.h"

namespace trawl::json {

/// `text` has JSON's form for a number. Gives nothing if it is too large for a double.
std::optional<Value> read_number(Heap& heap, std::string_view text);

/// The shortest text that reads back the same. A real always has a point or an exponent.
void append_number(std::string& out, const Value& number);

/// By value, and exactly, whichever kinds they are.
std::partial_ordering compare_numbers(const Value& left, const Value& right);

/// One of the formats of floating point that FPHA names.
struct Precision {
  std::string_view name;
  int digits;
  int least_exponent;
  int most_exponent;
};

inline constexpr Precision fp16{"FP16", 11, -13, 16};
inline constexpr Precision bf16{"BF16", 8, -125, 128};
inline constexpr Precision fp32{"FP32", 24, -125, 128};
inline constexpr Precision fp64{"FP64", 53, -1021, 1024};

/// The shortest decimal that the format can't tell from `number`, which is what Redis prints for it. Gives
/// nothing if the number is beyond the format's range.
std::optional<double> narrow(double number, const Precision& precision);

enum class Operation : uint8_t { add, multiply, raise };

/// Two signed 64-bit integers give an integer, and anything else a real. With `takes_unsigned`, unsigned
/// ones count as integers too. Fails the command if the result is out of range.
Value calculate(Heap& heap, Operation operation, const Value& left, const Value& right, bool takes_unsigned);

}  // namespace trawl::json
