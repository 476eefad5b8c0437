"""Under a pin, the server has that version's commands, errors and name."""

from pathlib import Path

import pytest

from differential.pairings import PINS, pairing_for
from differential.unpaired import CATEGORIES, unpaired_commands
from support import Client, Connect, Error, ErrorStarting, StartServer

LISTS = {"redis-" + path.stem.split("-")[1].rsplit(".", 1)[0]: path
         for path in sorted((Path(__file__).parents[1] / "fixtures/commands").glob("*.txt"))}
# What Trawl lacks. Redis 6.2 also lists the two words by which it knows an HTTP request.
MISSING = {"redis-6.2": {"stralgo", "host:", "post"}}


def command_names(redis: Client) -> set[str]:
    entries = redis("COMMAND")
    names = {entry[0].lower() for parent in entries for entry in [parent, *parent[9]]}
    return {name for name in names if name.split("|")[0] != "trawl"}


@pytest.mark.parametrize("pin", [*PINS, *LISTS])
def test_the_commands_are_those_of_a_real_build(start_server: StartServer, redis: Client, pin: str) -> None:
    theirs = (set(LISTS[pin].read_text().split()) if pin in LISTS
              else command_names(start_server(binary=pairing_for(pin).binary).connect()))
    redis("CONFIG SET emulate", pin)
    ours = command_names(redis) - (unpaired_commands(redis) if pin.startswith("redis-8") else set())
    if pin == "redis-6.2":  # It lists no subcommands, and has QUIT without listing it.
        ours = {name for name in ours if "|" not in name} - {"quit"}
    assert {"extra": ours - theirs, "missing": theirs - ours} == {"extra": set(), "missing": MISSING.get(pin, set())}


@pytest.mark.parametrize("pin", PINS)
def test_the_categories_are_those_of_the_real_server(start_server: StartServer, redis: Client, pin: str) -> None:
    redis("CONFIG SET emulate", pin)
    ours = set(redis("ACL CAT")) - (CATEGORIES if pin == "redis-8.8" else set())
    assert ours == set(start_server(binary=pairing_for(pin).binary).connect()("ACL CAT"))


@pytest.mark.parametrize(("pin", "name", "version", "as_redis"), [
    ("any", "redis", "7.4.1", "7.4.1"), ("redis-7.0", "redis", "7.0.15", "7.0.15"),
    ("redis-8.8", "redis", "8.8.0", "8.8.0"), ("valkey-9.1", "valkey", "9.1.0", "7.2.4"),
])
def test_every_report_of_the_version_agrees(redis: Client, start_server: StartServer, pin: str, name: str, version: str,
                                            as_redis: str) -> None:
    started = start_server("--emulate", pin)
    assert f"answers as {name.title()} {version}." in started.log
    assert started.connect()("SAVE") == "OK"
    assert f"redis-ver{chr(len(as_redis))}{as_redis}".encode() in (started.directory / "dump.rdb").read_bytes()

    script = redis("SCRIPT LOAD", "return redis.REDIS_VERSION")
    redis("FUNCTION LOAD", "#!lua name=a\nredis.register_function('f', function() return redis.REDIS_VERSION end)")
    redis("CONFIG SET emulate", pin)
    hello, info = redis.fields("HELLO"), redis.info("server")
    assert (hello["server"], hello["version"], info[f"{name}_version"]) == (name, version, version)
    assert [info["redis_version"], redis("EVALSHA", script, 0), redis("FCALL f 0")] == [as_redis] * 3
    assert redis("LOLWUT").endswith(f"{name.title()} ver. {version}\n")


