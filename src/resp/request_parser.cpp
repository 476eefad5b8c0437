#include "resp/request_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/numbers.h"
#include "base/text.h"

namespace trawl {
namespace {

constexpr int64_t most_arguments = INT32_MAX;
constexpr int64_t most_arguments_unauthenticated = 10;
constexpr int64_t longest_bulk_unauthenticated = 16 * 1024;

}  // namespace

size_t RequestParser::parse(std::string_view input, const RequestLimits& limits,
                            std::vector<std::string_view>& arguments) {
  if (input.empty()) return 0;
  if (input.front() != '*') return parse_inline(input, arguments);

  // The buffer may move before the rest of a request comes, so its views are taken only once it is whole.
  if (progress_.offset != 0) {
    if (!read_array(input, limits, nullptr)) return 0;
    forget();
  }
  const size_t earlier = arguments.size();
  if (read_array(input, limits, &arguments)) return std::exchange(progress_, {}).offset;
  arguments.resize(earlier);
  return 0;
}

size_t RequestParser::parse_inline(std::string_view input, std::vector<std::string_view>& arguments) {
  const size_t end = input.substr(0, longest_line + 1).find('\n', progress_.searched);
  if (end == std::string_view::npos) {
    if (input.size() > longest_line) throw ProtocolError("too big inline request");
    progress_.searched = input.size();
    return 0;
  }
  forget();
  auto words = split_words(input.substr(0, end));
  if (!words) throw ProtocolError("unbalanced quotes in request");
  inline_words_ = std::move(*words);
  arguments.insert(arguments.end(), inline_words_.begin(), inline_words_.end());
  return end + 1;
}

bool RequestParser::read_array(std::string_view input, const RequestLimits& limits,
                               std::vector<std::string_view>* arguments) {
  size_t at = progress_.offset;
  int64_t left = progress_.bulks_left;
  if (at == 0) {
    at = read_length(input, 0, left);
    if (at == 0) return false;
    if (left > most_arguments) throw ProtocolError("invalid multibulk length");
    if (!limits.authenticated && left > most_arguments_unauthenticated) {
      throw ProtocolError("unauthenticated multibulk length");
    }
  }
  for (; left > 0 && at < input.size(); --left) {
    if (input[at] != '$') throw ProtocolError(fmt::format("expected '$', got '{}'", input[at]));
    int64_t length = 0;
    const size_t start = read_length(input, at, length);
    if (start == 0) break;
    if (length < 0 || length > limits.longest_bulk) throw ProtocolError("invalid bulk length");
    if (!limits.authenticated && length > longest_bulk_unauthenticated) {
      throw ProtocolError("unauthenticated bulk length");
    }
    const auto size = static_cast<size_t>(length);
    if (input.size() - start < size + 2) {
      progress_.announced = start + size + 2;
      break;
    }
    if (arguments != nullptr) arguments->emplace_back(input.data() + start, size);
    at = start + size + 2;
  }
  progress_.offset = at;
  progress_.bulks_left = left;
  return left <= 0;
}

/// Reads a line such as "$16\r\n". Returns where the next starts, or 0 if this one is not whole.
inline size_t RequestParser::read_length(std::string_view input, size_t at, int64_t& length) {
  if (input.size() - at >= 5) {
    const unsigned first = static_cast<unsigned char>(input[at + 1]) - '0';
    const unsigned second = static_cast<unsigned char>(input[at + 2]) - '0';
    if (first <= 9 && input[at + 2] == '\r') {
      length = first;
      return at + 4;
    }
    if (first - 1 <= 8 && second <= 9 && input[at + 3] == '\r') {
      length = first * 10 + second;
      return at + 5;
    }
  }
  return read_unusual_length(input, at, length);
}

size_t RequestParser::read_unusual_length(std::string_view input, size_t at, int64_t& length) {
  const bool of_array = at == 0;
  const size_t end = input.find('\r', std::max(at, progress_.searched));
  if (end == std::string_view::npos) {
    if (input.size() - at > longest_line) {
      throw ProtocolError(of_array ? "too big mbulk count string" : "too big bulk count string");
    }
    progress_.searched = input.size();
    return 0;
  }
  if (end + 2 > input.size()) return 0;
  const auto number = parse_integer(input.substr(at + 1, end - at - 1));
  if (!number) throw ProtocolError(of_array ? "invalid multibulk length" : "invalid bulk length");
  length = *number;
  return end + 2;
}

}  // namespace trawl
