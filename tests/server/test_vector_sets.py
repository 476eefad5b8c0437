"""Vector sets. tests/differential compares the replies, and tests/unit/types the graph with exact searches."""

import shutil
import struct
from collections.abc import Iterator
from random import Random
from typing import Any

import pytest

from append_only.logs import LOGGING, copy_log, rewrite
from replication.pairs import catch_up, start_replica
from support import REDIS_8, ROOT, WRONG_TYPE, Client, Connect, Error, ErrorStarting, Server, StartServer, real_server
from support.rdb import length, module_id, payload, string

BAD_VECTOR = Error("ERR invalid vector specification")
KINDS = {"bytes": ("", ""), "floats": ("", "NOQUANT M 4"), "bits": ("", "BIN"), "reduced": ("REDUCE 4", "")}


def additions(key: str, count: int, before: str = "", after: str = "") -> Iterator[str]:
    random = Random(count)
    for number in range(count):
        values = " ".join(f"{random.uniform(-1, 1):.3f}" for _ in range(6))
        attributes = f"""SETATTR '{{"n":{number}}}'""" if number % 3 else ""
        yield f"VADD {key} {before} VALUES 6 {values} {number} {after} {attributes}"


def fill(redis: Client) -> None:
    for key, (before, after) in KINDS.items():
        assert set(redis.pipeline(additions(key, 40, before, after))) == {1}
        assert redis.pipeline([f"VREM {key} 7", f"VSETATTR {key} 3 free", f"VSETATTR {key} 4 ''"]) == [1, 1, 1]


def elements(redis: Client, *asked: str) -> dict[str, Any]:
    """What every server must agree on, and the replies to `asked` too."""
    found = {}
    for key in redis("KEYS *"):
        info = {name: value for name, value in redis.fields("VINFO", key).items()
                if name not in ("max-level", "vset-uid", "hnsw-max-node-uid")}
        names = redis("VRANGE", key, "-", "+")
        # The last digit of a number may be rounded either way.
        vectors = [(kind, codes, *map(float, scales))
                   for kind, codes, *scales in redis.pipeline(("VEMB", key, name, "RAW") for name in names)]
        found[key] = info, names, vectors, redis.pipeline(line.format(key, name) for name in names
                                                          for line in ("VGETATTR {} {}", *asked))
    return found


def with_graphs(redis: Client) -> dict[str, Any]:
    return elements(redis, "VLINKS {} {}")


def test_count_holds_with_a_filter(redis: Client) -> None:
    for values, name, is_open in (("1 0", "nearest", 0), ("4 1", "near", 1), ("1 1", "middle", 1), ("0 1", "far", 1)):
        assert redis(f"VADD pins VALUES 2 {values} {name} SETATTR", f'{{"open":{is_open}}}') == 1
    assert redis("VSIM pins VALUES 2 1 0 COUNT 2 FILTER .open==1") == ["near", "middle"]


def test_vector_sets_and_other_types_refuse_each_other(redis: Client) -> None:
    assert redis.pipeline(["VADD pins VALUES 2 1 0 home", "APPEND pins text", "MGET pins", "SET pins text",
                           "VCARD pins", "VISMEMBER pins home"]) == [
        1, WRONG_TYPE, [None], "OK", WRONG_TYPE, WRONG_TYPE]


def test_attributes_given_with_cas_are_counted(redis: Client) -> None:
    redis.pipeline(["VADD v VALUES 1 1 a", "VADD v VALUES 1 2 b CAS SETATTR {}"])
    assert redis.fields("VINFO v")["attributes-count"] == 1


def test_ties_come_in_the_order_of_names(redis: Client) -> None:
    redis.pipeline(f"VADD v VALUES 2 1 1 {name}" for name in "dbeac")
    assert redis("VSIM v ELE e COUNT 3") == ["a", "b", "c"]


def test_a_large_set_is_searched_through_its_graph(redis: Client) -> None:
    redis.pipeline(additions("v", 1200, after="M 4 EF 8"))
    redis.pipeline(f"VREM v {number}" for number in range(0, 1200, 12))
    for options in ("", "FILTER .n%5==0 FILTER-EF 100"):
        truth = redis(f"VSIM v ELE 1 {options} TRUTH")
        assert len(truth) == 10 and redis(f"VSIM v ELE 1 {options}") == truth
    assert len(redis("VSIM v ELE 1 FILTER .n%50==1 FILTER-EF 1")) < 10
    assert len(redis("VSIM v ELE 1 FILTER .n%50==1")) == 10
    assert len(set(redis("VRANDMEMBER v 50"))) == 50
    assert redis.pipeline(["UNLINK v", "INFO memory"])[1].count("lazyfree_pending_objects:1") == 1


