#include "scripting/lua/interpreter.h"

#include <catch2/catch.hpp>

#include <string>

#include "scripting/lua/replies.h"

namespace trawl {
namespace {

/// An interpreter with so little memory that a test reaches the limit at once.
class SmallInterpreter final : lua::Supervisor {
 public:
  static constexpr size_t limit = 1 << 20;

  /// The result in RESP, or the error's text.
  std::string operator()(std::string_view source) {
    Reply reply;
    std::optional<lua::Failure> failure;
    interpreter_.enter([&](lua_State* state) {
      if (!lua::compile(state, source, "@test")) throw std::invalid_argument(std::string(source));
      failure = interpreter_.run(0, *this);
      if (!failure) failure = lua::write_result(state, reply, 2);
    });
    return std::string(reply.view()) + (failure ? failure->text : "");
  }

  size_t memory() const { return interpreter_.memory(); }

 private:
  std::optional<std::string_view> poll() override { return std::nullopt; }
  uint64_t random_seed() override { return 1; }
  void log(LogLevel, std::string_view) override {}

  lua::Interpreter interpreter_{[](lua_State*) {}, limit};
};

TEST_CASE("a script that outgrows the memory limit fails, and its memory comes back") {
  const std::string source =
      GENERATE("local t = {} while true do t[#t + 1] = {} end", "local s = 'x' while true do s = s .. s end",
               "local t = {} while true do t[#t + 1] = coroutine.create(function() end) end",
               "return string.rep('x', 2e6)", "return cjson.decode('[' .. string.rep('{},', 1e5) .. '1]')",
               "return cmsgpack.unpack('\\221\\0\\1\\0\\0' .. string.rep('\\128', 65536))",
               "local t = {string.rep('x', 1e5)} for i = 1, 10 do t = {t, t} end return cmsgpack.pack(t)",
               "local t = {string.rep('x', 1e5)} for i = 1, 10 do t = {t, t} end return cjson.encode(t)");
  CAPTURE(source);
  SmallInterpreter lua;
  CHECK_THAT(lua(source), Catch::EndsWith("not enough memory"));
  CHECK(lua.memory() < SmallInterpreter::limit / 8);
  CHECK(lua("return #string.rep('x', 1e5)") == ":100000\r\n");
}

TEST_CASE("garbage does not add up to the memory limit") {
  SmallInterpreter lua;
  CHECK(lua("for i = 1, 1e5 do local t = {i, tostring(i)} end return 1") == ":1\r\n");
}

TEST_CASE("tables that share their parts can't stand for a boundless reply") {
  SmallInterpreter lua;
  CHECK(lua("local t = {} for i = 1, 100 do t = {t, t} end return t") == "ERR script reply is too large");
  CHECK(lua("local t = {} return {t, t}") == "*2\r\n*0\r\n*0\r\n");
}

}  // namespace
}  // namespace trawl
