"""What a script can't do, and its limits. The memory limit itself is reached in tests/unit/scripting."""

import pytest

from support import Client, Error


def failure(redis: Client, script: str) -> str:
    reply = redis("EVAL", script, 0)
    assert isinstance(reply, Error), reply
    assert redis("EVAL 'return 1' 0") == 1
    return reply.text


def test_nothing_reaches_files_or_the_process(redis: Client) -> None:
    for name in ["io", "debug", "package", "require", "dofile", "loadfile", "print", "newproxy"]:
        assert f"nonexistent global variable '{name}'" in failure(redis, f"return {name}")
    assert redis("EVAL", "local names = {} for name in pairs(os) do names[#names + 1] = name end return names",
                 0) == ["clock"]


def test_bytecode_is_refused(redis: Client) -> None:
    code = "local code = string.dump(function() end) "
    assert redis("EVAL", code + "return type(loadstring(code))", 0) == "nil"
    assert redis("EVAL", code + "return type(load(function() local c = code code = nil return c end))", 0) == "nil"
    assert "binary chunk" in failure(redis, "\x1bLua")
    assert redis("EVAL", "return loadstring('return 5')()", 0) == 5


def test_shared_tables_are_read_only(redis: Client) -> None:
    tables = ["_G", "redis", "string", "table", "math", "os", "coroutine", "bit", "cjson", "cmsgpack", "struct",
              "getmetatable('')", "getmetatable(_G)", "getfenv(0)", "getfenv(pairs)", "select(2, pairs(redis))"]
    for table in tables:
        for write in ["t.x = 1", "rawset(t, 'x', 1)", "setmetatable(t, {})", "table.insert(t, 1)"]:
            assert "Attempt to modify a readonly table" in failure(redis, f"local t = {table} {write}"), (table, write)
    assert redis("EVAL", "return {rawget(redis, 'LOG_WARNING'), (next(os))}", 0) == [3, "clock"]


@pytest.mark.parametrize(("change", "probe"), [
    ("cjson.encode_number_precision(1)", "cjson.encode(1.25)"),
    ("cjson.decode_max_depth(1)", "cjson.decode('[[1]]')"),
    ("collectgarbage('setpause', 900)", "collectgarbage('setpause', 200)"),
    ("setfenv(0, {})", "loadstring('return type(redis)')()"),
    ("setfenv(1, {})", "type(redis)"),
    ("KEYS.left = 1", "KEYS.left"),
])
def test_a_run_leaves_nothing_for_the_next(redis: Client, change: str, probe: str) -> None:
    script = f"if ARGV[1] then {change} else return {probe} end"
    before = redis("EVAL", script, 0)
    assert not isinstance(before, Error)
    assert redis("EVAL", script, 0, "change") is None
    assert redis("EVAL", script, 0) == before


def test_a_random_seed_lasts_for_one_run(redis: Client) -> None:
    seeded = "math.randomseed(1) return math.random(1e9)"
    assert redis("EVAL", seeded, 0) == redis("EVAL", seeded, 0) == 41630345
    followers = [redis.pipeline([("EVAL", seeded, 0), ("EVAL", "return math.random(1e9)", 0)])[1] for _ in range(3)]
    assert len(set(followers)) > 1


@pytest.mark.parametrize(("script", "error"), [
    ("local t = {} t[1] = t t[2] = t return t", "reached lua stack limit"),
    ("local t = {} t.map = {t} return t", "reached lua stack limit"),
    ("local function f() return 1 + f() end f()", "stack overflow"),
    ("local function f() string.gsub('a', '.', f) end f()", "stack overflow"),
    ("return " + "(" * 1000 + "1" + ")" * 1000, "too many syntax levels"),
    ("return string.rep('x', 2^40)", "not enough memory"),
    ("return unpack({}, -2^31, 2^31 - 1)", "too many results"),
    ("table.insert({}, -2^31, 1)", "position out of bounds"),
    ("return string.find(('a'):rep(1e6), ('a?'):rep(1e6))", "pattern too complex"),
    ("return cjson.decode(('['):rep(1e5))", "too many nested"),
    ("cjson.decode_max_depth(1e9) return cjson.decode(('['):rep(1e6))", "too many nested"),
    ("local t = {} t[1] = t return cjson.encode(t)", "excessive nesting"),
    ("cjson.encode_max_depth(1e9) local t = {} t[1] = t return cjson.encode(t)", "excessive nesting"),
    ("cjson.encode_sparse_array(false, 0) return cjson.encode({[2^31 - 1] = 1})", "result too large"),
    (r"return cmsgpack.unpack(('\145'):rep(1e5))", "Nesting too deep"),
    (r"return cmsgpack.unpack('\221\255\255\255\255')", "Missing bytes"),
    ("return struct.unpack('c2147483647', 'x')", "data string too short"),
    ("return struct.pack('i99999999999', 1)", "integral size overflow"),
], ids=lambda text: str(text)[:40])
def test_past_a_limit_comes_an_error(redis: Client, script: str, error: str) -> None:
    assert error in failure(redis, script)


def test_large_arguments_are_not_kept(redis: Client) -> None:
    assert redis("EVAL 'return #ARGV[1]' 0", "x" * 10_000_000) == 10_000_000
    assert int(redis.info()["used_memory_lua"]) < 100_000


def test_a_reply_may_nest_a_thousand_deep(redis: Client) -> None:
    script = "local t = 1 for i = 1, ARGV[1] do t = {t} end return t"
    redis.send("EVAL", script, 0, 1000)
    expected = b"*1\r\n" * 1000 + b":1\r\n"
    with redis.socket.makefile("rb") as stream:
        assert stream.read(len(expected)) == expected
    assert redis("EVAL", script, 0, 1001) == Error("ERR reached lua stack limit")
