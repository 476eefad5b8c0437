#include <algorithm>
#include <cmath>

#include "features/scripting/formats/msgpack.h"
#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

/// A table below this is packed as nil, which is how cycles end.
constexpr int deepest_packed_table = 16;
constexpr int deepest_unpacked_table = 1000;

void pack_msgpack_value(lua_State* state, MsgpackWriter& writer, int depth);

void pack_msgpack_table(lua_State* state, MsgpackWriter& writer, int depth) {
  Interpreter::of(state).tick(state);
  luaL_checkstack(state, 4, "in cmsgpack.pack");

  // It is an array if its keys are 1 to n.
  size_t count = 0;
  double last_index = 0;
  for (lua_pushnil(state); lua_next(state, -2); ++count) {
    lua_pop(state, 1);
    const double key = lua_type(state, -1) == LUA_TNUMBER ? lua_tonumber(state, -1) : 0;
    last_index = key >= 1 && key == std::floor(key) ? std::max(last_index, key) : HUGE_VAL;
  }

  if (last_index == static_cast<double>(count)) {
    writer.array(count);
    for (size_t i = 1; i <= count; ++i) {
      lua_rawgeti(state, -1, static_cast<int>(i));
      pack_msgpack_value(state, writer, depth);
    }
    return;
  }
  writer.map(count);
  for (lua_pushnil(state); lua_next(state, -2);) {
    lua_pushvalue(state, -2);
    pack_msgpack_value(state, writer, depth);
    pack_msgpack_value(state, writer, depth);
  }
}

/// Pops the value.
void pack_msgpack_value(lua_State* state, MsgpackWriter& writer, int depth) {
  const int type = lua_type(state, -1);
  if (type == LUA_TSTRING) {
    writer.string(text_at(state, -1));
  } else if (type == LUA_TNUMBER) {
    writer.number(lua_tonumber(state, -1));
  } else if (type == LUA_TBOOLEAN) {
    writer.boolean(lua_toboolean(state, -1));
  } else if (type == LUA_TTABLE && depth < deepest_packed_table) {
    pack_msgpack_table(state, writer, depth + 1);
  } else {
    writer.nil();
  }
  lua_pop(state, 1);
  Interpreter::of(state).require_memory(writer.bytes().size());
}

int cmsgpack_pack(lua_State* state) {
  const int argument_count = lua_gettop(state);
  if (argument_count == 0) return luaL_argerror(state, 0, "MessagePack pack needs input.");
  MsgpackWriter writer;
  for (int argument = 1; argument <= argument_count; ++argument) {
    lua_pushvalue(state, argument);
    pack_msgpack_value(state, writer, 0);
  }
  push(state, writer.bytes());
  return 1;
}

void push_msgpack_value(lua_State* state, std::string_view& input, int depth) {
  using Kind = MsgpackItem::Kind;
  const auto item = take_msgpack_item(input);
  switch (item.kind) {
    case Kind::nil: return lua_pushnil(state);
    case Kind::boolean: return lua_pushboolean(state, item.truth);
    case Kind::number: return lua_pushnumber(state, item.number);
    case Kind::string: return push(state, item.text);
    case Kind::array:
    case Kind::map: break;
  }

  if (depth == deepest_unpacked_table) luaL_error(state, "Nesting too deep in input.");
  luaL_checkstack(state, 3, "in cmsgpack.unpack");
  lua_newtable(state);
  for (size_t i = 1; i <= item.count; ++i) {
    if (item.kind == Kind::map) {
      push_msgpack_value(state, input, depth + 1);
    } else {
      lua_pushnumber(state, static_cast<double>(i));
    }
    push_msgpack_value(state, input, depth + 1);
    lua_rawset(state, -3);
  }
}

/// With a limit or an offset, the first result is where the next value starts, or -1 at the end.
int unpack_msgpack_values(lua_State* state, int limit, int offset) {
  const auto whole = check_text(state, 1);
  const auto size = static_cast<int>(whole.size());
  if (offset < 0 || limit < 0) {
    return luaL_error(state, "Invalid request to unpack with offset of %d and limit of %d.", offset, size);
  }
  if (offset > size) return luaL_error(state, "Start offset %d greater than input length %d.", offset, size);

  const bool everything = limit == 0 && offset == 0;
  auto input = whole.substr(offset);
  int count = 0;
  for (; !input.empty() && (everything || count < limit); ++count) {
    luaL_checkstack(state, 2, "too many return values at once; use unpack_one or unpack_limit instead.");
    push_msgpack_value(state, input, 0);
  }
  if (everything) return count;
  lua_pushinteger(state, input.empty() ? -1 : size - std::ssize(input));
  lua_insert(state, -count - 1);
  return count + 1;
}

int cmsgpack_unpack(lua_State* state) { return unpack_msgpack_values(state, 0, 0); }

int cmsgpack_unpack_one(lua_State* state) {
  return unpack_msgpack_values(state, 1, luaL_optint(state, 2, 0));
}

int cmsgpack_unpack_limit(lua_State* state) {
  const int limit = luaL_checkint(state, 2);
  return unpack_msgpack_values(state, limit, luaL_optint(state, 3, 0));
}

}  // namespace

void push_cmsgpack(lua_State* state) {
  lua_newtable(state);
  set_functions(state, {{"pack", native<cmsgpack_pack>},
                        {"unpack", native<cmsgpack_unpack>},
                        {"unpack_one", native<cmsgpack_unpack_one>},
                        {"unpack_limit", native<cmsgpack_unpack_limit>}});
  set_text(state, "_NAME", "cmsgpack");
  set_text(state, "_VERSION", "lua-cmsgpack 0.4.0");
  set_text(state, "_DESCRIPTION", "Packs and unpacks MessagePack");
}

}  // namespace trawl::lua
