#include "resp/request_parser.h"

#include <catch2/catch.hpp>

namespace trawl {
namespace {

using Requests = std::vector<std::vector<std::string>>;

/// Feeds the bytes `piece` at a time, from a buffer that moves at each step.
Requests parse_in_pieces(std::string_view bytes, size_t piece, const RequestLimits& limits = {}) {
  RequestParser parser;
  Requests requests;
  std::string held;
  for (size_t at = 0; at < bytes.size(); at += piece) {
    held = std::string(held).append(bytes.substr(at, piece));
    std::vector<std::string_view> arguments;
    while (const size_t length = parser.parse(held, limits, arguments)) {
      if (!arguments.empty()) requests.emplace_back(arguments.begin(), arguments.end());
      arguments.clear();
      held.erase(0, length);
    }
  }
  return requests;
}

TEST_CASE("requests read the same however they are split") {
  const std::string binary("a\r\n\0b", 5);
  const std::string long_value(1234, 'v');
  const std::string bytes = "*3\r\n$3\r\nSET\r\n$5\r\n" + binary +
                            "\r\n$0\r\n\r\n\r\n*0\r\n*-1\r\nECHO \"a b\" 'c'\n*1\r\n$1234\r\n" + long_value +
                            "\r\n";
  const Requests expected{{"SET", binary, ""}, {"ECHO", "a b", "c"}, {long_value}};
  for (size_t piece = 1; piece <= 64; ++piece) CHECK(parse_in_pieces(bytes, piece) == expected);
}

TEST_CASE("a malformed request gets Redis's text") {
  const auto [bytes, text] = GENERATE(table<std::string, std::string>({
      {"*x\r\n", "invalid multibulk length"},
      {"*2147483648\r\n", "invalid multibulk length"},
      {"*1\r\n:1\r\n", "expected '$', got ':'"},
      {"*1\r\n$-1\r\n", "invalid bulk length"},
      {"*1\r\n$01\r\n", "invalid bulk length"},
      {"*1\r\n$536870913\r\n", "invalid bulk length"},
      {"ECHO \"a\n", "unbalanced quotes in request"},
      {std::string(70000, 'a'), "too big inline request"},
      {"*" + std::string(70000, '1'), "too big mbulk count string"},
  }));
  CHECK_THROWS_WITH(parse_in_pieces(bytes, bytes.size() > 100 ? 1000 : 1), text);
  CHECK_THROWS_WITH(parse_in_pieces(bytes, bytes.size()), text);
}

TEST_CASE("a client that has not authenticated may send only small requests") {
  const RequestLimits stranger{.authenticated = false};
  CHECK_THROWS_WITH(parse_in_pieces("*11\r\n", 9, stranger), "unauthenticated multibulk length");
  CHECK_THROWS_WITH(parse_in_pieces("*1\r\n$16385\r\n", 9, stranger), "unauthenticated bulk length");
}

}  // namespace
}  // namespace trawl
