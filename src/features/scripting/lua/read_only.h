#pragma once

struct lua_State;

/// Stock Lua has no read-only tables, so scripts are given proxies: empty tables whose metatable reads from
/// the real one and refuses writes. The functions that bypass metatables are guarded to keep up the
/// appearance.
namespace trawl::lua {

/// Replaces the table on top of the stack with a proxy for it.
void make_read_only(lua_State* state);

/// Pops a table, and makes the proxy under it read from that one.
void redirect_proxy(lua_State* state);

/// Pops a value. In place of the metatable under it, getmetatable() will give a read-only {__index = value}.
void show_index_alone(lua_State* state);

/// Makes it an error to read a field that the table on top of the stack lacks.
void forbid_missing_fields(lua_State* state);

/// Teaches the standard library about proxies. Its globals are on top of the stack.
void guard_raw_access(lua_State* state);

}  // namespace trawl::lua
