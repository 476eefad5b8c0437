"""A script that runs past busy-reply-threshold."""

import pytest

from support import Client, Connect, Error, ErrorStarting, Server, StartServer, wait_until

BUSY = ErrorStarting("BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.")
KILLED = ErrorStarting("ERR Script killed by user with SCRIPT KILL...")
SPIN = "while true do end"


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server("--busy-reply-threshold", 1)


def wait_until_busy(redis: Client) -> None:
    wait_until(lambda: isinstance(redis("PING"), Error), "the server to be busy")


def wait_until_free(redis: Client) -> None:
    wait_until(lambda: not isinstance(redis("PING"), Error), "the script to end")


@pytest.mark.parametrize("script", [
    SPIN,
    f"while true do pcall(function() {SPIN} end) end",
    f"xpcall(function() {SPIN} end, function() {SPIN} end)",
    f"xpcall(error, function() {SPIN} end)",
    f"while true do coroutine.resume(coroutine.create(function() {SPIN} end)) end",
    "local function f(n) for i = 1, n > 0 and 9 or 0 do coroutine.wrap(f)(n - 1) end end f(50)",
    "while true do redis.pcall('ping') end",
    "string.find(('a'):rep(100), ('a*'):rep(50) .. 'b')",
    "string.gsub(('('):rep(1e7), '%b()', '')",
    "local t = {} for i = 1, 9 do t[i] = t end cmsgpack.pack(t)",
])
def test_it_can_be_killed(redis: Client, connect: Connect, script: str) -> None:
    caller = connect()
    caller.send("EVAL", script, 0)
    wait_until_busy(redis)
    assert redis("GET k") == BUSY
    assert redis("FUNCTION KILL") == BUSY
    assert redis("SCRIPT KILL") == "OK"
    assert caller.read() == KILLED
    assert caller("EVAL 'for i = 1, 100 do end return 1' 0") == 1
    assert redis("SCRIPT KILL") == Error("NOTBUSY No scripts in execution right now.")


def test_the_callers_later_commands_wait_their_turn(redis: Client, connect: Connect) -> None:
    caller = connect()
    caller.send("EVAL", SPIN, 0)
    wait_until_busy(redis)
    caller.send("ECHO", "x" * 50_000)
    assert redis("PING") == BUSY
    redis("SCRIPT KILL")
    assert (caller.read(), caller.read()) == (KILLED, "x" * 50_000)


def test_the_caller_may_vanish(redis: Client, connect: Connect) -> None:
    with connect() as caller:
        caller.send("EVAL", "while true do redis.call('ping') end", 0)
        wait_until_busy(redis)
    assert redis("PING") == BUSY
    assert redis("SCRIPT KILL") == "OK"
    wait_until_free(redis)


def test_a_transaction_that_meets_it_is_discarded(redis: Client, connect: Connect) -> None:
    other = connect()
    other.pipeline(["MULTI", "SET k v"])
    connect().send("EVAL", SPIN, 0)
    wait_until_busy(redis)
    assert other("EXEC") == ErrorStarting("EXECABORT Transaction discarded because of: BUSY")
    redis("SCRIPT KILL")
    wait_until_free(redis)
    assert other("GET k") is None


def test_after_a_write_only_shutdown_nosave_ends_it(redis: Client, connect: Connect, server: Server) -> None:
    connect().send("EVAL", f"redis.call('set', 'k', 'v') {SPIN}", 0)
    wait_until_busy(redis)
    assert redis("SCRIPT KILL") == ErrorStarting("UNKILLABLE ")
    assert redis("SHUTDOWN") == BUSY
    redis.send("SHUTDOWN NOSAVE")
    assert server.wait() == 0


def test_a_signal_that_does_not_save_ends_it(redis: Client, connect: Connect, server: Server) -> None:
    redis("CONFIG SET shutdown-on-sigterm nosave")
    connect().send("EVAL", SPIN, 0)
    wait_until_busy(redis)
    assert server.stop() == 0


def test_a_function_shows_in_stats_and_has_its_own_kill(redis: Client, connect: Connect) -> None:
    redis("FUNCTION LOAD", f"#!lua name=lib\nredis.register_function('spin', function() {SPIN} end)")
    caller = connect()
    caller.send("FCALL spin 0 x")
    wait_until_busy(redis)
    assert redis("FUNCTION STATS")[1][:4] == ["name", "spin", "command", ["FCALL", "spin", "0", "x"]]
    assert redis("SCRIPT KILL") == ErrorStarting("BUSY Redis is busy running a script. You can only call FUNCTION KILL")
    assert redis("FUNCTION KILL") == "OK"
    assert caller.read() == KILLED
