"""All that a script can reach, compared with what it can in the real Redis."""

import re

import pytest

from support import Client, StartServer
from support.references import REDIS_7, real_server

DESCRIBE = """
local found, paths = {}, {}
local function describe(path, value)
  local kind = type(value)
  if kind == 'table' and paths[value] then
    found[path] = 'the same as ' .. paths[value]
  elseif kind == 'table' then
    paths[value] = path
    local writable = pcall(function() value.probe = nil end)
    local strict = not pcall(function() return value.probe end)
    found[path] = (writable and 'table' or 'read-only table') .. (strict and ' with no missing fields' or '')
    local keys = {}
    for key in pairs(value) do keys[#keys + 1] = key end
    table.sort(keys)
    for _, key in ipairs(keys) do describe(path .. '.' .. key, value[key]) end
    describe(path .. ' metatable', getmetatable(value))
  else
    found[path] = (kind == 'function' or kind == 'userdata') and kind or kind .. ' ' .. tostring(value)
  end
end
describe('_G', _G)
describe('cjson.new()', cjson.new())
for _, value in ipairs{'', 0, true, type, cjson.null, coroutine.create(describe)} do
  describe(type(value) .. ' metatable', getmetatable(value))
end
local flat = {}
for path, text in pairs(found) do flat[#flat + 1] = path flat[#flat + 1] = text end
return flat
"""

# docs/compatibility.md tells of the first three.
DIFFERENT = {"_G.getfenv", "_G.setfenv", "_G.cmsgpack._COPYRIGHT", "_G.cmsgpack._DESCRIPTION",
             "_G.redis.REDIS_VERSION", "_G.redis.REDIS_VERSION_NUM"}


@pytest.fixture
def real(start_server: StartServer) -> Client:
    return start_server(binary=real_server(REDIS_7)).connect()


def environment(client: Client, kind: str) -> dict[str, str]:
    if kind == "script":
        flat = client("EVAL", DESCRIBE, 0)
    else:
        client("FUNCTION LOAD", f"#!lua name=lib\nredis.register_function('describe', function() {DESCRIBE} end)")
        flat = client("FCALL describe 0")
    return dict(zip(flat[::2], flat[1::2]))


@pytest.mark.parametrize("kind", ["script", "function"])
def test_the_globals_are_those_of_redis(redis: Client, real: Client, kind: str) -> None:
    redis("CONFIG SET emulate redis-7.4")  # Without a pin there are also the later additions.
    ours, theirs = environment(redis, kind), environment(real, kind)
    assert len(theirs) > 150
    assert {path for path, _ in ours.items() ^ theirs.items()} <= DIFFERENT


def test_a_loading_library_sees_what_it_does_in_redis(redis: Client, real: Client) -> None:
    names = [path.removeprefix("_G.") for path in environment(real, "script") if re.fullmatch(r"_G(\.\w+){1,2}", path)]
    library = "#!lua name=a\nredis.register_function('f', function() end)"
    loads = [("FUNCTION", "LOAD", "REPLACE", f"{library} return {name}")
             for name in [*names, "redis.register_function", "('').len.x"]]
    assert dict(zip(loads, redis.pipeline(loads))) == dict(zip(loads, real.pipeline(loads)))


def test_the_corners_of_the_language_are_those_of_redis(redis: Client, real: Client) -> None:
    scripts = [
        "return [[a[[b]]",
        "return {[[\n[[]=]==]], [=[[[]]]=], '[[', \"\\\"[[[[\", [[]], [[[[]]} -- [[ [[",
        "--[[ a [[ b\n]] --[==[ [[ ]==] -- it's\nreturn {[[c[[]], #'\\\\', [[=[[=]]}",
        "local a = [[\n[[\n]]\nerror('on the fourth line')",
        "return [[a[[b",
        "return loadstring('return [[a[[b]]')()",
        r"return tostring(cmsgpack.unpack('\207\255\255\255\255\255\255\255\255'))",
        r"return tostring(cmsgpack.unpack('\207\128\0\0\0\0\0\0\0'))",
        r"return tostring(cmsgpack.unpack('\207\127\255\255\255\255\255\255\255'))",
        r"return tostring(cmsgpack.unpack('\206\255\255\255\255'))",
        "return (function(...) return type(arg) end)(1)",
        "return _G[{}]",
        "return _G[1]",
        "return getmetatable(_G).__index(_G)",
        "getmetatable('').__index.len = nil",
        "rawset(getmetatable('').__index, 'len', 1)",
        "getmetatable(_G).__index = nil",
        "return getmetatable()",
        *[f"local _, e = xpcall(function()\n{failure} end, __redis__err__handler) return {{e.err, e.source, e.line}}"
          for failure in ["error('x')", "error()", "error({err = 'E x'})", "local x = {} + 1", "redis.call('nope')"]],
        *[f"local t = {{}} for i = 1, 20 do t[('k'):rep({size}) .. i .. ('z'):rep({size})] = i end "
          "return cjson.encode(t)"
          for size in [1, 20, 60]],
    ]
    calls = [("EVAL", script, 0) for script in scripts]
    assert dict(zip(scripts, redis.pipeline(calls))) == dict(zip(scripts, real.pipeline(calls)))
