#pragma once

#include <string>
#include <string_view>

#include "base/persistence_error.h"
#include "containers/little_endian.h"
#include "rdb/format.h"

namespace trawl::rdb {

/// Bytes that break the format, or hold what can't be loaded. Whoever catches it knows where.
class Unreadable : public PersistenceError {
 public:
  using PersistenceError::PersistenceError;
};

[[noreturn]] void reject(std::string_view why);

inline void require(bool condition, std::string_view otherwise) {
  if (!condition) [[unlikely]] {
    reject(otherwise);
  }
}

/// Reads the format's numbers and strings from untrusted bytes.
class Input {
 public:
  explicit Input(std::string_view bytes) : start_(bytes.data()), rest_(bytes) {}

  size_t offset() const { return rest_.data() - start_; }
  size_t left() const { return rest_.size(); }

  uint8_t peek() const {
    require(!rest_.empty(), cut_short);
    return static_cast<uint8_t>(rest_.front());
  }
  uint8_t byte() { return little<uint8_t>(); }
  Tag tag() { return static_cast<Tag>(byte()); }

  std::string_view bytes(uint64_t size) {
    require(size <= left(), cut_short);
    const std::string_view taken(rest_.data(), size);
    rest_.remove_prefix(size);
    return taken;
  }

  /// Reads these bytes if they come next.
  bool take(std::string_view expected);

  template <class Number>
  Number little() {
    return load_little<Number>(reinterpret_cast<const uint8_t*>(bytes(sizeof(Number)).data()));
  }
  uint64_t big(size_t size);

  uint64_t length() {
    const uint8_t first = byte();
    return first < length14 ? first : long_length(first);
  }

  /// A number of items that are still to come, so no more than the bytes that are.
  size_t count();

  /// A view of the input, or of `scratch` if the string had to be decoded.
  std::string_view string(std::string& scratch) {
    return peek() < integer8 ? bytes(length()) : encoded_string(scratch);
  }

  bool has_integer_string() const { return peek() >= integer8 && peek() <= integer32; }
  int64_t integer_string();

 private:
  static constexpr std::string_view cut_short = "the data ends too soon";

  uint64_t long_length(uint8_t first);
  std::string_view encoded_string(std::string& scratch);

  const char* start_;
  std::string_view rest_;
};

}  // namespace trawl::rdb
