#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/numbers.h"

namespace trawl {

/// Reads, front to back, a RESP2 reply that this process wrote and whose shape the caller knows.
class ReplyReader {
 public:
  explicit ReplyReader(std::string reply) : reply_(std::move(reply)) {}

  /// An integer, or the length that starts an array.
  int64_t integer() {
    const size_t end = reply_.find("\r\n", position_);
    const std::string_view digits = std::string_view(reply_).substr(position_ + 1, end - position_ - 1);
    position_ = end + 2;
    return parse_integer(digits).value_or(0);
  }

  std::string bulk() {
    const size_t size = integer();
    std::string bytes = reply_.substr(position_, size);
    position_ += size + 2;
    return bytes;
  }

  double real() { return parse_double(bulk()).value_or(0); }

  template <class Read>
  auto array(const Read& read_element) {
    std::vector<decltype(read_element())> elements(integer());
    for (auto& element : elements) element = read_element();
    return elements;
  }

  std::vector<std::string> bulks() {
    return array([this] { return bulk(); });
  }

  /// In a map: passes the next name, which must be this one.
  ReplyReader& field(std::string_view name) {
    if (bulk() != name) throw std::logic_error("a reply lacks the field " + std::string(name));
    return *this;
  }

 private:
  std::string reply_;
  size_t position_ = 0;
};

}  // namespace trawl
