#include "base/crc64.h"

#include <catch2/catch.hpp>

#include <string>

#include "base/random.h"

namespace trawl {
namespace {

TEST_CASE("a checksum is the same with any instructions, at any length") {
  CHECK(crc64("123456789") == 0xe9c6d914c4b8d9ca);
  Random random(2);
  for (std::string bytes; bytes.size() < 600; bytes += static_cast<char>(random.below(256))) {
    const uint64_t before = random.next();
    REQUIRE(crc64(bytes, before) == crc64(bytes, before, Instructions::portable));
  }
}

}  // namespace
}  // namespace trawl