def test_everything_repeats_under_a_seed(start_server: StartServer) -> None:
    def run(redis: Client) -> object:
        fill(redis)
        return with_graphs(redis), redis.pipeline(["VRANDMEMBER bytes", "VRANDMEMBER bits 5", "VRANDMEMBER bits -5"])

    assert run(start_server("--seed", 5).connect()) == run(start_server("--seed", 5).connect())


def test_removing_every_element_gives_the_memory_back(redis: Client) -> None:
    redis.pipeline(["VADD warm VALUES 1 1 a", "INFO memory"])
    before = int(redis.info("memory")["used_memory_dataset"])
    redis.pipeline(additions("v", 100))
    assert redis("MEMORY USAGE v") == pytest.approx(int(redis.info("memory")["used_memory_dataset"]) - before, rel=0.1)
    redis.pipeline(f"VREM v {number}" for number in range(99))
    assert redis.pipeline(["VSIM v ELE 99", "VLINKS v 99", "VREM v 99", "EXISTS v"]) == [["99"], [[]], 1, 0]
    assert int(redis.info("memory")["used_memory_dataset"]) == pytest.approx(before, abs=1000)


def test_a_set_is_a_key_like_any_other(redis: Client) -> None:
    fill(redis)
    expected = with_graphs(redis)
    assert sorted(redis.scan_all(options="TYPE vectorset")) == sorted(KINDS)
    assert redis.pipeline(["TRAWL CHECKPOINT SAVE a", "COPY reduced copy"]) == ["OK", 1]
    assert with_graphs(redis)["copy"] == expected["reduced"]
    assert len(set(redis("DEBUG DIGEST-VALUE copy reduced"))) == 1
    assert redis("EVAL", "return redis.call('VSETATTR', KEYS[1], 1, 'x')", 1, "copy") == 1
    assert len(set(redis("DEBUG DIGEST-VALUE copy reduced"))) == 2
    redis.pipeline(["EXPIRE bits 10", "VREM bits 1", "TRAWL CLOCK ADVANCE 10001"])
    assert redis("VCARD bits") == 0
    assert redis("TRAWL CHECKPOINT LOAD a") == "OK"
    assert with_graphs(redis) == expected

    redis("CONFIG SET maxmemory 1")
    assert redis.pipeline(["VADD new VALUES 1 1 a", "VREM bits 1"]) == [ErrorStarting("OOM"), 1]
    redis("CONFIG SET maxmemory-policy allkeys-lru")
    assert redis("DBSIZE") == 0


def test_show_gives_vectors_and_attributes(redis: Client) -> None:
    redis.pipeline(["VADD v VALUES 2 3 -4 b NOQUANT", """VADD v VALUES 2 0.5 0 a NOQUANT SETATTR '{"n":1}'"""])
    assert redis("TRAWL SHOW").splitlines() == [
        '"v" vectorset', "  f32 dim=2 m=16", '  "a" [0.5 0]', '    {"n":1}', '  "b" [3 -4]']


@pytest.mark.parametrize("change", ["VADD v VALUES 1 2 a", "VSETATTR v a {}", "VREM v a"])
def test_a_change_reaches_watchers_and_caches(redis: Client, connect: Connect, change: str) -> None:
    redis("VADD v VALUES 1 1 a")
    watcher = connect(protocol=3)
    watcher.pipeline(["CLIENT TRACKING ON", "VSIM v ELE a", "WATCH v"])
    redis(change)
    assert watcher.read_frame().value() == ["invalidate", ["v"]]
    assert watcher.pipeline(["MULTI", "EXEC"])[1] is None


@pytest.mark.parametrize(("arguments", "error"), [
    (["FP32", bytes(4 * 65537)], BAD_VECTOR), (["VALUES", 65537, 1], BAD_VECTOR), (["VALUES", 1, "inf"], BAD_VECTOR),
    (["VALUES", 1, "1e39"], BAD_VECTOR), (["FP32", b"\xff" * 4], BAD_VECTOR), (["VALUES", 2, 3e38, 3e38], BAD_VECTOR),
    (["REDUCE", 257, "FP32", bytes(4 * 65536)], Error("ERR REDUCE would need a matrix of more than 16777216 numbers")),
], ids=range(7))
def test_a_vector_beyond_the_limits_makes_no_key(redis: Client, arguments: list[Any], error: Error) -> None:
    assert redis("VADD v", *arguments, "a") == error
    assert redis("EXISTS v") == 0


