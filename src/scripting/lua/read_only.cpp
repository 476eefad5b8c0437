#include "scripting/lua/read_only.h"

#include "scripting/lua/stack.h"

namespace trawl::lua {
namespace {

constexpr const char* read_only_error = "Attempt to modify a readonly table";

int refuse_assignment(lua_State* state) { return luaL_error(state, "%s", read_only_error); }

int refuse_missing_field(lua_State* state) {
  const char* name = lua_isstring(state, 2) ? lua_tostring(state, 2) : luaL_typename(state, 2);
  return luaL_error(state, "Script attempted to access nonexistent global variable '%s'", name);
}

/// Whether the first argument is a proxy. Scripts can't get hold of the function that marks one.
bool is_given_proxy(lua_State* state) {
  if (!luaL_getmetafield(state, 1, "__newindex")) return false;
  const bool marked = lua_tocfunction(state, -1) == refuse_assignment;
  lua_pop(state, 1);
  return marked;
}

int write_unless_proxy(lua_State* state) {
  if (!is_given_proxy(state)) return run_guarded(state);
  push(state, read_only_error);
  return lua_error(state);
}

int insert_unless_proxy(lua_State* state) {
  // Lua would shift every index from there up, and no hook can stop it meanwhile.
  constexpr int lowest_position = -100'000;
  luaL_argcheck(state, lua_gettop(state) != 3 || luaL_checkint(state, 2) >= lowest_position, 2,
                "position out of bounds");
  return write_unless_proxy(state);
}

/// For functions that never return their first argument.
int read_through_proxy(lua_State* state) {
  if (is_given_proxy(state)) {
    luaL_getmetafield(state, 1, "__index");
    lua_replace(state, 1);
  }
  return run_guarded(state);
}

int pairs_through_proxy(lua_State* state) {
  if (!is_given_proxy(state)) return run_guarded(state);
  lua_getfield(state, LUA_REGISTRYINDEX, "next");
  lua_pushvalue(state, 1);
  lua_pushnil(state);
  return 3;
}

/// Replaces the table on top of the stack with a proxy, and pushes the proxy's metatable.
void push_proxy(lua_State* state) {
  wrap_in_table(state, "__index");
  set_functions(state, {{"__newindex", refuse_assignment}});
  lua_newtable(state);
  lua_pushvalue(state, -2);
  lua_setmetatable(state, -2);
  lua_insert(state, -2);
}

}  // namespace

void make_read_only(lua_State* state) {
  push_proxy(state);
  hide_metatable(state);
  lua_pop(state, 1);
}

void redirect_proxy(lua_State* state) {
  lua_getmetatable(state, -2);
  lua_insert(state, -2);
  lua_setfield(state, -2, "__index");
  lua_pop(state, 1);
}

void hide_metatable(lua_State* state) {
  lua_newtable(state);
  push_proxy(state);
  // The stand-in's own metatable reads as `false`, which ends the regress.
  lua_pushboolean(state, false);
  lua_setfield(state, -2, "__metatable");
  lua_pop(state, 1);
  lua_setfield(state, -2, "__metatable");
}

void forbid_missing_fields(lua_State* state) {
  lua_pushcfunction(state, refuse_missing_field);
  wrap_in_table(state, "__index");
  lua_setmetatable(state, -2);
}

void guard_raw_access(lua_State* state) {
  guard_functions(state, {{"rawset", write_unless_proxy},
                          {"setmetatable", write_unless_proxy},
                          {"rawget", read_through_proxy},
                          {"next", read_through_proxy},
                          {"pairs", pairs_through_proxy}});
  lua_getfield(state, -1, "next");
  lua_setfield(state, LUA_REGISTRYINDEX, "next");

  // The library's other writers move only elements that exist, and a proxy has none.
  lua_getfield(state, -1, "table");
  guard_functions(state, {{"insert", insert_unless_proxy}, {"foreach", read_through_proxy}});
  lua_pop(state, 1);
}

}  // namespace trawl::lua
