"""EVAL, the script cache, and the `redis` table."""

import hashlib

import pytest

from support import NOT_INTEGER, WRONG_TYPE, Client, Connect, Error, ErrorStarting, Server

NO_SCRIPT = Error("NOSCRIPT No matching script. Please use EVAL.")
READ_ONLY = ErrorStarting("ERR Write commands are not allowed from read-only scripts.")


def sha1(script: str) -> str:
    return hashlib.sha1(script.encode()).hexdigest()


def test_empty_json_arrays_stay_arrays_if_a_script_asks(redis: Client) -> None:
    round_trip = "return cjson.encode(cjson.decode(ARGV[1]))"
    text = r'[[],{},"[]\"",{"a":[[]]}]'
    assert redis("EVAL", f"cjson.decode_array_with_array_mt(true) {round_trip}", 0, text) == text
    assert redis("EVAL", round_trip, 0, "[[]]") == "[{}]"


def test_keys_and_arguments(redis: Client) -> None:
    assert redis("EVAL 'return {KEYS, ARGV}' 2 a b c") == [["a", "b"], ["c"]]
    assert redis("EVAL 'return {KEYS, ARGV}' 0") == [[], []]
    assert redis("EVAL 'return 1' x") == NOT_INTEGER
    assert redis("EVAL 'return 1' -1") == Error("ERR Number of keys can't be negative")
    assert redis("EVAL 'return 1' 2 a") == Error("ERR Number of keys can't be greater than number of args")


@pytest.mark.parametrize(("value", "resp2", "resp3"), [
    ("-3.9", b":-3", b":-3"),
    ("true", b":1", b":1"),
    ("false", b"$-1", b"_"),
    ("function() end", b"$-1", b"_"),
    ("{1, 'a', nil, 2}", b"*2\r\n:1\r\n$1\r\na", b"*2\r\n:1\r\n$1\r\na"),
    (r"{ok='a\r\nb'}", b"+a  b", b"+a  b"),
    (r"{{err='MY a\nb'}}", b"*1\r\n-MY a b", b"*1\r\n-MY a b"),
    ("{double=1.5}", b"$3\r\n1.5", b",1.5"),
    (r"{big_number='1\n2'}", b"$3\r\n1 2", b"(1 2"),
    ("{map={[1]=2}}", b"*2\r\n:1\r\n:2", b"%1\r\n:1\r\n:2"),
    ("{set={[1]=true}}", b"*1\r\n:1", b"~1\r\n:1"),
    ("{verbatim_string={format='md', string='x'}}", b"$1\r\nx", b"=5\r\nmd :x"),
    ("setmetatable({}, {__index=function() return 1 end})", b"*0", b"*0"),
])
def test_a_result_becomes_a_reply(redis: Client, redis3: Client, value: str, resp2: bytes, resp3: bytes) -> None:
    assert redis.wire("EVAL", f"return {value}", 0) == resp2 + b"\r\n"
    assert redis3.wire("EVAL", f"return {value}", 0) == resp3 + b"\r\n"


def test_a_reply_becomes_a_lua_value(redis: Client) -> None:
    redis.pipeline(["HSET h f v", "SADD s m", "ZADD z 1.5 m"])
    script = """redis.setresp(ARGV[1])
        return cjson.encode{redis.call('hgetall', 'h'), redis.call('smembers', 's'), redis.call('zscore', 'z', 'm'),
                            redis.call('ping'), redis.call('hlen', 'h'), type(redis.call('get', 'none'))}"""
    assert redis("EVAL", script, 0, 3) == '[{"map":{"f":"v"}},{"set":{"m":true}},{"double":1.5},{"ok":"PONG"},1,"nil"]'
    assert redis("EVAL", script, 0, 2) == '[["f","v"],["m"],"1.5",{"ok":"PONG"},1,"boolean"]'


