#include "features/scripting/lua/libraries.h"

#include <algorithm>
#include <string>

#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/read_only.h"
#include "features/scripting/lua/stack.h"

extern "C" {
#include <lua-bitop.h>
}

namespace trawl::lua {
namespace {

int finish_loading(lua_State* state, std::string_view source, const char* chunk_name) {
  if (compile(state, source, chunk_name)) return 1;
  lua_pushnil(state);
  lua_insert(state, -2);
  return 2;
}

int load_source_string(lua_State* state) {
  const auto source = check_text(state, 1);
  return finish_loading(state, source, luaL_optstring(state, 2, source.data()));
}

/// Gathers the pieces first: Lua 5.1's parser can lose objects to a collection that a reader sets off.
int load_source_pieces(lua_State* state) {
  luaL_checktype(state, 1, LUA_TFUNCTION);
  const char* chunk_name = luaL_optstring(state, 2, "=(load)");
  luaL_Buffer source;
  luaL_buffinit(state, &source);
  for (;;) {
    Interpreter::of(state).tick(state);
    lua_pushvalue(state, 1);
    lua_call(state, 0, 1);
    if (!lua_isnil(state, -1) && !lua_isstring(state, -1)) {
      lua_pushnil(state);
      push(state, "reader function must return a string");
      return 2;
    }
    if (text_at(state, -1).empty()) break;
    luaL_addvalue(&source);
  }
  lua_pop(state, 1);
  luaL_pushresult(&source);
  return finish_loading(state, text_at(state, -1), chunk_name);
}

/// Commands' errors are tables, but scripts written before Redis 7 expect pcall to give a string.
int pcall_giving_text(lua_State* state) {
  const int result_count = run_guarded(state);
  if (!lua_toboolean(state, 1) && lua_istable(state, 2) && push_field(state, 2, "err", LUA_TSTRING)) {
    lua_replace(state, 2);
  }
  return result_count;
}

/// Lua's own count of the results overflows.
int unpack_within_bounds(lua_State* state) {
  luaL_checktype(state, 1, LUA_TTABLE);
  const int64_t first = luaL_optint(state, 2, 1);
  const int64_t last = luaL_opt(state, luaL_checkint, 3, static_cast<int>(lua_objlen(state, 1)));
  if (last - first >= LUAI_MAXCSTACK) return luaL_error(state, "too many results to unpack");
  return run_guarded(state);
}

/// Each coroutine counts its instructions afresh, so a tree of short ones would never reach the hook.
int start_watched_coroutine(lua_State* state) {
  Interpreter::of(state).tick(state);
  return run_guarded(state);
}

/// For a function whose time grows with a table, and passes for one instruction.
int run_long_function(lua_State* state) {
  constexpr size_t long_table = 1000;
  if (lua_istable(state, 1) && lua_objlen(state, 1) >= long_table) Interpreter::of(state).poll(state);
  return run_guarded(state);
}

int control_collector(lua_State* state) {
  Interpreter::of(state).poll(state);
  return run_setter(state);
}

int repeat_within_limit(lua_State* state) {
  const size_t size = check_text(state, 1).size();
  const auto count = static_cast<size_t>(std::max<lua_Integer>(luaL_checkinteger(state, 2), 0));
  if (size == 0 || count == 0) {
    push(state, "");
    return 1;
  }
  Interpreter::of(state).require_memory(count > SIZE_MAX / size ? SIZE_MAX : size * count);
  return run_guarded(state);
}

/// bitop negates a negative width, and overruns its buffer when that overflows. Any width past 8 means 8.
int tohex_within_buffer(lua_State* state) {
  if (lua_isnumber(state, 2)) {
    const double width = lua_tonumber(state, 2);
    lua_pushnumber(state, width < 0 ? std::max(width, -8.0) : std::min(8.0, width));
    lua_replace(state, 2);
  }
  return run_guarded(state);
}

/// Pushes the library's table.
void open_stock_library(lua_State* state, lua_CFunction open) {
  lua_pushcfunction(state, open);
  lua_call(state, 0, 1);
}

void open_base_library(lua_State* state) {
  open_stock_library(state, luaopen_base);
  // newproxy is the only way to a finalizer, which would run inside other scripts and beyond the hook's
  // reach.
  for (const char* name : {"dofile", "loadfile", "print", "newproxy"}) {
    lua_pushnil(state);
    lua_setfield(state, -2, name);
  }
  set_functions(state, {{"loadstring", native<load_source_string>}, {"load", native<load_source_pieces>}});
  guard_functions(state, {{"pcall", pcall_giving_text},
                          {"unpack", unpack_within_bounds},
                          {"collectgarbage", control_collector}});
  lua_pop(state, 1);
}

}  // namespace

void open_libraries(lua_State* state) {
  const int globals = lua_gettop(state);
  const auto publish = [&](const char* name) {
    make_read_only(state);
    lua_setfield(state, globals, name);
    lua_settop(state, globals);
  };

  open_base_library(state);
  lua_getfield(state, globals, "coroutine");
  guard_functions(state, {{"create", start_watched_coroutine}, {"wrap", start_watched_coroutine}});
  publish("coroutine");

  open_stock_library(state, luaopen_table);
  guard_functions(state, {{"sort", run_long_function}, {"concat", run_long_function}});
  lua_pushvalue(state, globals);
  guard_raw_access(state);
  lua_pop(state, 1);
  publish("table");

  open_stock_library(state, luaopen_string);
  guard_functions(state, {{"rep", native<repeat_within_limit>}});
  set_search_functions(state);
  publish("string");
  push(state, "");
  lua_getmetatable(state, -1);
  lua_getfield(state, globals, "string");
  show_index_alone(state);

  open_stock_library(state, luaopen_math);
  set_random_functions(state);
  publish("math");

  open_stock_library(state, luaopen_os);
  lua_getfield(state, -1, "clock");
  wrap_in_table(state, "clock");
  publish("os");
  lua_getfield(state, globals, "os");
  lua_setfield(state, LUA_REGISTRYINDEX, "os");

  open_stock_library(state, luaopen_bit);
  guard_functions(state, {{"tohex", tohex_within_buffer}});
  publish("bit");

  push_cjson(state);
  publish("cjson");
  push_cmsgpack(state);
  publish("cmsgpack");
  push_struct(state);
  publish("struct");
}

void fit_libraries_to_dialect(lua_State* state) {
  constexpr Difference os_clock{"7.4.0", Valkey::too};
  Interpreter::of(state).dialect.has(os_clock) ? lua_getfield(state, LUA_REGISTRYINDEX, "os")
                                               : lua_pushnil(state);
  lua_setfield(state, -2, "os");
  fit_cjson_to_dialect(state);
}

int run_setter(lua_State* state) {
  Interpreter::of(state).record_changed_settings();
  return run_guarded(state);
}

void reset_library_settings(lua_State* state) {
  lua_gc(state, LUA_GCSETPAUSE, LUAI_GCPAUSE);
  lua_gc(state, LUA_GCSETSTEPMUL, LUAI_GCMUL);
  lua_gc(state, LUA_GCRESTART, 0);
  reset_cjson_settings(state);
}

}  // namespace trawl::lua