def test_very_large_and_very_small_values_keep_their_direction(redis: Client) -> None:
    redis.pipeline(["VADD v VALUES 2 3e30 4e30 large NOQUANT", "VADD v VALUES 2 3e-30 4e-30 small NOQUANT"])
    assert list(map(float, redis("VSIM v VALUES 2 3 4 WITHSCORES")[1::2])) == pytest.approx([1, 1])


def test_a_filter_or_a_count_can_not_run_away(redis: Client) -> None:
    redis("VADD v VALUES 1 1 a SETATTR", '{"deep":' + "[" * 50_000 + "]" * 50_000 + "}")
    assert redis("VSIM v ELE a FILTER", "(" * 2000 + ".deep" + ")" * 2000) == ["a"]
    assert redis("VSIM v ELE a FILTER", "1+" * 2048 + "1") == Error(
        "ERR FILTER expression has more than 4096 values and operators")
    assert redis("VSIM v ELE a FILTER", " " * 2**20 + "1") == ErrorStarting("ERR FILTER expression is longer than")
    redis("VSETATTR v a", '{"s":"' + "x" * 600_000 + '"}')
    assert redis("VSIM v ELE a FILTER", " or ".join(["'y' in .s"] * 1000)) == Error(
        "ERR FILTER expression takes too many steps on this set")
    redis("VSETATTR v a", '{"l":[' + "0," * 2**20 + "0]}")
    assert redis("VSIM v ELE a FILTER .l") == Error("ERR FILTER expression reads lists with too many items")
    assert redis("VRANDMEMBER v", -2**63) == ErrorStarting("ERR reply exceeds maximum allowed size")


def saved(*fields: int | bytes, version: int = 0) -> bytes:
    body = b"".join(b"\x05" + string(each) if isinstance(each, bytes) else b"\x02" + length(each) for each in fields)
    return b"\x07" + module_id("vectorset", version) + body + b"\x00"


def node(name: bytes, number: int, *layers: list[int], codes: bytes = b"\x7f", version: int = 1) -> list[int | bytes]:
    lists = [each for links in layers for each in (len(links), 32, *links, *[0] * version)]
    return [name, codes, len(lists) + 3, number, version << 24 | len(layers) - 1, *lists, 0x3f800000_3f800000]


def pair(first: list[int | bytes], second: list[int | bytes], options: int = 0x1001) -> bytes:
    return saved(1, 2, options, 0, *first, *second)


A, B = node(b"a", 1, [2]), node(b"b", 2, [1])
BROKEN_SETS = {
    "encoding": saved(1, 1, 0x1001, 0, *node(b"a", 1, []), version=1),
    "empty": saved(1, 0, 0x1001, 0), "short": saved(1, 3, 0x1001, 0, *A, *B), "huge": saved(1, 2**40, 0x1001, 0),
    "no dimensions": saved(0, 1, 0x1001, 0, *node(b"a", 1, [], codes=b"")), "flags": saved(1, 2, 0x1001, 4, *A, *B),
    "quantization": pair(A, B, 0x1003), "m": pair(A, B, 0x0301), "matrix": saved(1, 2, 0x1001, 1, 2, bytes(4), *A, *B),
    "codes": pair(A, node(b"b", 2, [1], codes=b"ab")), "-128": pair(A, node(b"b", 2, [1], codes=b"\x80")),
    "stray bit": saved(1, 1, 0x1002, 0, *node(b"a", 1, [], codes=b"\x02" + bytes(7))),
    "name twice": pair(A, node(b"a", 2, [1])), "id twice": pair(node(b"a", 1, []), node(b"b", 1, [])),
    "one way": pair(A, node(b"b", 2, [])), "to itself": pair(node(b"a", 1, [1]), node(b"b", 2, [])),
    "to nothing": pair(A, node(b"b", 2, [1, 3])), "link twice": pair(node(b"a", 1, [2, 2]), node(b"b", 2, [1, 1])),
    "layer": pair(node(b"a", 1, [2], [2]), B), "level": pair(node(b"a", 1, [2], *[list[int]()] * 17), B),
    "node version": pair(A, node(b"b", 2, [1], version=2)), "count": pair(A, [*B[:2], 8, *B[3:], 0]),
}
UNUSUAL_SETS = {
    "without farthest links": pair(node(b"a", 1, [2], version=0), node(b"b", 2, [1], version=0)),
    "not numbers": pair(node(b"a", 1, [2], codes=b"\xff" * 4), node(b"b", 2, [1], codes=struct.pack("<f", 1)), 0x1000),
    "more links than 2M": saved(1, 13, 0x0401, 0, *node(b"a", 1, list(range(2, 14))),
                                *(field for number in range(2, 14) for field in node(b"%d" % number, number, [1]))),
}


