#include "features/scripting/lua/read_only.h"

#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

constexpr const char* read_only_error = "Attempt to modify a readonly table";

int refuse_assignment(lua_State* state) { return luaL_error(state, "%s", read_only_error); }

int refuse_missing_field(lua_State* state) {
  if (lua_gettop(state) != 2) return luaL_error(state, "Wrong number of arguments to luaProtectedTableError");
  if (!lua_isstring(state, 2)) {
    return luaL_error(state, "Second argument to luaProtectedTableError must be a string or number");
  }
  return luaL_error(state, "Script attempted to access nonexistent global variable '%s'",
                    lua_tostring(state, 2));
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

}  // namespace

void make_read_only(lua_State* state) {
  wrap_in_table(state, "__index");
  set_functions(state, {{"__newindex", refuse_assignment}});
  lua_newtable(state);
  lua_insert(state, -2);
  lua_setmetatable(state, -2);
}

void redirect_proxy(lua_State* state) {
  lua_getmetatable(state, -2);
  lua_insert(state, -2);
  lua_setfield(state, -2, "__index");
  lua_pop(state, 1);
}

void show_index_alone(lua_State* state) {
  wrap_in_table(state, "__index");
  make_read_only(state);
  lua_setfield(state, -2, "__metatable");
}

void forbid_missing_fields(lua_State* state) {
  lua_pushcfunction(state, refuse_missing_field);
  wrap_in_table(state, "__index");
  lua_getfield(state, -1, "__index");
  show_index_alone(state);
  lua_setmetatable(state, -2);
}

void guard_raw_access(lua_State* state) {
  guard_functions(state, {{"rawset", write_unless_proxy},
                          {"setmetatable", write_unless_proxy},
                          {"getmetatable", read_through_proxy},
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
