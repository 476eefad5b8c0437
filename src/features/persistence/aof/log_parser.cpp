#include "features/persistence/aof/log_parser.h"

#include "base/text.h"

namespace trawl {

bool LogParser::next() {
  requests_.clear();
  arguments_.clear();
  bool in_transaction = false;
  while (at_ < bytes_.size()) {
    const size_t offset = at_;
    if (bytes_[offset] == '#') {
      if (!skip_annotation()) return false;
      if (!in_transaction) sound_ = at_;
      continue;
    }
    const size_t first = arguments_.size();
    if (!read_request()) {
      check_cut_off(offset);
      return false;
    }
    const bool opens = equals_ignoring_case(arguments_[first], "multi");
    if (opens || equals_ignoring_case(arguments_[first], "exec")) {
      if (opens == in_transaction) {
        throw LogDamage(offset, opens ? "MULTI inside MULTI" : "EXEC without MULTI");
      }
      in_transaction = opens;
    } else {
      requests_.push_back({offset, first, arguments_.size() - first});
    }
    if (!in_transaction) {
      sound_ = at_;
      return true;
    }
  }
  return false;
}

bool LogParser::skip_annotation() {
  const size_t end = bytes_.find('\n', at_);
  at_ = end == std::string_view::npos ? bytes_.size() : end + 1;
  return end != std::string_view::npos;
}

bool LogParser::read_request() {
  const size_t offset = at_;
  const auto count = read_length('*');
  if (!count) return false;
  if (*count == 0) throw LogDamage(offset, "a command without a name");
  for (size_t left = *count; left > 0; --left) {
    const auto size = read_length('$');
    if (!size || *size > bytes_.size() - at_) return false;
    arguments_.emplace_back(bytes_.data() + at_, *size);
    at_ += *size;
    if (!read_line_end()) return false;
  }
  return true;
}

bool LogParser::read_line_end() {
  for (const char wanted : {'\r', '\n'}) {
    if (at_ == bytes_.size()) return false;
    if (bytes_[at_] != wanted) throw LogDamage(at_, "expected the end of a line");
    ++at_;
  }
  return true;
}

std::optional<size_t> LogParser::read_length(char marker) {
  constexpr size_t longest = size_t{1} << 48;
  if (at_ == bytes_.size()) return std::nullopt;
  if (bytes_[at_] != marker) {
    throw LogDamage(at_, marker == '*' ? "expected a command" : "expected an argument");
  }
  const size_t start = ++at_;
  size_t length = 0;
  for (; at_ < bytes_.size() && bytes_[at_] >= '0' && bytes_[at_] <= '9'; ++at_) {
    length = length * 10 + static_cast<size_t>(bytes_[at_] - '0');
    if (length > longest) throw LogDamage(start, "an impossible length");
  }
  if (at_ == start && at_ < bytes_.size()) throw LogDamage(start, "expected a length");
  return read_line_end() ? std::optional(length) : std::nullopt;
}

/// A damaged length that reaches past the end looks like a cut, and would take every later command with it.
/// What gives it away is that the file still ends with a whole command.
void LogParser::check_cut_off(size_t request_offset) const {
  constexpr int most_guesses = 8;
  constexpr std::string_view boundary = "\r\n*";
  size_t guess = bytes_.size();
  for (int guesses = 0; guesses < most_guesses; ++guesses) {
    guess = bytes_.rfind(boundary, guess - 1);
    if (guess == std::string_view::npos || guess <= at_) return;
    try {
      LogParser last(bytes_, guess + boundary.size() - 1);
      if (!last.read_request() || last.at_ != bytes_.size()) continue;
    } catch (const LogDamage&) {
      continue;
    }
    throw LogDamage(request_offset, "a length that reaches over the commands after it");
  }
}

}  // namespace trawl
