#pragma once

#include <optional>
#include <string_view>

#include "features/scripting/lua/interpreter.h"
#include "resp/reply.h"

/// Converts between replies and Lua values.
namespace trawl::lua {

/// Takes one reply, which the server itself wrote, off the front of `resp`, and pushes it.
void push_reply(lua_State* state, std::string_view& resp);

/// Writes the value on top of the stack. If it stands for an error or is past a limit, writes nothing and
/// gives that error. `script_protocol`, from redis.setresp(), decides what a boolean means.
std::optional<Failure> write_result(lua_State* state, Reply& reply, int script_protocol);

}  // namespace trawl::lua
