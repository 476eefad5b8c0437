"""What commands leave in the log must rebuild exactly what they left in memory, in Trawl and in Redis."""

import signal
from collections.abc import Callable
from pathlib import Path

import pytest

from append_only.logs import LOGGING, check_with_redis, copy_log, last_increment, logged_contents, rewrite
from differential.writes import DATABASES, WRITING_FAMILIES, play_writes
from support import Client, Connect, Error, Server, StartServer, reference_binary, reference_version
from support.dataset import CLASSIC, FIELD_EXPIRY, LIBRARY, fill

SETTINGS = (*LOGGING, "--databases", DATABASES)

CheckReplay = Callable[[], None]


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*SETTINGS, "--hash-max-listpack-entries", 4, "--zset-max-listpack-entries", 4,
                        "--set-max-listpack-entries", 4, "--list-max-listpack-size", 4, "--stream-node-max-entries", 3)


@pytest.fixture
def check_replay(start_server: StartServer, server: Server, tmp_path: Path) -> CheckReplay:
    """Checks the log as it was written, and again after a rewrite as commands."""
    def check() -> None:
        expected = logged_contents(server.connect())
        uses_field_expiry = b"HPEXPIREAT" in last_increment(server).read_bytes()
        check_with_redis(server.directory)
        written = copy_log(server.directory, tmp_path / "written")
        server.stop(signal.SIGKILL)
        server.restart()
        trawl = server.connect()
        assert logged_contents(trawl) == expected, "replayed by Trawl"
        rewrite(trawl, preamble="no")
        assert trawl("DEBUG LOADAOF") == "OK"
        assert logged_contents(trawl) == expected, "rewritten, and replayed by Trawl"
        assert "failed when replayed" not in server.log

        for log in (written, server.directory):
            if reference_version() >= (7, 4) or not uses_field_expiry:
                directory = copy_log(log, tmp_path / "redis" / log.name)
                real = start_server(*SETTINGS, binary=reference_binary(), directory=directory)
                assert logged_contents(real.connect()) == expected, f"{log.name}, replayed by Redis"

    return check


@pytest.mark.parametrize("name", WRITING_FAMILIES)
def test_a_family_of_commands(server: Server, check_replay: CheckReplay, name: str) -> None:
    play_writes(server, name)
    check_replay()


def run(redis: Client, *lines: str) -> None:
    errors = [reply for reply in redis.pipeline(lines) if isinstance(reply, Error)]
    assert not errors, errors


def test_random_choices_and_made_up_ids(redis: Client, check_replay: CheckReplay) -> None:
    for key, prefix in (("integers", ""), ("words", "m")):
        redis("SADD", key, *(f"{prefix}{n}" for n in range(3000)))
        run(redis, f"SPOP {key}", f"SPOP {key} 5", f"SPOP {key} 2900")
    run(redis, "SADD all a b", "SPOP all 5", *["XADD s MAXLEN ~ 4 * a 1"] * 20, "XTRIM s MINID ~ 1")
    redis("EVAL", "redis.call('set', 'time', redis.call('time')[2]) redis.call('spop', 'words')", 0)
    check_replay()


def test_a_key_is_written_before_and_after_it_expires(redis: Client, check_replay: CheckReplay) -> None:
    # The clock is in the past, so every one of these times has passed when the log is replayed.
    run(redis, "TRAWL CLOCK FREEZE", "TRAWL CLOCK SET 1000000",
        "SET kept 1 EX 10", "INCR kept", "PERSIST kept", "RPUSH source a b", "EXPIRE source 10",
        "LMOVE source target LEFT LEFT", "SETEX reborn 10 5", "SET gone 1 PX 5",
        "TRAWL CLOCK ADVANCE 20000", "INCR reborn", "TRAWL CLOCK RESET")
    assert redis("MGET kept reborn gone") == ["2", "1", None]
    check_replay()


def test_a_field_is_written_before_and_after_it_expires(redis: Client, check_replay: CheckReplay) -> None:
    run(redis, "TRAWL CLOCK FREEZE", "TRAWL CLOCK SET 1000000",
        "HSET h kept 1 reborn 5 gone 1", "HEXPIRE h 10 FIELDS 3 kept reborn gone", "HINCRBYFLOAT h kept 0.5",
        "HPERSIST h FIELDS 1 kept", "TRAWL CLOCK ADVANCE 20000", "HINCRBY h reborn 1", "TRAWL CLOCK RESET")
    assert redis("HMGET h kept reborn gone") == ["1.5", "1", None]
    check_replay()


def test_blocked_commands(redis: Client, connect: Connect, check_replay: CheckReplay) -> None:
    run(redis, "XGROUP CREATE s g $ MKSTREAM")
    waits = ["BLPOP l 0", "BRPOP l 0", "BLMOVE l m LEFT RIGHT 0", "BRPOPLPUSH l m 0", "BLMPOP 0 1 l LEFT COUNT 2",
             "BZPOPMIN z 0", "BZPOPMAX z 0", "BZMPOP 0 1 z MIN COUNT 2", "XREADGROUP GROUP g c BLOCK 0 STREAMS s >"]
    for line in waits:
        connect().send(line)
    redis.wait_for_blocked(len(waits))
    run(redis, "MULTI", "RPUSH l a b c d e f g", "ZADD z 1 a 2 b 3 c 4 d 5 e", "EXEC", "XADD s * a 1")
    assert redis.pipeline(["LLEN l", "ZCARD z"]) == [1, 1]
    check_replay()


def test_pending_entries_that_have_left_their_stream(redis: Client, check_replay: CheckReplay) -> None:
    for key, removal in (("trimmed", "XTRIM trimmed MAXLEN 2"), ("holed", "XDEL holed 1 3"),
                         ("emptied", "XTRIM emptied MAXLEN 0"), ("reread", "XDEL reread 2")):
        run(redis, *(f"XADD {key} {n} a 1" for n in range(1, 5)), f"XGROUP CREATE {key} g 0",
            f"XREADGROUP GROUP g c STREAMS {key} >", removal)
    run(redis, "XREADGROUP GROUP g c STREAMS reread 0", "XAUTOCLAIM trimmed g d 0 0 COUNT 1")
    check_replay()


def test_functions_and_restored_values(redis: Client, check_replay: CheckReplay) -> None:
    run(redis, "RPUSH l a b")
    redis("FUNCTION LOAD", LIBRARY)
    libraries, value = redis("FUNCTION DUMP"), redis("DUMP l")
    assert redis.pipeline(["FUNCTION FLUSH", ("FUNCTION", "RESTORE", libraries), ("RESTORE", "m", 500000, value),
                           ("RESTORE", "l", 1, value, "ABSTTL", "REPLACE")]) == ["OK"] * 4
    check_replay()


def test_a_checkpoint(redis: Client, check_replay: CheckReplay) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY if reference_version() >= (7, 4) else [])
    run(redis, "TRAWL CHECKPOINT SAVE c", "FLUSHDB", "SET later 1", "SELECT 5", "TRAWL CHECKPOINT LOAD c", "SET last 1")
    check_replay()


def test_a_reset(redis: Client, check_replay: CheckReplay) -> None:
    fill(redis, CLASSIC)
    run(redis, "TRAWL RESET", "SET last 1")
    check_replay()
