"""Copying sandboxes, and getting rid of them."""

import pytest

from support import Client, Error, ErrorStarting, wait_until

LIBRARY = "#!lua name=kit\nredis.register_function('one', function() return 1 end)"


def test_a_copy_has_the_data_functions_settings_and_clock(redis, connect):
    redis.pipeline([
        "AUTH sandbox seed", "TRAWL CLOCK FREEZE", "TRAWL CLOCK SET 5000", "CONFIG SET hash-max-listpack-entries 1",
        ["SET", "text", "x" * 5000, "PX", 900], "HSET h a 1 b 2", "HPEXPIRE h 300 FIELDS 1 a", "RPUSH l 1 2",
        "SADD s 1 x",
        "ZADD z 1 a", "XADD x * f v", "XGROUP CREATE x g 0", "XREADGROUP GROUP g c STREAMS x >", "ARSET r 9 v",
        ["FUNCTION", "LOAD", LIBRARY], "SELECT 5", "SET far 1", "CONFIG SET emulate valkey-9.1",
        "TRAWL FAULT ADD HANG"])
    shown = redis("TRAWL SHOW")
    assert shown.count("\n\"") == 7
    copy = connect()
    assert copy.pipeline(["TRAWL SANDBOX COPY seed one", "TRAWL SANDBOX DROP seed", "AUTH sandbox one"]) == [
        "OK", 1, "OK"]
    assert copy.pipeline(["TRAWL SHOW", "FCALL one 0", "TRAWL CLOCK GET", "OBJECT ENCODING h",
                          "CONFIG GET emulate"]) == [
        shown, 1, 5000, "hashtable", ["emulate", "valkey-9.1"]]
    assert copy.pipeline(["TRAWL CLOCK ADVANCE 900", "DBSIZE", "HKEYS h"]) == ["OK", 6, ["b"]]


def test_a_copy_goes_its_own_way(redis):
    redis.pipeline(["AUTH sandbox seed", "RPUSH l 1", "TRAWL SANDBOX COPY seed one", "RPUSH l seed"])
    assert redis.pipeline(["AUTH sandbox one", "RPUSH l one", "LRANGE l 0 -1"]) == ["OK", 2, ["1", "one"]]


def test_a_copy_replaces_what_a_sandbox_held_and_its_clients_see_that(redis):
    port = redis("TRAWL SANDBOX LISTEN one")
    with Client.tcp(port) as watcher, Client.tcp(port) as worker:
        watcher.pipeline(["SET old 1", ["FUNCTION", "LOAD", LIBRARY], "WATCH old"])
        worker.send("BLPOP jobs 0")
        watcher.wait_for_blocked()
        redis.pipeline(["AUTH sandbox seed", "RPUSH jobs a b", "TRAWL SANDBOX COPY seed one"])
        assert worker.read() == ["jobs", "a"]
        assert watcher.pipeline(["MULTI", "EXEC", "KEYS *", "FUNCTION LIST"]) == ["OK", None, ["jobs"], []]


def test_a_copy_that_is_refused_makes_nothing(redis):
    redis.pipeline(["CONFIG SET max-sandboxes 1", "AUTH sandbox seed", "SET k 1"])
    assert redis("TRAWL SANDBOX COPY absent one") == Error("ERR no such sandbox")
    for names in ["seed seed", "seed one", "seed ''", "seed"]:
        assert redis(f"TRAWL SANDBOX COPY {names}") == ErrorStarting("ERR")
    assert redis.pipeline(["TRAWL SANDBOX LIST", "GET k"]) == [["seed"], "1"]


@pytest.mark.parametrize("names", ["busy calm", "calm busy"])
def test_no_copy_is_made_halfway_through_a_script(redis, connect, names):
    scripted = connect()
    scripted.pipeline(["AUTH sandbox calm", "AUTH sandbox busy"])
    scripted.send("EVAL 'while true do end' 0")
    wait_until(lambda: redis(f"TRAWL SANDBOX COPY {names}") == ErrorStarting("BUSY"), "the script to start")
    assert redis("TRAWL SANDBOX DROP busy") == 1


def test_drop_takes_a_pattern_only_after_match(redis):
    port = redis("TRAWL SANDBOX LISTEN run1:a")
    redis.pipeline(f"TRAWL SANDBOX ENTER {name}" for name in ["run1:b", "MATCH", "run2:a"])
    assert redis.pipeline(f"TRAWL SANDBOX DROP {names}" for names in ["run1:*", "MATCH", "MATCH run1:*",
                                                                      "MATCH x*"]) == [
        0, 1, 2, 0]
    assert redis("TRAWL SANDBOX LIST") == ["run2:a"]
    with pytest.raises(ConnectionRefusedError):
        Client.tcp(port)


def test_a_sandbox_without_a_client_is_dropped_in_time(redis, connect):
    assert redis("CONFIG GET sandbox-idle-timeout") == ["sandbox-idle-timeout", "0"]
    connect()("AUTH sandbox used")
    port = redis("TRAWL SANDBOX LISTEN left")
    with Client.tcp(port) as crashed:
        crashed("TRAWL CLOCK FREEZE")
    redis("CONFIG SET sandbox-idle-timeout 1")
    wait_until(lambda: redis("TRAWL SANDBOX LIST") == ["used"], "the idle sandbox to go")
    with pytest.raises(ConnectionRefusedError):
        Client.tcp(port)
