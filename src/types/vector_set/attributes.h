#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace trawl::vset {

/// A value of a filter's expression.
struct Operand {
  enum class Kind : uint8_t { null, number, text, list };

  Kind kind = Kind::null;
  double number = 0;
  std::string_view text{};

  /// A list within a list has none, since no operator could look at them.
  std::span<const Operand> items{};
};

/// What strtod makes of the whole text, which may be infinite or not a number.
std::optional<double> whole_number(std::string_view text);

/// Reads one field from an element's attributes.
///
/// This is no JSON parser, and a library's would match other elements than Redis does. Redis reads only as
/// far as the field, does not check what it passes over, and leaves \u escapes undecoded.
class FieldReader {
 public:
  /// Nothing if the field is missing or malformed, or holds an object. The value lasts until the next call.
  /// A list of more than `most_items` fails the command.
  std::optional<Operand> read(std::string_view attributes, std::string_view field, size_t most_items);

  /// How far the last call went.
  size_t bytes_read() const { return at_; }

 private:
  bool is_at(char byte) const { return at_ < json_.size() && json_[at_] == byte; }
  void skip_space();
  bool take(char byte);
  std::optional<std::string_view> take_quoted();
  std::optional<Operand> take_word();
  std::optional<Operand> take_scalar();
  std::optional<Operand> take_list(size_t most_items);
  bool skip_value();
  std::string_view unescape(std::string_view quoted);

  std::string_view json_;
  size_t at_ = 0;
  std::string unescaped_;
  std::vector<Operand> items_;
};

}  // namespace trawl::vset
