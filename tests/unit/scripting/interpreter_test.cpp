#include "features/scripting/lua/interpreter.h"

#include <catch2/catch.hpp>

#include <string>

#include "features/scripting/lua/interning.h"
#include "features/scripting/lua/replies.h"

namespace trawl {
namespace {

/// An interpreter with so little memory that a test reaches the limit at once.
class SmallInterpreter final : lua::Supervisor {
 public:
  static constexpr size_t limit = 1 << 20;

  explicit SmallInterpreter(size_t memory_limit = limit) : interpreter_([](lua_State*) {}, memory_limit) {}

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
  int longest_string_chain() const { return lua::longest_string_chain(interpreter_.main_thread()); }

  int polls = 0;

 private:
  std::optional<std::string_view> poll() override {
    ++polls;
    return std::nullopt;
  }
  uint64_t random_seed() override { return 1; }
  void log(LogLevel, std::string_view) override {}

  lua::Interpreter interpreter_;
};

TEST_CASE("strings that differ in a few bytes, wherever those are, do not share a chain") {
  const int size = GENERATE(40, 120, 130, 514);
  for (int place = 0; place < size; place += 13) {
    CAPTURE(size, place);
    SmallInterpreter lua;
    CHECK(lua("collectgarbage('stop') local a, b = ('x'):rep(" + std::to_string(place) + "), ('x'):rep(" +
              std::to_string(size - place) +
              ") for i = 1, 500 do local job = a .. string.char(i % 25, i / 25) .. b end return 1") ==
          ":1\r\n");
    CHECK(lua.longest_string_chain() < 12);
  }
}

TEST_CASE("equal strings stay one value, and userdata stay whole, while the collector works") {
  SmallInterpreter lua(64 * SmallInterpreter::limit);
  CHECK(lua(R"(collectgarbage('setpause', 100)
               local kept = {}
               for i = 1, 6000 do
                 local text = ('x'):rep(i % 200) .. i % 300
                 if i % 7 == 0 then kept[i % 600] = {[text] = cjson.new()} end
                 local known = kept[i % 600]
                 if known and known[text].encode(text) ~= '"' .. text .. '"' then return i end
               end
               return 0)") == ":0\r\n");
}

TEST_CASE("a few instructions that do much work are supervised") {
  const std::string work = GENERATE("local upper = text:upper()", "local longer = text .. i",
                                    "table.sort(list)", "table.concat(list)", "collectgarbage()");
  CAPTURE(work);
  SmallInterpreter lua(64 * SmallInterpreter::limit);
  CHECK(lua("local text, list = ('x'):rep(64000), {('x'):rep(1000):byte(1, -1)} for i = 1, 100 do " + work +
            " end return 1") == ":1\r\n");
  CHECK(lua.polls >= 5);
}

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
