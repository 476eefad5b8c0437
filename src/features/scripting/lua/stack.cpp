#include "features/scripting/lua/stack.h"

#include <new>

#include "base/error.h"
#include "features/scripting/formats/struct_format.h"

namespace trawl::lua {

bool push_field(lua_State* state, int table, std::string_view name, int type) {
  push(state, name);
  lua_rawget(state, table < 0 ? table - 1 : table);
  if (lua_type(state, -1) == type) return true;
  lua_pop(state, 1);
  return false;
}

std::optional<std::string_view> text_field(lua_State* state, int table, std::string_view name) {
  if (!push_field(state, table, name, LUA_TSTRING)) return std::nullopt;
  const auto text = text_at(state, -1);
  lua_pop(state, 1);
  return text;
}

void wrap_in_table(lua_State* state, const char* name) {
  lua_createtable(state, 0, 1);
  lua_insert(state, -2);
  lua_setfield(state, -2, name);
}

int raise_current_exception(lua_State* state) {
  luaL_checkstack(state, 4, "no room for an error");
  try {
    throw;
  } catch (const CommandError& error) {
    push(state, error.text());
    wrap_in_table(state, "err");
    return lua_error(state);
  } catch (const BadLuaArgument& error) {
    return luaL_argerror(state, error.position, error.what());
  } catch (const std::bad_alloc&) {
    return luaL_error(state, "not enough memory");
  } catch (const std::exception& error) {
    return luaL_error(state, "%s", error.what());
  }
}

void set_functions(lua_State* state, std::initializer_list<luaL_Reg> functions) {
  for (const auto& [name, function] : functions) {
    lua_pushcfunction(state, function);
    lua_setfield(state, -2, name);
  }
}

void set_text(lua_State* state, const char* name, std::string_view text) {
  push(state, text);
  lua_setfield(state, -2, name);
}

void guard_functions(lua_State* state, std::initializer_list<luaL_Reg> guards) {
  for (const auto& [name, guard] : guards) {
    lua_getfield(state, -1, name);
    if (!lua_getupvalue(state, -1, 1)) lua_pushnil(state);
    lua_insert(state, -2);
    lua_pushcclosure(state, guard, 2);
    lua_setfield(state, -2, name);
  }
}

}  // namespace trawl::lua
