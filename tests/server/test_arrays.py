import shutil
import signal

import pytest

from append_only.logs import LOGGING, copy_log, rewrite
from differential.writes import DATABASES, play_writes
from replication.pairs import catch_up, start_replica
from support import REDIS_8, ROOT, Client, Connect, Error, ErrorStarting, Server, StartServer, real_server
from support.dataset import ARRAYS, contents, fill, value_of
from support.rdb import length, payload

LAST = 2**64 - 2
BAD_INDEX = Error("ERR invalid array index")


def test_gaps_count_in_the_length_alone(redis: Client) -> None:
    assert redis("ARSET a 2 x 007") == 2
    assert redis("ARMSET a 2 y 6 -1") == 1
    assert redis.pipeline(["ARLEN a", "ARCOUNT a", "ARGET a 3", "ARMGET a 6 5"]) == [7, 3, "007", ["-1", None]]
    assert redis("ARGETRANGE a 4 1") == [None, "007", "y", None]
    assert redis("ARSCAN a 9 0 LIMIT 2") == [[6, "-1"], [3, "007"]]
    assert redis.pipeline(["ARDEL a 6 7", "ARLEN a", "ARDELRANGE a 9 0", "EXISTS a"]) == [1, 4, 2, 0]


def test_the_largest_indexes_and_ranges_cost_nothing(redis: Client) -> None:
    redis("ARMSET a 0 1", 2**63, 2, LAST, 4)
    assert redis("ARLEN a") == str(LAST + 1)
    assert redis("ARGREP a + - GLOB *") == [str(LAST), str(2**63), 0]
    assert redis("AROP a 0", LAST, "SUM") == "7"
    assert redis("ARLASTITEMS a", 2**63 - 1) == [None, None, "4"]
    assert redis("MEMORY USAGE a") < 1000
    digest = redis("DEBUG DIGEST")
    assert redis("DEBUG RELOAD") == "OK" and redis("DEBUG DIGEST") == digest
    redis.pipeline([("ARDEL", "a", 2**63), ("ARSET", "a", 2**63 + 1, 2)])
    assert redis("DEBUG DIGEST") != digest
    assert redis("ARGETRANGE a 0", LAST) == Error("ERR range exceeds maximum of 1000000 items")
    assert redis("ARDELRANGE a 1", LAST) == 2


def test_a_refused_write_changes_nothing(redis: Client) -> None:
    redis.pipeline(["ARSET a 0 x", ("ARSEEK", "a", LAST)])
    assert redis("ARMSET a 0 y", LAST + 1, "z") == redis("ARDEL a 0 -1") == redis("ARDELRANGE a 0 0 1 x") == BAD_INDEX
    assert redis("ARSET a", LAST, "y", "z") == Error("ERR array index overflow")
    assert redis("ARINSERT a y z") == Error("ERR insert index overflow")
    assert value_of(redis, "a") == ([[0, "x"]], str(LAST))


def test_a_ring_keeps_its_newest_elements_as_its_size_changes(redis: Client) -> None:
    assert redis("ARRING r 3 a b c d") == 0
    assert redis("ARLASTITEMS r 9") == list("bcd")
    assert redis("ARRING r 5 e") == 3
    assert redis("ARGETRANGE r 0 4") == [*"bcde", None]
    assert redis("ARRING r 2 f") == 0
    assert redis("ARLASTITEMS r 9 REV") == list("fe")


def test_arop_passes_over_what_is_no_number(redis: Client) -> None:
    redis("ARSET a 0 6 word -2.75 0.1 1e30")
    assert [redis("AROP a 0 3", name) for name in ("SUM", "MIN", "MAX", "USED")] == ["3.35", "-2.75", "6", 4]
    assert [redis("AROP a 0 4", name) for name in ("AND", "OR", "XOR")] == [0, -2, -8]
    assert redis("AROP a 1 1 SUM") is None


@pytest.mark.parametrize(("element", "number"), [
    ("12.50", "12.5"), ("-0.1", "-0.1"), ("0.008988803824812874", "0.0089888038248128743"), ("-0.0", "-0"),
    ("1e-7", "1e-07"),
])
def test_a_decimal_keeps_its_text_and_counts_as_in_redis(redis: Client, element: str, number: str) -> None:
    redis("ARSET a 0", element)
    assert redis("ARGET a 0") == element
    assert redis("AROP a 0 0 MATCH", element) == 1
    assert redis("AROP a 0 0 MAX") == number


@pytest.mark.parametrize(("regex", "found"), [
    ("^a.b$", [0, 1]), (r"[\d]", [2]), (r"\d{2}", [3]), ("(?i)^[[:upper:]]\n", [1]), (r"\<b\>", [0, 1]),
    ("^(x+x+)+y", []),
])
def test_regular_expressions_are_posix_and_never_backtrack(redis: Client, regex: str, found: list[int]) -> None:
    redis("ARSET a 0", "a b", "a\nb", "ab\\", 42, "x" * 5000)
    assert redis("ARGREP a - + RE", regex) == found


