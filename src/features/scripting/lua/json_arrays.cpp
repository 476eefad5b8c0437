#include "features/scripting/lua/json_arrays.h"

#include "base/random.h"
#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/read_only.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

constexpr const char* array_mark = "__is_cjson_array";

void push_array_metatable(lua_State* state) {
  lua_getfield(state, LUA_REGISTRYINDEX, array_mark);
  if (!lua_isnil(state, -1)) return;
  lua_pop(state, 1);
  lua_pushboolean(state, true);
  wrap_in_table(state, array_mark);
  make_read_only(state);
  lua_pushvalue(state, -1);
  lua_setfield(state, LUA_REGISTRYINDEX, array_mark);
}

/// With one more element at the end of each array, an array is a table that has an element 1.
void push_padded_json(lua_State* state, std::string_view json) {
  luaL_Buffer padded;
  luaL_buffinit(state, &padded);
  bool in_string = false;
  bool escaped = false;
  char previous = 0;
  for (const char byte : json) {
    if (!in_string && byte == ']') luaL_addstring(&padded, previous == '[' ? "0" : ",0");
    luaL_addchar(&padded, byte);
    if (byte == '"' && !escaped) in_string = !in_string;
    escaped = in_string && !escaped && byte == '\\';
    if (static_cast<unsigned char>(byte) > ' ') previous = byte;
  }
  luaL_pushresult(&padded);
}

/// The value is on top of the stack.
void unpad_and_mark(lua_State* state, int metatable) {
  if (!lua_istable(state, -1)) return;
  Interpreter::of(state).tick(state);
  luaL_checkstack(state, 4, "JSON is nested too deeply");
  for (lua_pushnil(state); lua_next(state, -2); lua_pop(state, 1)) unpad_and_mark(state, metatable);
  const auto size = static_cast<int>(lua_objlen(state, -1));
  if (size == 0) return;
  lua_pushnil(state);
  lua_rawseti(state, -2, size);
  lua_pushvalue(state, metatable);
  lua_setmetatable(state, -2);
}

/// Pops a value, and makes it the first element of each.
void set_first_elements(lua_State* state, int arrays) {
  for (lua_pushnil(state); lua_next(state, arrays);) {
    lua_pop(state, 1);
    lua_pushvalue(state, -2);
    lua_rawseti(state, -2, 1);
  }
  lua_pop(state, 1);
}

}  // namespace

void decode_marking_arrays(lua_State* state, int decode, int json) {
  push_array_metatable(state);
  const int metatable = lua_gettop(state);
  lua_pushvalue(state, decode);
  push_padded_json(state, text_at(state, json));
  lua_call(state, 1, 1);
  unpad_and_mark(state, metatable);
  lua_remove(state, metatable);
}

bool is_marked_array(lua_State* state) {
  if (!Interpreter::of(state).dialect.has(marked_json_arrays) || !lua_getmetatable(state, -1)) return false;
  push(state, array_mark);
  lua_rawget(state, -2);
  lua_getfield(state, LUA_REGISTRYINDEX, array_mark);
  const bool is_marked = lua_toboolean(state, -2) || lua_rawequal(state, -1, -3);
  lua_pop(state, 3);
  return is_marked;
}

// For the moment each array holds a word that no data can hold, which is then cut out of the text.
void encode_with_empty_arrays(lua_State* state, int encode, int value, int arrays) {
  const std::string word = entropy_hex(32);
  push(state, word);
  set_first_elements(state, arrays);
  lua_pushvalue(state, encode);
  lua_pushvalue(state, value);
  const bool failed = lua_pcall(state, 1, 1, 0) != 0;
  lua_pushnil(state);
  set_first_elements(state, arrays);
  if (failed) lua_error(state);
  luaL_gsub(state, lua_tostring(state, -1), ('"' + word + '"').c_str(), "");
}

}  // namespace trawl::lua
