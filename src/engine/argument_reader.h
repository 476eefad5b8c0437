#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string_view>

#include "base/error.h"
#include "base/text.h"
#include "resp/arguments.h"

namespace trawl {

/// Reads a command's arguments from left to right, as types. It fails the command with Redis's usual text for
/// a bad one, and with a syntax error for a missing one.
class ArgumentReader {
 public:
  ArgumentReader(Arguments all, size_t first) : all_(all), next_(first) {}

  /// The whole request, the command's name included.
  Arguments all() const { return all_; }

  /// The next argument's index in all().
  size_t position() const { return next_; }
  size_t left() const { return all_.size() - next_; }
  bool done() const { return next_ == all_.size(); }

  /// Fails unless every argument has been read.
  void end() const {
    if (!done()) fail(errors::syntax);
  }

  std::string_view peek() const {
    if (done()) fail(errors::syntax);
    return all_[next_];
  }

  std::string_view text() {
    const std::string_view argument = peek();
    ++next_;
    return argument;
  }

  Arguments texts(size_t count);
  Arguments rest() { return texts(left()); }

  /// Reads the next argument if it is this keyword, in any case, and at least `values` more follow it.
  bool take(std::string_view keyword, size_t values = 0) {
    if (left() <= values || !equals_ignoring_case(all_[next_], keyword)) return false;
    ++next_;
    return true;
  }

  /// The index of the keyword that comes next.
  size_t one_of(std::initializer_list<std::string_view> keywords, std::string_view error = errors::syntax);

  int64_t integer(std::string_view error = errors::not_integer);

  /// Without an `error`, the text for a number out of range names the range.
  int64_t integer(int64_t min, int64_t max, std::string_view error = {});

  /// Zero or more.
  int64_t count(std::string_view error = errors::not_positive) { return integer(0, INT64_MAX, error); }

  double real(std::string_view error = errors::not_float);

 private:
  Arguments all_;
  size_t next_;
};

}  // namespace trawl
