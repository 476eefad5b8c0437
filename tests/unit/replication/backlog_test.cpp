#include "features/replication/backlog.h"

#include <catch2/catch.hpp>

#include "base/random.h"

namespace trawl {
namespace {

std::string bytes_from(const Backlog& backlog, int64_t offset) {
  std::string bytes;
  while (offset + std::ssize(bytes) < backlog.end()) bytes += backlog.read(offset + std::ssize(bytes));
  return bytes;
}

TEST_CASE("a backlog gives back the stream from any offset that was not dropped, and keeps little more") {
  constexpr int64_t first = int64_t{1} << 40;
  constexpr int64_t slack = 16 * 1024;
  Random random(3);
  Backlog backlog;
  backlog.append("another history");
  backlog.restart(first);
  std::string stream;
  int64_t needed = first;
  for (int step = 0; step < 200; ++step) {
    std::string bytes(random.below(step % 10 == 0 ? 50'000 : 500), 0);
    for (char& byte : bytes) byte = static_cast<char>(random.below(256));
    backlog.append(bytes);
    stream += bytes;
    REQUIRE(backlog.end() == first + std::ssize(stream));

    needed += static_cast<int64_t>(random.below(backlog.end() - needed + 1));
    backlog.drop_before(needed);
    REQUIRE(backlog.start() <= needed);
    REQUIRE(backlog.start() > needed - slack);
    REQUIRE(bytes_from(backlog, backlog.start()) == stream.substr(backlog.start() - first));
    REQUIRE(bytes_from(backlog, needed) == stream.substr(needed - first));
  }
}

}  // namespace
}  // namespace trawl