def test_a_broken_payload_is_refused(redis: Client) -> None:
    assert redis("RESTORE sound 0", payload(pair(A, B))) == "OK"
    for name, value in BROKEN_SETS.items():
        assert redis("RESTORE v 0", payload(value)) == Error("ERR Bad data format"), name


def test_an_unusual_payload_gives_a_sound_set(redis: Client) -> None:
    for name, value in UNUSUAL_SETS.items():
        assert redis("RESTORE v 0", payload(value), "REPLACE") == "OK", name
        assert len(redis("VSIM v ELE a COUNT 99")) == redis("VCARD v")
        assert redis("RESTORE again 0", redis("DUMP v"), "REPLACE") == "OK"
        assert redis("VREM v a") == 1


@pytest.mark.parametrize("name", ["redis-8.8.0-vector-sets.rdb", "trawl-2-vector-sets.rdb"])
def test_a_kept_file_loads(server: Server, redis: Client, name: str) -> None:
    fill(redis)
    expected = elements(redis)
    assert server.stop() == 0
    shutil.copy(ROOT / "tests/fixtures" / name, server.directory / "dump.rdb")
    server.restart()
    assert elements(server.connect()) == expected


def test_payloads_go_from_redis_and_back(start_server: StartServer, redis: Client) -> None:
    theirs = start_server(binary=real_server(REDIS_8)).connect()
    for source, target in ((theirs, redis), (redis, theirs)):
        source("FLUSHALL")
        fill(source)
        for key in KINDS:
            assert target("RESTORE", key, 0, source("DUMP", key), "REPLACE") == "OK"
        assert elements(target) == elements(source)
        assert set(target("VLINKS bytes 1")[-1]) == set(source("VLINKS bytes 1")[-1])
        for client in (source, target):
            client.pipeline([*(f"VREM floats {number}" for number in range(20)), *additions("reduced", 50, "REDUCE 4")])
        assert elements(target) == elements(source)
        assert target("VSIM bytes ELE 1") == source("VSIM bytes ELE 1")


def test_replicas_and_logs_give_the_same_sets(start_server: StartServer) -> None:
    server = start_server(*LOGGING, "--repl-diskless-sync-delay", 0)
    redis = server.connect()
    fill(redis)
    ours, theirs = (start_replica(start_server, server, binary=binary).connect()
                    for binary in (None, real_server(REDIS_8)))
    redis.pipeline([*additions("bytes", 60, after="CAS"), "VREM bytes 2", "VADD gone VALUES 1 1 a", "VREM gone a"])
    catch_up(redis, ours, theirs)
    expected = with_graphs(redis)
    assert with_graphs(ours) == expected
    assert elements(theirs) == elements(redis)

    assert redis("DEBUG LOADAOF") == "OK" and with_graphs(redis) == expected
    rewrite(redis, preamble="no")
    copy = copy_log(server.directory, server.directory / "copy")
    assert elements(start_server(*LOGGING, binary=real_server(REDIS_8), directory=copy).connect()) == elements(redis)
    assert redis("DEBUG LOADAOF") == "OK" and with_graphs(redis) == expected


def test_a_primary_that_is_redis_is_followed_under_any_pin(start_server: StartServer) -> None:
    primary = start_server("--repl-diskless-sync-delay", 0, binary=real_server(REDIS_8))
    theirs, ours = primary.connect(), start_replica(start_server, primary, "--emulate", "redis-7.4").connect()
    fill(theirs)
    catch_up(theirs, ours)
    ours("CONFIG SET emulate any")
    assert elements(ours) == elements(theirs)


@pytest.mark.parametrize(("pin", "events"), [("any", ["vadd", "vsetattr", "vrem"]), ("redis-8.8", [])])
def test_writes_send_events_unless_a_version_is_pinned(redis: Client, connect: Connect, pin: str,
                                                       events: list[str]) -> None:
    redis("CONFIG SET notify-keyspace-events Kd emulate", pin)
    listener = connect()
    listener("SUBSCRIBE __keyspace@0__:pins")
    redis.pipeline(["VADD pins VALUES 2 1 0 home", "VSETATTR pins home {}", "VREM pins absent", "VREM pins home"])
    assert [message[2] for message in listener.pending()] == events
