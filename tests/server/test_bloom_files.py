"""The Bloom family in snapshots, payloads, chunks, logs and replicas."""

import shutil
import struct
from pathlib import Path
from typing import Any

import pytest

from append_only.logs import LOGGING, rewrite
from replication.pairs import catch_up, start_replica
from support import ROOT, Client, Error, StartServer, rdb
from support.bloom import BLOOM_FAMILY, QUESTIONS, send_all
from support.rdb import module_value
from support.resp import to_bytes

SEVEN_HASHES = (30, 0.01, 7, 9.585058377367446)
NO_LEADER = bytes(24)


def bloom(*fields: Any, version: int = 4) -> bytes:
    return module_value("MBbloom--", version, *fields)


def cuckoo(*fields: Any, version: int = 4) -> bytes:
    return module_value("MBbloomCF", version, *fields)


def top_k(*fields: Any) -> bytes:
    return module_value("TopK-TYPE", 0, *fields)


def t_digest(*centroids: float, compression: float = 10.0, waiting: int = 0) -> bytes:
    merged = len(centroids) // 2
    return module_value("TDIS-TYPE", 0, compression, 1.0, 9.0, 70, merged, waiting, 1, 0.0, 0.0, *centroids)


# With the bits that Redis 8.8 sets for "oak".
OLD_BLOOM_FILTERS = [
    (bloom(0, 1, *SEVEN_HASHES, 512, 9, bytes(64), 0, version=1), {152, 156, 160, 406, 410, 414, 418}),
    (bloom(0, 1, 1, *SEVEN_HASHES, 320, 0, bytes(40), 0, version=2), {22, 32, 94, 156, 218, 280, 290}),
]

BROKEN_SUMMARIES = {
    "a later version": bloom(0, 1, 5, 2, *SEVEN_HASHES, 64, 0, bytes(8), 0, version=5),
    "no layers": bloom(0, 0, 5, 2),
    "no bits": bloom(0, 1, 5, 2, *SEVEN_HASHES, 0, 0, b"", 0),
    "more bits than bytes": bloom(0, 1, 5, 2, *SEVEN_HASHES, 65, 0, bytes(8), 0),
    "a power beyond the bits": bloom(0, 1, 5, 2, *SEVEN_HASHES, 64, 7, bytes(8), 0),
    "endless hashes": bloom(0, 1, 5, 2, 30, 0.01, 2**31, 9.5, 64, 0, bytes(8), 0),
    "no error rate": bloom(0, 1, 5, 2, 30, float("nan"), 7, 9.5, 64, 0, bytes(8), 0),
    "a wrong sum": bloom(3, 1, 5, 2, *SEVEN_HASHES, 64, 0, bytes(8), 2),
    "no cuckoo layers": cuckoo(0, 4, 0, 0, 2, 20, 1),
    "empty buckets": cuckoo(1, 4, 0, 0, 0, 20, 1, 4, b""),
    "three buckets": cuckoo(1, 3, 0, 0, 2, 20, 1, 3, bytes(6)),
    "missing buckets": cuckoo(1, 4, 0, 0, 2, 20, 1, 4, bytes(7)),
    "a layer that shrinks": cuckoo(2, 4, 0, 0, 2, 20, 1, 4, bytes(8), 2, bytes(4)),
    "no width": module_value("CMSk-TYPE", 0, 0, 1, 0, b""),
    "a size that wraps": module_value("CMSk-TYPE", 0, 2**62 + 1, 1, 0, bytes(4)),
    "no leaders": top_k(0, 1, 1, 0.9, bytes(8), b""),
    "missing leaders": top_k(2, 1, 1, 0.9, bytes(8), NO_LEADER, b"\0", b"\0"),
    "an unended item": top_k(1, 1, 1, 0.9, bytes(8), NO_LEADER, b""),
    "no decay": top_k(1, 1, 1, 0.0, bytes(8), NO_LEADER, b"\0"),
    "no compression": t_digest(compression=0.0),
    "a weight of nothing": t_digest(1.0, 0.0),
    "weights that overflow": t_digest(1.0, 9.0, 6e18, 6e18),
    "an infinite mean": t_digest(float("inf"), 1.0),
    "too many centroids": t_digest(*[1.0] * 142),
    "lost observations": t_digest(1.0, 1.0, waiting=2),
}