def test_a_number_argument_keeps_every_digit(redis: Client) -> None:
    script = "return {redis.call('echo', 2^53 - 1), redis.call('echo', 1e18), redis.call('echo', 0.1 + 0.2)}"
    assert redis("EVAL", script, 0) == ["9007199254740991", "1000000000000000000", "0.30000000000000004"]


def test_an_error_names_the_script_and_line_and_leaves_earlier_writes(redis: Client) -> None:
    script = "redis.call('set', 'k', 'v')\nredis.call('lpush', 'k', 'v')"
    assert redis("EVAL", script, 0) == Error(f"{WRONG_TYPE.text} script: {sha1(script)}, on @user_script:2.")
    assert redis("GET k") == "v"
    assert redis.info()["errorstat_WRONGTYPE"] == "count=1"
    assert redis.info()["cmdstat_eval"].endswith("failed_calls=1")


@pytest.mark.parametrize(("script", "error"), [
    ("return (", "ERR Error compiling script (new function): user_script:1: unexpected symbol"),
    ("error('x')", "ERR user_script:1: x script: "),
    ("error()", "ERR nil script: "),
    ("error({})", "ERR unknown error script: "),
    (r"error('a\r\n+b')", "ERR user_script:1: a  +b script: "),
    ("return redis.error_reply('oops')", "ERR oops"),
    ("return redis.error_reply('MY oops')", "MY oops"),
    ("redis.call()", "ERR Please specify at least one argument"),
    ("redis.call('nosuch')", "ERR Unknown Redis command called from script"),
    ("redis.call('get')", "ERR Wrong number of args calling Redis command from script"),
    ("redis.call('get', {})", "ERR Lua redis lib command arguments must be strings or integers"),
    ("redis.call('eval', 'return 1', 0)", "ERR This Redis command is not allowed from script"),
    ("redis.call('exec')", "ERR This Redis command is not allowed from script"),
    ("redis.set_repl(4)", "ERR Invalid replication flags."),
    ("#!python\n", "ERR Unexpected engine in script shebang: #!python"),
    ("#!lua name=x\n", "ERR Unknown lua shebang option: name=x"),
    ("#!lua flags=no-writes,x\n", "ERR Unexpected flag in script shebang: x"),
])
def test_errors(redis: Client, script: str, error: str) -> None:
    assert redis("EVAL", script, 0) == ErrorStarting(error)
    assert redis("EVAL 'return 1' 0") == 1


def test_errors_can_be_caught(redis: Client) -> None:
    script = "return {redis.pcall('select', 'x').err, (select(2, pcall(redis.call, 'select', 'x')))}"
    assert redis("EVAL", script, 0) == [NOT_INTEGER.text] * 2


def test_select_lasts_for_the_script_alone(redis: Client) -> None:
    redis("SELECT 1")
    redis("EVAL", "redis.call('set', 'k', 1) redis.call('select', 2) redis.call('set', 'k', 2)", 0)
    assert redis.pipeline(["GET k", "SELECT 2", "GET k"]) == ["1", "OK", "2"]


def test_blocking_commands_answer_at_once_and_waiters_are_served_afterwards(redis: Client, connect: Connect) -> None:
    waiter = connect()
    waiter.send("BLPOP q 0")
    redis.wait_for_blocked()
    script = "redis.call('lpush', 'q', 'a') return {redis.call('blpop', 'none', 0), redis.call('lpush', 'q', 'b')}"
    assert redis("EVAL", script, 0) == [None, 2]
    assert waiter.read() == ["q", "b"]


def test_no_key_expires_during_a_script(redis: Client) -> None:
    script = """redis.call('set', 'k', 'v', 'px', 1)
        local start = os.clock() while os.clock() - start < 0.01 do end
        return redis.call('get', 'k')"""
    assert redis("EVAL", script, 0) == "v"


def test_sha1_at_every_padding_length(redis: Client) -> None:
    texts = ["x" * size for size in range(130)]
    script = "for i, text in ipairs(ARGV) do ARGV[i] = redis.sha1hex(text) end return ARGV"
    assert redis("EVAL", script, 0, *texts) == [sha1(text) for text in texts]


