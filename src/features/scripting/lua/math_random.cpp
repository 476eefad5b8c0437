#include <cmath>

#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

// The generator is POSIX's lrand48, so a seed gives the numbers that it gives in Redis.

constexpr uint64_t rand48_state_for(uint32_t seed) { return uint64_t{seed} << 16 | 0x330e; }

double next_rand48_fraction(Interpreter& interpreter) {
  auto& bits = interpreter.random_state();
  if (!bits) bits = interpreter.supervisor().random_seed();
  bits = (*bits * 0x5deece66d + 0xb) & 0xffff'ffff'ffff;
  return static_cast<double>((*bits >> 17) % INT32_MAX) / INT32_MAX;
}

int math_random(lua_State* state) {
  const double fraction = next_rand48_fraction(Interpreter::of(state));
  const int argument_count = lua_gettop(state);
  if (argument_count > 2) return luaL_error(state, "wrong number of arguments");
  if (argument_count == 0) {
    lua_pushnumber(state, fraction);
    return 1;
  }
  const double lowest = argument_count == 2 ? luaL_checkint(state, 1) : 1;
  const double highest = luaL_checkint(state, argument_count);
  luaL_argcheck(state, lowest <= highest, argument_count, "interval is empty");
  lua_pushnumber(state, std::floor(fraction * (highest - lowest + 1)) + lowest);
  return 1;
}

int math_randomseed(lua_State* state) {
  Interpreter::of(state).random_state() =
      rand48_state_for(static_cast<uint32_t>(luaL_checkinteger(state, 1)));
  return 0;
}

}  // namespace

void set_random_functions(lua_State* state) {
  set_functions(state, {{"random", math_random}, {"randomseed", math_randomseed}});
}

}  // namespace trawl::lua
