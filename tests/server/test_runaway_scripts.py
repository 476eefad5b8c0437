"""A script that never ends holds up its own engine, and nothing else."""

import socket

import pytest

from support import Client, Error, ErrorStarting, Server, StartServer, wait_until

SPIN = "while true do end"
BUSY = ErrorStarting("BUSY ")
KILLED = ErrorStarting("ERR Script killed by user")
DROPPED = ErrorStarting("ERR Script stopped because its sandbox was dropped")
NEVER_BUSY = [0, 2**63 - 1]


def enter(server: Server, sandbox: str | None) -> Client:
    client = server.connect()
    if sandbox:
        assert client("TRAWL SANDBOX ENTER", sandbox) == "OK"
    return client


def run_away(server: Server, sandbox: str | None, threshold: int = 1, code: str = SPIN, kind: str = "SCRIPT") -> Client:
    """Returns the caller, once the script is running."""
    caller = enter(server, sandbox)
    code = f"redis.call('publish', 'news', 'started') {code}"
    assert caller("CONFIG SET busy-reply-threshold", threshold) == "OK"
    with enter(server, sandbox) as listener:
        listener("SUBSCRIBE news")
        if kind == "FUNCTION":
            caller("FUNCTION LOAD", f"#!lua name=lib\nredis.register_function('spin', function() {code} end)")
            caller.send("FCALL spin 0")
        else:
            caller.send("EVAL", code, 0)
        assert listener.read() == ["message", "news", "started"]
    return caller


@pytest.mark.parametrize("threshold", [1, *NEVER_BUSY])
@pytest.mark.parametrize("kind", ["SCRIPT", "FUNCTION"])
@pytest.mark.parametrize("dropped_from", [None, "box"])
def test_dropping_its_sandbox_stops_it(server: Server, threshold: int, kind: str, dropped_from: str | None) -> None:
    dropper = enter(server, dropped_from)
    caller = run_away(server, "box", threshold, "while true do redis.pcall('incr', 'n') end", kind)
    assert dropper("TRAWL SANDBOX DROP box") == 1
    assert caller.read() == DROPPED
    assert caller.is_closed()
    assert enter(server, "box")("DBSIZE") == 0


def test_dropping_stops_every_script_of_a_transaction(server: Server, redis: Client) -> None:
    caller = enter(server, "box")
    caller.pipeline(["CONFIG SET busy-reply-threshold 1", "MULTI", *[("EVAL", SPIN, 0)] * 3])
    caller.send("EXEC")
    other = enter(server, "box")
    wait_until(lambda: other("PING") == BUSY, "the sandbox to be busy")
    assert redis("TRAWL SANDBOX DROP box") == 1
    assert caller.read() == [DROPPED] * 3


def test_dropped_scripts_leave_nothing_on_the_stack(server: Server, redis: Client) -> None:
    deep = f"local function f(n) if n == 0 then {SPIN} end string.gsub('a', '.', function() f(n - 1) end) end f(90)"
    for _ in range(60):
        with run_away(server, "box", code=deep) as caller:
            assert redis("TRAWL SANDBOX DROP box") == 1
            assert caller.read() == DROPPED


@pytest.mark.parametrize("kind", ["SCRIPT", "FUNCTION"])
@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0], [1, 0, 2]])
def test_each_is_killed_while_the_others_run_on(server: Server, kind: str, order: list[int]) -> None:
    places = [None, "one", "two"]
    killers = [enter(server, place) for place in places]
    callers = [run_away(server, place, kind=kind) for place in places]
    for index in order:
        assert killers[index]("PING") == BUSY
        assert killers[index](f"{kind} KILL") == "OK"
        assert callers[index].read() == KILLED
        assert killers[index]("PING") == "PONG"


def test_long_scripts_end_while_many_others_never_do(server: Server) -> None:
    for index in range(10):
        run_away(server, f"box{index}", 0)
    for place in [None, "quiet"]:
        assert enter(server, place)("EVAL", "for i = 1, 3e6 do end return 7", 0) == 7


def test_until_it_is_busy_its_neighbours_wait_and_lose_nothing(server: Server, redis: Client) -> None:
    reader = enter(server, "box")
    leaving = socket.create_connection(("127.0.0.1", server.port))
    # The users are all that a script can see of what happens outside its sandbox.
    redis("ACL SETUSER default -hello")
    caller = run_away(server, "box", 0, "redis.call('set', 'k', 'half') "
                      "while not redis.acl_check_cmd('hello') do end return redis.call('set', 'k', 'whole')")
    reader.send("GET k")
    with Client(leaving) as writer:
        writer.send_bytes(b"TRAWL SANDBOX ENTER box\r\nSTRLEN k\r\n")
        leaving.shutdown(socket.SHUT_WR)
        assert writer.read() == "OK"
        assert redis("ACL SETUSER default +hello") == "OK"
        assert (caller.read(), reader.read(), writer.read()) == ("OK", "whole", 5)


def test_those_who_wait_get_busy_at_the_threshold(server: Server) -> None:
    other = enter(server, "box")
    run_away(server, "box", 200)
    assert other("PING") == BUSY


def test_a_script_may_publish_without_end(server: Server, redis: Client) -> None:
    listener = enter(server, "box")
    listener("SUBSCRIBE ticks")
    run_away(server, "box", code="while true do redis.call('publish', 'ticks', '') for i = 1, 1e5 do end end")
    for _ in range(100):
        assert listener.read() == ["message", "ticks", ""]
    assert redis("PING") == "PONG"


def test_the_main_engine_reloads_and_saves_meanwhile(start_server: StartServer) -> None:
    server = start_server("--enable-debug-command", "yes")
    redis = server.connect()
    redis.pipeline([("SET", index, "x" * 100_000) for index in range(50)] + ["CONFIG SET rdbcompression no"])
    run_away(server, "box", 0)
    assert redis("DEBUG RELOAD") == "OK"
    assert not isinstance(redis("BGSAVE"), Error)
    assert redis("TRAWL SANDBOX DROP box") == 1
    wait_until(lambda: redis.info("persistence")["rdb_bgsave_in_progress"] == "0", "the save to end")
    assert (redis.info("persistence")["rdb_last_bgsave_status"], redis("DBSIZE")) == ("ok", 50)


@pytest.mark.parametrize(("place", "threshold"), [("box", 1), *[("box", never) for never in NEVER_BUSY], (None, 0)])
def test_sigterm_saves_and_ends_the_server(start_server: StartServer, place: str | None, threshold: int) -> None:
    server = start_server("--save", "3600 1")
    server.connect()("SET k v")
    run_away(server, place, threshold)
    assert server.stop() == 0
    assert start_server(directory=server.directory).connect()("GET k") == "v"


def test_sigterm_logs_no_part_of_a_script(start_server: StartServer) -> None:
    server = start_server("--save", "", "--appendonly", "yes")
    server.connect()("SET k v")
    run_away(server, None, 0, f"redis.call('set', 'k', 'half') {SPIN}")
    assert server.stop() == 0
    assert start_server("--appendonly", "yes", directory=server.directory).connect()("GET k") == "v"