def test_the_cache(redis: Client) -> None:
    name = sha1("return 7")
    assert redis("EVALSHA", name, 0) == NO_SCRIPT
    assert redis("SCRIPT LOAD 'return 7'") == name
    assert redis("EVALSHA", name.upper(), 0) == 7
    redis("FLUSHALL")
    assert redis("SCRIPT EXISTS", name, "other") == [1, 0]
    assert redis("SCRIPT FLUSH") == "OK"
    assert redis("EVALSHA", name, 0) == NO_SCRIPT
    assert redis.info()["used_memory_lua"] == "0"


def test_eval_keeps_the_500_most_recently_used_and_load_keeps_all(redis: Client) -> None:
    redis("SCRIPT LOAD 'return -1'")
    redis.pipeline([("EVAL", f"return {number}", 0) for number in [*range(500), 0, 500]])
    assert redis("SCRIPT EXISTS", *(sha1(f"return {number}") for number in (-1, 0, 1, 2))) == [1, 1, 0, 1]
    assert (redis.info()["evicted_scripts"], redis.info()["number_of_cached_scripts"]) == ("1", "501")


def test_read_only_scripts(redis: Client) -> None:
    assert redis("EVAL_RO", "return redis.call('exists', 'k')", 0) == 0
    assert redis("EVAL_RO", "redis.call('del', 'k')", 0) == READ_ONLY
    assert redis("EVAL_RO", "redis.call('publish', 'c', 'm')", 0) == READ_ONLY
    assert redis("EVAL", "#!lua flags=no-writes\nredis.call('del', 'k')", 0) == READ_ONLY
    assert redis("EVAL_RO", "#!lua\nreturn 1", 0) == ErrorStarting("ERR Can not execute a script with write flag")


def test_a_full_memory_stops_a_script_only_before_its_first_write(redis: Client) -> None:
    redis.pipeline(["SET k v", "CONFIG SET maxmemory 1"])
    assert redis("EVAL", "return redis.call('set', 'k', 1)", 0) == ErrorStarting("OOM ")
    assert redis("EVAL", "redis.call('del', 'none') return redis.call('set', 'k', 1)", 0) == "OK"
    assert redis("EVAL", "#!lua flags=allow-oom\nreturn redis.call('set', 'k', 2)", 0) == "OK"


def test_the_callers_acl_holds(redis: Client) -> None:
    redis.pipeline(["ACL SETUSER u on nopass +eval +get ~ok", "AUTH u x"])
    assert redis("EVAL", "return redis.call('get', 'ok')", 0) is None
    assert redis("EVAL", "redis.call('get', 'other')", 0) == ErrorStarting("ERR ACL failure in script: ")
    assert redis("EVAL", "redis.call('del', 'ok')", 0) == ErrorStarting("ERR ACL failure in script: ")
    script = "local may = redis.acl_check_cmd return {may('get', 'ok'), may('get', 'other'), may('del', 'ok')}"
    assert redis("EVAL", script, 0) == [1, None, None]
    assert redis("EVAL", "return {redis.acl_check_cmd('get'), redis.acl_check_cmd('set')}", 0) == [1, None]


def test_monitor_shows_a_script_and_then_its_commands(redis: Client, connect: Connect) -> None:
    monitor = connect()
    monitor("MONITOR")
    redis("EVAL", "redis.call('get', 'k')", 0)
    assert '"EVAL"' in monitor.read()
    assert monitor.read().endswith('[0 lua] "get" "k"')


def test_a_logged_line_stays_one_line(redis: Client, server: Server) -> None:
    redis("EVAL", r"redis.log(redis.LOG_WARNING, 'first', 1, '\nforged') redis.log(redis.LOG_DEBUG, 'unseen')", 0)
    [line] = [line for line in server.log.splitlines() if "forged" in line]
    assert "first 1 " in line
    assert "unseen" not in server.log
