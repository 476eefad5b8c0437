#include "features/persistence/aof/log_parser.h"

#include <catch2/catch.hpp>

#include <string>
#include <vector>

#include "resp/reply.h"

namespace trawl {
namespace {

/// A log, and each offset at which it could end without a tail.
struct SampleLog {
  SampleLog() {
    add({{"SET", "a", "two\r\n*lines"}});
    out.raw("#TS:1700000000\r\n");
    ends.push_back(out.mark());
    add({{"multi"}, {"SET", "", ""}, {"INCR", "#"}, {"EXEC"}});
    add({{"DEL", "a"}});
  }

  void add(const std::vector<std::vector<std::string_view>>& step) {
    for (const auto& request : step) out.bulks(request);
    ends.push_back(out.mark());
  }

  Reply out;
  std::vector<size_t> ends{0};
};

size_t sound_size_of(std::string_view bytes) {
  LogParser parser(bytes);
  while (parser.next()) continue;
  return parser.sound_size();
}

}  // namespace

TEST_CASE("a transaction is one step of a log") {
  const SampleLog log;
  LogParser parser(log.out.view());
  std::vector<std::string> steps;
  while (parser.next()) {
    std::string& names = steps.emplace_back();
    for (const LogParser::Request& request : parser.requests()) names += parser.arguments(request)[0];
  }
  CHECK(steps == std::vector<std::string>{"SET", "SETINCR", "DEL"});
}

TEST_CASE("a log that is cut anywhere is sound up to its last whole step") {
  const SampleLog log;
  size_t expected = 0;
  for (size_t size = 0, next = 0; size <= log.out.mark(); ++size) {
    if (size == log.ends[next]) expected = log.ends[next++];
    const std::vector<char> cut(log.out.view().begin(), log.out.view().begin() + size);
    CHECK(sound_size_of({cut.data(), cut.size()}) == expected);
  }
}

TEST_CASE("a changed byte never makes a log's earlier steps unsound") {
  const SampleLog log;
  constexpr std::string_view replacements = "*$#\r\n09-x";
  for (size_t place = 0; place < log.out.mark(); ++place) {
    size_t step_start = 0;
    for (const size_t end : log.ends) step_start = end <= place ? end : step_start;
    for (const char replacement : replacements) {
      std::vector<char> bytes(log.out.view().begin(), log.out.view().end());
      bytes[place] = replacement;
      size_t reached = 0;
      try {
        reached = sound_size_of({bytes.data(), bytes.size()});
      } catch (const LogDamage& damage) {
        reached = damage.offset();
      }
      CHECK((step_start <= reached && reached <= bytes.size()));
    }
  }
}

}  // namespace trawl
