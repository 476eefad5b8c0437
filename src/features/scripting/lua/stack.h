#pragma once

#include <lua.hpp>

#include <initializer_list>
#include <optional>
#include <string_view>

/// Conveniences over Lua's C API.
namespace trawl::lua {

inline void push(lua_State* state, std::string_view text) {
  lua_pushlstring(state, text.data(), text.size());
}

/// A string, or a number, which becomes a string in place. Empty for any other value.
inline std::string_view text_at(lua_State* state, int index) {
  size_t size = 0;
  const char* bytes = lua_tolstring(state, index, &size);
  return {bytes, size};
}

inline std::string_view check_text(lua_State* state, int argument) {
  size_t size = 0;
  const char* bytes = luaL_checklstring(state, argument, &size);
  return {bytes, size};
}

/// Redis reads some of a script's strings as C strings.
inline std::string_view before_nul(std::string_view text) { return text.substr(0, text.find('\0')); }

/// Pushes a table's field, bypassing metamethods, if it is of the given type. Otherwise pushes nothing.
bool push_field(lua_State* state, int table, std::string_view name, int type);

/// The view lasts as long as the table holds the string.
std::optional<std::string_view> text_field(lua_State* state, int table, std::string_view name);

/// Replaces the top value with the table {name = value}.
void wrap_in_table(lua_State* state, const char* name);

/// Raises the exception that is being handled as a Lua error: a CommandError as the table {err = text}, and
/// any other as its message.
int raise_current_exception(lua_State* state);

/// Lua's pcall catches every C++ exception, and loses those that aren't its own. A function that may throw is
/// therefore handed to Lua as `native<function>`.
template <lua_CFunction function>
int native(lua_State* state) {
  try {
    return function(state);
  } catch (const std::exception&) {
    return raise_current_exception(state);
  }
}

/// These two add to the table on top of the stack.
void set_functions(lua_State* state, std::initializer_list<luaL_Reg> functions);
void set_text(lua_State* state, const char* name, std::string_view text);

/// Puts each guard in the place of the C function of that name in the table on top of the stack. The guard's
/// first upvalue is what the function's first was, and its second is the function.
void guard_functions(lua_State* state, std::initializer_list<luaL_Reg> guards);

/// Ends a guard. The function runs in the guard's frame, so its error messages name it properly.
inline int run_guarded(lua_State* state) { return lua_tocfunction(state, lua_upvalueindex(2))(state); }

}  // namespace trawl::lua
