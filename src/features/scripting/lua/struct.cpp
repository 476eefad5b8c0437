#include <string>

#include "features/scripting/formats/byte_order.h"
#include "features/scripting/formats/struct_format.h"
#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

using FieldKind = StructField::Kind;

int struct_pack(lua_State* state) {
  StructFormat format(check_text(state, 1));
  lua_pushnil(state);  // Redis calls the first missing value "nil", not "no value".
  std::string packed;
  int argument = 1;
  while (const auto field = format.next()) {
    packed.append(field->padding_at(packed.size()), '\0');
    if (field->is_number()) {
      field->append_number(packed, luaL_checknumber(state, ++argument));
    } else if (field->kind == FieldKind::padding) {
      packed.push_back('\0');
    } else {
      const auto text = check_text(state, ++argument);
      luaL_argcheck(state, text.size() >= field->size, argument + 1, "string too short");
      packed += field->size == 0 ? text : text.substr(0, field->size);
      if (field->kind == FieldKind::terminated_string) packed.push_back('\0');
    }
    Interpreter::of(state).require_memory(packed.size());
  }
  push(state, packed);
  return 1;
}

int struct_unpack(lua_State* state) {
  StructFormat format(check_text(state, 1));
  const auto data = check_text(state, 2);
  const lua_Integer position = luaL_optinteger(state, 3, 1);
  luaL_argcheck(state, position != 0, 3, "offset must be 1 or greater");
  size_t offset = position < 0 ? data.size() + 1 : position - 1;

  const int base = lua_gettop(state);
  while (const auto field = format.next()) {
    luaL_checkstack(state, 2, "too many results");
    size_t size = field->size;
    if (field->kind == FieldKind::chars && size == 0) {
      if (lua_gettop(state) == base || !lua_isnumber(state, -1)) {
        return luaL_error(state, "format 'c0' needs a previous size");
      }
      size = static_cast<size_t>(truncate_to_integer(lua_tonumber(state, -1)));
      lua_pop(state, 1);
    }
    const auto bytes = take_struct_field(*field, size, data, offset);
    if (field->is_number()) {
      lua_pushnumber(state, field->read_number(bytes));
    } else if (field->kind != FieldKind::padding) {
      push(state, bytes);
    }
  }
  lua_pushnumber(state, static_cast<double>(offset) + 1);
  return lua_gettop(state) - base;
}

int struct_size(lua_State* state) {
  StructFormat format(check_text(state, 1));
  size_t size = 0;
  while (const auto field = format.next()) {
    luaL_argcheck(state, field->kind != FieldKind::terminated_string, 1, "option 's' has no fixed size");
    luaL_argcheck(state, field->kind != FieldKind::chars || field->size != 0, 1,
                  "option 'c0' has no fixed size");
    size += field->padding_at(size) + field->size;
  }
  lua_pushnumber(state, static_cast<double>(size));
  return 1;
}

}  // namespace

void push_struct(lua_State* state) {
  lua_newtable(state);
  set_functions(
      state,
      {{"pack", native<struct_pack>}, {"unpack", native<struct_unpack>}, {"size", native<struct_size>}});
}

}  // namespace trawl::lua
