#include "base/hash.h"

#include <catch2/catch.hpp>

#include <string>

#include "base/random.h"

namespace trawl {
namespace {

TEST_CASE("a long text has the same hash with any instructions") {
  Random random(3);
  for (std::string bytes; bytes.size() < 2500; bytes += static_cast<char>(random.below(256))) {
    REQUIRE(hash_long_bytes(bytes) == hash_bytes(bytes, 0));
    REQUIRE(hash_long_bytes(bytes, Instructions::portable) == hash_bytes(bytes, 0));
  }
}

}  // namespace
}  // namespace trawl