def test_a_regular_expression_that_would_be_huge_is_refused(redis: Client) -> None:
    assert redis("ARGREP a - + RE", "((a{255}){255}){255}") == ErrorStarting("ERR invalid regular expression")


def test_the_two_limits_of_a_slice_are_checked_together(redis: Client) -> None:
    assert redis("CONFIG SET array-sparse-kmax 2") == ErrorStarting("ERR CONFIG SET failed")
    assert redis("CONFIG SET array-sparse-kmax 2 array-sparse-kmin 1") == "OK"
    for line, dense in (("ARSET a 0 x y", 0), ("ARSET a 9 z", 1), ("ARDEL a 0", 1), ("ARDEL a 1", 0)):
        redis(line)
        assert redis.fields("ARINFO a FULL")["dense-slices"] == dense, line


def test_arrays_have_their_own_category_and_events(redis: Client, connect: Connect) -> None:
    assert len(redis("ACL CAT array")) == 18
    listener = connect()
    listener.pipeline(["CONFIG SET notify-keyspace-events Ea", "PSUBSCRIBE *"])
    redis.pipeline(["SET s 1", "ARINSERT a x"])
    assert listener.read_frame().value()[2:] == ["__keyevent@0__:arinsert", "a"]
    redis("CONFIG SET emulate redis-7.4")
    assert "array" not in redis("ACL CAT")


def test_a_large_array_is_freed_lazily(redis: Client) -> None:
    redis("ARSET a 0", *["a longer string"] * 9000)
    assert redis.pipeline(["UNLINK a", "INFO memory"])[1].count("lazyfree_pending_objects:1") == 1


@pytest.mark.parametrize("body", [
    b"\x00\x00", b"\x02\x00\x00\x03\x00", b"\x01\x02\x00\x03\x00", b"\x01\x00\x00\x04\x00",
    b"\x01\x00\x00\x03\x0812345678", b"\x02\x00\x05\x03\x00\x05\x03\x00", b"\x01\x00" + length(LAST + 1) + b"\x03\x00",
    b"\x01\x01" + length(LAST + 1) + b"\x00\x03\x00",
], ids=["empty", "cut short", "flag", "form", "long", "twice", "index", "next"])
def test_a_broken_payload_is_refused(redis: Client, body: bytes) -> None:
    assert redis("RESTORE a 0", payload(b"\x1c" + body, 14)) == Error("ERR Bad data format")


@pytest.mark.parametrize("name", ["redis-8.8.0-arrays.rdb", "trawl-2-arrays.rdb"])
def test_a_kept_file_loads(server: Server, redis: Client, name: str) -> None:
    fill(redis, ARRAYS)
    expected = contents(redis)
    assert server.stop() == 0
    shutil.copy(ROOT / "tests/fixtures" / name, server.directory / "dump.rdb")
    server.restart()
    assert contents(server.connect()) == expected


def test_payloads_go_from_redis_and_back(start_server: StartServer, redis: Client) -> None:
    theirs = start_server(binary=real_server(REDIS_8)).connect()
    fill(theirs, ARRAYS)
    for key in theirs("KEYS *"):
        expected = value_of(theirs, key)
        for source, target in ((theirs, redis), (redis, theirs)):
            assert target("RESTORE", key, 0, source("DUMP", key), "REPLACE") == "OK"
            assert value_of(target, key) == expected
    digests = "DEBUG DIGEST-VALUE array:forms array:dense array:ring"
    assert redis(digests) == theirs(digests)


def test_redis_rebuilds_arrays_from_a_snapshot_a_stream_and_a_rewritten_log(start_server: StartServer) -> None:
    flags = ("--databases", DATABASES)
    server = start_server(*flags, *LOGGING)
    redis = server.connect()
    fill(redis, ARRAYS)
    follower = start_replica(start_server, server, *flags, binary=real_server(REDIS_8))
    play_writes(server, "arrays", (8, 8))
    # Redis 8.8 describes a stream with more fields.
    for database in range(DATABASES):
        redis.pipeline([("SELECT", database), "DEL stream1"])
    expected = contents(redis)
    catch_up(redis, follower.connect())
    assert contents(follower.connect()) == expected

    follower.stop(signal.SIGKILL)
    rewrite(redis, preamble="no")
    copy = copy_log(server.directory, server.directory / "copy")
    assert contents(start_server(*flags, *LOGGING, binary=real_server(REDIS_8), directory=copy).connect()) == expected
    assert redis("DEBUG LOADAOF") == "OK"
    assert contents(redis) == expected
