#include "features/scripting/library.h"

#include <fmt/core.h>

#include <chrono>

#include "base/error.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/read_only.h"
#include "features/scripting/lua/redis_table.h"
#include "features/scripting/lua/stack.h"
#include "features/scripting/shebang.h"

namespace trawl {
namespace {

/// Watches over a library's top-level code, and gathers what it registers.
class LibraryLoad final : public lua::Supervisor {
 public:
  LibraryLoad(Library& library, Host& host) : library_(library), host_(host) {}

  std::optional<std::string_view> poll() override {
    if (std::chrono::steady_clock::now() < deadline_) return std::nullopt;
    return "ERR FUNCTION LOAD timeout";
  }

  /// A library can't reach `math` while it loads.
  uint64_t random_seed() override { return 0; }

  void log(LogLevel level, std::string_view line) override { host_.log(level, line); }

  void add(Function function) {
    check_library_name(function.name);
    if (library_.functions.contains(function.name)) fail("ERR Function already exists in the library");
    library_.functions.emplace(std::string(function.name), std::move(function));
  }

 private:
  Library& library_;
  Host& host_;
  std::chrono::steady_clock::time_point deadline_ =
      std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
};

[[noreturn]] void refuse_registration(lua_State* state, std::string_view argument, std::string_view wanted) {
  fail(fmt::format("ERR {} to {}.register_function {}", argument, lua::api_name(state), wanted));
}

// Each of these reads the value on top of the stack.

std::string registered_text(lua_State* state, std::string_view argument) {
  if (!lua_isstring(state, -1)) refuse_registration(state, argument, "must be a string");
  return std::string(lua::text_at(state, -1));
}

lua::Reference registered_callback(lua_State* state, std::string_view argument) {
  if (!lua_isfunction(state, -1)) refuse_registration(state, argument, "must be a function");
  lua_pushvalue(state, -1);
  return lua::Reference(state);
}

ScriptFlags registered_flags(lua_State* state) {
  if (!lua_istable(state, -1)) {
    refuse_registration(state, "flags argument", "must be a table representing function flags");
  }
  ScriptFlags flags = 0;
  for (int i = 1; lua_rawgeti(state, -1, i), !lua_isnil(state, -1); ++i) {
    const ScriptFlags named = script_flag_named(lower_case(lua::text_at(state, -1)));
    if (named == 0) fail("ERR unknown flag given");
    flags |= named;
    lua_pop(state, 1);
  }
  lua_pop(state, 1);
  return flags;
}

Function read_named_registration(lua_State* state) {
  if (!lua_istable(state, 1)) {
    fail(
        fmt::format("ERR calling {}.register_function with a single argument is only applicable to Lua table "
                    "(representing named arguments).",
                    lua::api_name(state)));
  }
  std::optional<std::string> name;
  std::optional<std::string> description;
  std::optional<lua::Reference> callback;
  ScriptFlags flags = 0;
  for (lua_pushnil(state); lua_next(state, 1); lua_pop(state, 1)) {
    if (!lua_isstring(state, -2)) refuse_registration(state, "named argument key given", "is not a string");
    const auto key = lua::text_at(state, -2);
    if (equals_ignoring_case(key, "function_name")) {
      name = registered_text(state, "function_name argument given");
    } else if (equals_ignoring_case(key, "description")) {
      description = registered_text(state, "description argument given");
    } else if (equals_ignoring_case(key, "callback")) {
      callback = registered_callback(state, "callback argument given");
    } else if (equals_ignoring_case(key, "flags")) {
      flags = registered_flags(state);
    } else {
      fail(fmt::format("ERR unknown argument given to {}.register_function", lua::api_name(state)));
    }
  }
  if (!name) {
    fail(fmt::format("ERR {}.register_function must get a function name argument", lua::api_name(state)));
  }
  if (!callback) {
    fail(fmt::format("ERR {}.register_function must get a callback argument", lua::api_name(state)));
  }
  return {std::move(*name), std::move(description), flags, std::move(*callback)};
}

Function read_positional_registration(lua_State* state) {
  lua_pushvalue(state, 1);
  std::string name = registered_text(state, "first argument");
  lua_pop(state, 1);
  return {std::move(name), std::nullopt, 0, registered_callback(state, "second argument")};
}

int redis_register_function(lua_State* state) {
  auto& interpreter = lua::Interpreter::of(state);
  auto* load = dynamic_cast<LibraryLoad*>(&interpreter.supervisor());
  if (!load) {
    fail(fmt::format("ERR {}.register_function can only be called on FUNCTION LOAD command",
                     lua::api_name(state)));
  }
  const int count = lua_gettop(state);
  if (count != 1 && count != 2) {
    fail(fmt::format("ERR wrong number of arguments to {}.register_function", lua::api_name(state)));
  }
  interpreter.tick(state);
  load->add(count == 1 ? read_named_registration(state) : read_positional_registration(state));
  return 0;
}

void push_loading_globals(lua_State* state) {
  lua_newtable(state);
  lua::push_basic_redis_table(state);
  lua::set_functions(state, {{"register_function", lua::native<redis_register_function>}});
  lua::forbid_missing_fields(state);
  lua::publish_redis_table(state);
  lua::forbid_missing_fields(state);
}

}  // namespace

size_t Library::memory() const {
  size_t total = sizeof(Library) + name.size() + source.size();
  for (const auto& [key, function] : functions) {
    total += sizeof(std::pair<std::string, Function>) + 2 * key.size() +
             (function.description ? function.description->size() : 0);
  }
  return total;
}

LibraryCompiler::LibraryCompiler(Host& host, Dialect dialect) : host_(host), interpreter_([](lua_State*) {}) {
  follow(dialect);
}

void LibraryCompiler::follow(Dialect dialect) {
  interpreter_.dialect = dialect;
  interpreter_.enter([&](lua_State* state) {
    interpreter_.push_globals();
    lua::fit_libraries_to_dialect(state);
    lua::push_redis_table(state);
    lua::publish_redis_table(state);
    push_loading_globals(state);
    loading_globals_.emplace(state);
  });
}

Library LibraryCompiler::compile(std::string_view source) {
  const LibrarySource parsed = parse_library(source);
  Library library{.name = parsed.name, .source = std::string(source)};
  interpreter_.enter([&](lua_State* state) {
    if (!lua::compile(state, parsed.code, "@user_function")) {
      fail(fmt::format("ERR Error compiling function: {}", lua::text_at(state, -1)));
    }
    // The top-level code is garbage once it has run. This keeps a long series of loads from piling it up.
    lua_gc(state, LUA_GCSTEP, 4);
    LibraryLoad load(library, host_);
    if (const auto failure = interpreter_.run(0, load, &*loading_globals_)) {
      fail("ERR Error registering functions: " + failure->text);
    }
  });
  if (library.functions.empty()) fail("ERR No functions registered");
  return library;
}

}  // namespace trawl
