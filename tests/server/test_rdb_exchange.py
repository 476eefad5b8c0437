"""Data goes from real Redis to Trawl and back, in files and in payloads."""

import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT, Client, Server, StartServer, reference_binary
from support.dataset import CLASSIC, FIELD_EXPIRY, LIBRARY, PLAIN, STREAMS, Commands, contents, fill, value_of


def saved_file(server: Server) -> Path:
    assert server.connect()("SAVE") == "OK"
    return server.directory / "dump.rdb"


def load(server: Server, file: Path) -> Client:
    assert server.stop() == 0
    shutil.copy(file, server.directory / "dump.rdb")
    server.restart()
    return server.connect()


def encodings(redis: Client) -> dict[str, str]:
    return {key: redis("OBJECT ENCODING", key) for key in redis("KEYS *:*")}


@pytest.fixture
def reference(start_server: StartServer) -> Server:
    server = start_server(binary=reference_binary())
    redis = server.connect()
    fill(redis, CLASSIC, FIELD_EXPIRY if redis("COMMAND INFO hexpire") != [None] else [])
    return server


@pytest.mark.parametrize("compression", ["yes", "no"])
def test_a_file_goes_from_redis_and_back(reference: Server, server: Server, compression: str) -> None:
    reference.connect()("CONFIG SET rdbcompression", compression)
    expected = contents(reference.connect())
    redis = load(server, saved_file(reference))
    assert contents(redis) == expected
    assert redis("FCALL hello 0") == "hello"

    redis("CONFIG SET rdbcompression", compression)
    ours = saved_file(server)
    assert (b"abc" * 100 in ours.read_bytes()) == (compression == "no")
    subprocess.run([reference_binary().with_name("redis-check-rdb"), ours], check=True, capture_output=True)
    assert contents(load(reference, ours)) == expected


def test_payloads_go_from_redis_and_back(reference: Server, redis: Client) -> None:
    theirs = reference.connect()
    for key in theirs("KEYS *"):
        expected = value_of(theirs, key)
        for source, target in ((theirs, redis), (redis, theirs)):
            assert target("RESTORE", key, 0, source("DUMP", key), "REPLACE") == "OK"
            assert value_of(target, key) == expected
    for source, target in ((theirs, redis), (redis, theirs)):
        assert target("FUNCTION RESTORE", source("FUNCTION DUMP"), "FLUSH") == "OK"
        assert target("FCALL hello 0") == "hello"


def test_a_long_list_is_saved_in_compressed_chunks(reference: Server, redis: Client) -> None:
    theirs = reference.connect()
    numbers = [sign * 2**bits + step for sign in (1, -1) for bits in (0, 4, 7, 15, 23, 31, 62) for step in (-4, -1, 0)]
    texts = ["x" * size for size in (0, 63, 64, 250, 251, 252, 16_383, 16_384)]
    elements = [*map(str, numbers), *(word for text in texts for word in (text, "13")),
                *(f"element:{number:08}" for number in range(5000))]
    for client in theirs, redis:
        client("RPUSH long", *elements)
    ours = redis("DUMP long")
    assert len(ours) < 1.2 * len(theirs("DUMP long"))
    # Redis then checks each entry's form, and its link to the one before.
    theirs("CONFIG SET sanitize-dump-payload yes")
    for client in theirs, redis:
        assert client("RESTORE copy 0", ours) == "OK"
        assert client("LRANGE copy 0 -1") == elements


COMPACT: Commands = [
    ("HSET", "hash:1", *(word for number in range(100) for word in (f"field:{number:08}", str(number - 50)))),
    ("RPUSH", "list:1", *(f"element:{number:08}" for number in range(100))),
    ("SADD", "set:1", *range(2**40, 2**40 + 100)),
    ("ZADD", "zset:1", "-inf", "low", "inf", "high", "1e300", "huge", "5e-324", "tiny", "-0.1", "12",
     *(word for number in range(100) for word in (str(number / 2), f"member:{number:08}"))),
]


@pytest.mark.parametrize("command", COMPACT, ids=lambda command: command[0])
def test_a_compact_value_is_saved_whole(start_server: StartServer, server: Server, command: tuple[str, ...]) -> None:
    reference = start_server("--sanitize-dump-payload", "yes", binary=reference_binary())
    for each in reference, server:
        fill(each.connect(), [command])
    expected = contents(reference.connect()), encodings(reference.connect())
    ours = saved_file(server)
    assert ours.read_bytes().startswith(b"REDIS0009")
    assert ours.stat().st_size < 1.2 * saved_file(reference).stat().st_size
    theirs = load(reference, ours)
    assert (contents(theirs), encodings(theirs)) == expected


def test_a_kept_file_of_compact_values_still_loads(server: Server, redis: Client) -> None:
    fill(redis, COMPACT)
    expected = contents(redis), encodings(redis)
    loaded = load(server, ROOT / "tests/fixtures/trawl-2-compact.rdb")
    assert (contents(loaded), encodings(loaded)) == expected


def test_a_kept_file_of_lists_still_loads(server: Server, redis: Client) -> None:
    fill(redis, [command for command in PLAIN if command[0] == "RPUSH"])
    expected = contents(redis)
    assert contents(load(server, ROOT / "tests/fixtures/trawl-2-lists.rdb")) == expected


@pytest.mark.parametrize("name", ["redis-7.4.1.rdb", "trawl-1.rdb"])
def test_a_kept_file_still_loads(server: Server, redis: Client, name: str) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY)
    expected = contents(redis, times=False), encodings(redis)
    loaded = load(server, ROOT / "tests/fixtures" / name)
    assert (contents(loaded, times=False), encodings(loaded)) == expected
    assert loaded.fields("XINFO STREAM stream FULL")["groups"][1][-1][2][4:6] == ["active-time", -1]


@pytest.mark.parametrize(("commands", "version"), [
    ([], 9), (PLAIN, 9), (STREAMS, 10), ([("FUNCTION", "LOAD", LIBRARY)], 10), ([*STREAMS, *FIELD_EXPIRY], 12),
    (["HSET h a 1", "HEXPIRE h 100 FIELDS 1 a", "HPERSIST h FIELDS 1 a"], 9),
])
def test_the_lowest_version_that_holds_the_data_is_written(server: Server, redis: Client, commands: Commands,
                                                           version: int) -> None:
    fill(redis, commands)
    before = contents(redis), redis("XINFO STREAM stream FULL")
    assert redis("DEBUG RELOAD") == "OK"
    assert (server.directory / "dump.rdb").read_bytes().startswith(b"REDIS%04d" % version)
    assert (contents(redis), redis("XINFO STREAM stream FULL")) == before


def test_the_settings_decide_the_encoding_of_what_is_loaded(redis: Client) -> None:
    fill(redis, ["HSET a:hash a 1 b 2", "SADD a:set a b", "SADD a:numbers 1 2", "ZADD a:zset 2 a 1 b"])
    redis("CONFIG SET hash-max-listpack-entries 1 set-max-listpack-value 0 set-max-intset-entries 1 "
          "zset-max-listpack-entries 1")
    redis("DEBUG RELOAD")
    assert encodings(redis) == {"a:hash": "hashtable", "a:set": "hashtable", "a:numbers": "hashtable",
                                "a:zset": "skiplist"}
