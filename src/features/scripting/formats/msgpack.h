#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace trawl {

/// A scalar, or the head of an array or map whose items follow.
struct MsgpackItem {
  enum class Kind : uint8_t { nil, boolean, number, string, array, map };

  Kind kind = Kind::nil;
  bool truth = false;
  double number = 0;
  std::string_view text;
  /// Elements or pairs. The rest of the input has at least a byte for each.
  size_t count = 0;
};

/// Takes one item off the front of `input`. Throws std::runtime_error if it is cut short, or is of a binary
/// or extension type, which cmsgpack doesn't have.
MsgpackItem take_msgpack_item(std::string_view& input);

/// Writes each value in its shortest form.
class MsgpackWriter {
 public:
  void nil();
  void boolean(bool value);
  void number(double value);
  void string(std::string_view text);
  void array(size_t count);
  void map(size_t count);

  std::string_view bytes() const { return bytes_; }

 private:
  void integer(int64_t value);
  void tagged(size_t tag, uint64_t bits = 0, size_t size = 0);
  /// The tag for a 32-bit length follows the one for a 16-bit length.
  void wide_length(size_t tag, size_t length);

  std::string bytes_;
};

}  // namespace trawl