@pytest.mark.parametrize(("pin", "request_", "error"), [
    ("redis-6.2", "LMPOP 1 a", "ERR unknown command `LMPOP`, with args beginning with: `1`, `a`, "),
    ("redis-6.2", "FUNCTION LIST", "ERR unknown command `FUNCTION`, with args beginning with: `LIST`, "),
    ("redis-6.2", "CONFIG GET a b", "ERR Unknown subcommand or wrong number of arguments for 'GET'. Try CONFIG HELP."),
    ("redis-6.2", "INFO server clients", "ERR syntax error"),
    ("redis-6.2", "ACL SETUSER ann %R~a", "ERR Error in ACL SETUSER modifier '%R~a': Syntax error"),
    ("redis-7.0", "CLIENT SETINFO LIB-NAME a", "ERR unknown subcommand 'SETINFO'. Try CLIENT HELP."),
    ("redis-7.2", "CLIENT KILL MAXAGE 9", "ERR syntax error"),
    ("redis-7.4", "HOTKEYS GET", "ERR unknown command 'HOTKEYS', with args beginning with: 'GET' "),
    ("redis-8.8", "COMMANDLOG", "ERR unknown command 'COMMANDLOG'"),
    ("redis-8.8", "CLIENT LIST NAME a", "ERR syntax error"),
    ("redis-8.8", "ACL SETUSER ann alldbs", "ERR Error in ACL SETUSER modifier 'alldbs': Syntax error"),
    ("redis-7.2", "COMMAND GETKEYS HTTL a FIELDS 1 b", "ERR Invalid command specified"),
])
def test_what_came_later_gets_that_versions_error(redis: Client, pin: str, request_: str, error: str) -> None:
    redis("CONFIG SET emulate", pin)
    assert redis(request_) == Error(error)


def test_scripts_transactions_and_lists_lack_it_too(redis: Client) -> None:
    redis("CONFIG SET emulate redis-7.0")
    assert redis("EVAL", "return redis.pcall('httl', 'a', 'fields', 1, 'b')", 0) == Error(
        "ERR Unknown Redis command called from script")
    assert redis("EVAL", "return server", 0) == ErrorStarting("ERR user_script:1: Script attempted to access")
    assert redis.pipeline(["MULTI", "HTTL a FIELDS 1 b", "EXEC"])[2] == ErrorStarting("EXECABORT")
    assert "httl" not in redis("ACL CAT hash")
    assert not any("SETINFO" in line for line in redis("CLIENT HELP"))
    assert "client|setinfo" not in redis.fields("COMMAND DOCS client")["client"][-1]


def test_a_sandbox_has_its_own_pin(start_server: StartServer) -> None:
    server = start_server("--emulate", "redis-8.8")
    main, sandboxed = server.connect(), server.connect()
    sandboxed("AUTH sandbox old")
    assert sandboxed("CONFIG SET emulate redis-6.2") == "OK"
    assert [client.fields("HELLO")["version"] for client in (main, sandboxed)] == ["8.8.0", "6.2.6"]
    assert sandboxed("TRAWL RESET") == "OK"
    assert sandboxed.fields("HELLO")["version"] == "8.8.0"


def test_an_unknown_pin_is_told_the_known_ones_and_each_has_the_controls(connect: Connect) -> None:
    redis = connect()
    known = redis("CONFIG SET emulate redis-9").text.split("following: ")[1].split(", ")
    assert {"any", *PINS, *LISTS} <= set(known)
    for pin in known:
        assert redis.pipeline([f"CONFIG SET emulate {pin}", "TRAWL PING", "TRAWL CLOCK FREEZE"]) == ["OK", "PONG", "OK"]


def test_info_counts_sizes_and_slow_commands_as_redis_8_does(redis: Client) -> None:
    redis.pipeline(["CONFIG SET emulate redis-8.8 slowlog-log-slower-than 0", "SETRANGE a 5000 x", ["SET", "b", ""],
                    "SADD c 1 2 3"])
    info = redis.info()
    assert (info["db0_distrib_strings_sizes"], info["db0_distrib_sets_items"]) == ("0=1,4K=1", "2=1")
    assert info["slowlog_commands_count"] == "4" and ",slowlog_count=1," in info["cmdstat_sadd"]
    assert " tot-cmds=5 " in redis("CLIENT INFO")