def dumps(redis: Client) -> dict[str, str]:
    return {key: redis("DUMP", key) for key in redis("KEYS *")}


def chunks_of(redis: Client, family: str, key: str) -> list[list[Any]]:
    chunks = [redis(f"{family}.SCANDUMP {key} 0")]
    while chunks[-1][0] != 0:
        chunks.append(redis(f"{family}.SCANDUMP {key}", chunks[-1][0]))
    return chunks[:-1]


@pytest.mark.parametrize("name", ["redis-8.8.0-bloom.rdb", "trawl-2-bloom.rdb"])
def test_a_saved_file_has_what_its_commands_make(start_server: StartServer, redis: Client, tmp_path: Path,
                                                 name: str) -> None:
    shutil.copy(ROOT / "tests/fixtures" / name, tmp_path / "dump.rdb")
    loaded = start_server(directory=tmp_path).connect()
    send_all(redis, BLOOM_FAMILY)
    assert send_all(loaded, QUESTIONS) == send_all(redis, QUESTIONS)


def test_payloads_are_byte_for_byte_those_in_the_file_of_redis(redis: Client) -> None:
    saved = (ROOT / "tests/fixtures/redis-8.8.0-bloom.rdb").read_bytes()
    redis("CONFIG SET rdbcompression no")
    send_all(redis, BLOOM_FAMILY)
    for key, payload in dumps(redis).items():
        # In a top-k, Redis leaves addresses from its own memory.
        assert key.startswith("topk") or rdb.record(key.encode(), to_bytes(payload)[:-10]) in saved, key


@pytest.mark.parametrize("family", ["BF", "CF"])
def test_a_filter_moves_in_chunks(redis: Client, family: str) -> None:
    send_all(redis, BLOOM_FAMILY)
    for position, data in chunks_of(redis, family, family.lower()):
        assert redis(f"{family}.LOADCHUNK copy", position, data) == "OK"
    assert redis("DUMP copy") == redis("DUMP", family.lower())


def test_a_large_layer_comes_in_several_chunks(redis: Client) -> None:
    redis("BF.INSERT k CAPACITY 12500000 ITEMS", *range(100))
    chunks = chunks_of(redis, "BF", "k")
    assert [position for position, _ in chunks] == [1, 2**24 + 1, 17230873]
    for position, data in chunks:
        redis("BF.LOADCHUNK copy", position, data)
    assert redis("BF.MEXISTS copy", *range(101)) == [1] * 100 + [0]


@pytest.mark.parametrize("family", ["BF", "CF"])
def test_a_damaged_header_is_refused_or_gives_a_sound_filter(redis: Client, family: str) -> None:
    redis("CONFIG SET proto-max-bulk-len 1mb")
    redis(f"{family}.INSERT whole CAPACITY 4 ITEMS", *range(7))
    header = to_bytes(chunks_of(redis, family, "whole")[0][1])
    damaged = [header[:place] + byte + header[place + 1:] for place in range(len(header)) for byte in (b"\0", b"\xff")]
    accepted = 0
    for data in [*damaged, header[:-1], header + b"x"]:
        redis("DEL k copy")
        if isinstance(redis(f"{family}.LOADCHUNK k 1", data), Error):
            assert redis("EXISTS k") == 0
            continue
        accepted += 1
        added = redis(f"{family}.INSERT k ITEMS oak") == [1]
        assert redis("COPY k copy") == 1
        assert redis(f"{family}.EXISTS copy oak") == added
    assert 0 < accepted < len(damaged)


@pytest.mark.parametrize("value, bits", OLD_BLOOM_FILTERS, ids=["1", "2"])
def test_an_early_bloom_filter_keeps_its_hashes(redis: Client, value: bytes, bits: set[int]) -> None:
    assert redis("RESTORE k 0", rdb.payload(value)) == "OK"
    redis("BF.ADD k oak")
    assert int.from_bytes(to_bytes(redis("BF.SCANDUMP k 1")[1]), "little") == sum(1 << bit for bit in bits)


