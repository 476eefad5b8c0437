#pragma once

#include "config/dialect.h"

struct lua_State;

/// Lua has one kind of table, so an empty JSON array would come back as an object. With
/// cjson.decode_array_with_array_mt(true) each decoded array gets a metatable that marks it. Stock lua-cjson
/// knows nothing of this, so it is done around it.
namespace trawl::lua {

constexpr Difference marked_json_arrays{"8.4.0"};

/// `decode` is the index of lua-cjson's function, and `json` that of a text which it is known to accept.
/// Pushes the value.
void decode_marking_arrays(lua_State* state, int decode, int json);

/// Of the table on top of the stack.
bool is_marked_array(lua_State* state);

/// The arguments are indexes: of lua-cjson's function, of the value, and of a table whose keys are the empty
/// marked arrays in it. Pushes the text.
void encode_with_empty_arrays(lua_State* state, int encode, int value, int arrays);

}  // namespace trawl::lua