def test_the_first_encodings_load(redis: Client) -> None:
    assert redis("RESTORE bf 0", rdb.payload(bloom(0, 1, 32, 0.01, 3, 4.0, bytes(16), 0, version=0))) == "OK"
    assert redis("BF.DEBUG bf")[1] == "bytes:16 bits:128 hashes:3 hashwidth:32 capacity:32 size:0 ratio:0.01"
    assert redis("RESTORE cf 0", rdb.payload(cuckoo(1, 4, 0, bytes(8), version=3))) == "OK"
    assert redis("CF.DEBUG cf") == "bktsize:2 buckets:4 items:0 deletes:0 filters:1 max_iterations:20 expansion:1"


def test_what_redis_saves_only_in_part_is_recovered(redis: Client) -> None:
    single = module_value("TDIS-TYPE", 0, 100.0, 5.0, 5.0, 610, 0, 1, 0, 0.0, 1.0)
    assert redis("RESTORE one 0", rdb.payload(single)) == "OK"
    assert redis("TDIGEST.QUANTILE one 0.5") == ["5"]
    cut_short = top_k(1, 1, 1, 0.9, bytes(8), struct.pack("<IIQII", 7, 3000, 2**40, 2, 0), b"a\0")
    assert redis("RESTORE top 0", rdb.payload(cut_short)) == "OK"
    assert redis("TOPK.LIST top WITHCOUNT") == ["a", 2]


def test_a_top_k_saves_any_bytes(redis: Client) -> None:
    redis("TOPK.RESERVE k 3")
    redis("TOPK.INCRBY k", "a\0b", 2, "", 1)
    redis("RESTORE copy 0", redis("DUMP k"))
    assert redis("TOPK.LIST copy") == ["a\0b", ""]
    assert redis("TOPK.QUERY copy", "a\0b", "", "a") == [1, 1, 0]


def test_broken_values_are_refused(redis: Client) -> None:
    for name, value in BROKEN_SUMMARIES.items():
        assert redis("RESTORE k 0", rdb.payload(value)) == Error("ERR Bad data format"), name


@pytest.mark.parametrize("preamble", ["yes", "no"])
def test_a_log_and_a_replica_arrive_at_the_same_bytes(start_server: StartServer, preamble: str) -> None:
    server = start_server(*LOGGING)
    redis = server.connect()
    send_all(redis, [*BLOOM_FAMILY, "TOPK.RESERVE chancy 3 4 2 0.8", "TOPK.ADD chancy {1..200}"])
    # A snapshot works off a t-digest's buffer, but only in its own copy.
    redis("TDIGEST.QUANTILE tdigest 0.5")
    rewrite(redis, preamble)
    replica = start_replica(start_server, server, "--bf-expansion-factor", 0, "--cf-max-expansions", 1).connect()

    # Neither of them has these settings, or the limit that keeps some items out.
    send_all(redis, [
        "CONFIG SET bf-error-rate 0.000001 bf-expansion-factor 32768 cf-initial-size 512 cf-expansion-factor 32768",
        "CONFIG SET proto-max-bulk-len 1mb",
        "BF.MADD new-bf {1..110}", "BF.RESERVE reserved 0.1 5", "CF.INSERT new-cf ITEMS a a a a a b", "CF.ADD added a",
        "BF.INSERT bf ITEMS {20..50}", "CF.INSERTNX cf ITEMS {30..60}", "CF.DEL cf 1", "CF.COMPACT cf",
        "CMS.INCRBY cms oak 4294967295", "CMS.MERGE cms 1 cms WEIGHTS 1", "TOPK.ADD chancy {1..200}",
        "TOPK.INCRBY chancy oak 50 ash x", "TDIGEST.ADD tdigest {1..300}", "TDIGEST.MERGE merged 1 tdigest"])
    for position, data in chunks_of(redis, "BF", "bf"):
        redis("BF.LOADCHUNK chunked", position, data)
    expected = dumps(redis)
    catch_up(redis, replica)
    assert dumps(replica) == expected
    server.restart()
    assert dumps(server.connect()) == expected
