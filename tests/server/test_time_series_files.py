"""Time series in snapshots, payloads, the log and replicas."""

import shutil
import struct
from pathlib import Path

import pytest

from replication.pairs import catch_up, start_replica
from support import ROOT, Client, Error, StartServer, rdb, wait_until
from support.rdb import module_value
from support.resp import to_bytes
from support.time_series import SERIES, all_series, answers

FIXTURES = ROOT / "tests/fixtures"
Field = int | float | bytes
ONE_AND_A_HALF = 0x3ff8000000000000

# As Redis 8.8 saves the samples 1000 1.5, 1010 1.5, 1020 2.5 and 1025 3.5.
CHUNK: list[Field] = [48, 4, 56, ONE_AND_A_HALF, 1000, 1025, 5, 0x400c000000000000, 12, 51,
                      bytes.fromhex("290eccff6fcf80").ljust(48, b"\0")]
SAMPLES = [[1000, "1.5"], [1010, "1.5"], [1020, "2.5"], [1025, "3.5"]]


def saved(version: int = 9, *, chunk_size: int = 48, encoding: int = 2, policy: int = 1, rule: tuple[Field, ...] = (),
          chunks: tuple[list[Field], ...] = (CHUNK,)) -> bytes:
    ignore: list[Field] = [0, 0.0] if version >= 8 else []
    return module_value("TSDB-TYPE", version, b"k", 0, chunk_size, encoding, 1025, 3.5, 4, policy, 0, *ignore,
                        1, b"site", b"hill", 1 if rule else 0, *rule, len(chunks),
                        *(field for chunk in chunks for field in chunk))


def changed(index: int, field: Field) -> tuple[list[Field]]:
    return ([*CHUNK[:index], field, *CHUNK[index + 1:]],)


OLD_SERIES = {version: saved(version, policy=0, rule=(b"sums", 100, 0, 3, 1000, 9.0)) for version in (7, 8)}
BROKEN_SERIES = {
    "a later encoding": saved(10),
    "an earlier encoding": saved(6),
    "a chunk size of 0": saved(chunk_size=0),
    "an unknown policy": saved(policy=7),
    "a bucket of no length": saved(rule=(b"sums", 0, 0, 3, 0, 1, 1.0)),
    "an unknown aggregator": saved(rule=(b"sums", 10, 0, 16, 0, 1, 1.0)),
    "a negative count": saved(rule=(b"sums", 10, 0, 5, 0, 1, -1.0)),
    "a chunk with too few bytes": saved(chunks=changed(0, 4096)),
    "a huge count": saved(chunks=changed(1, 2**62)),
    "more samples than bits": saved(chunks=changed(1, 5)),
    "more bits than bytes": saved(chunks=changed(2, 400)),
    "a time that overflows": saved(chunks=changed(4, 2**63 - 5)),
    "chunks that overlap": saved(chunks=(CHUNK, CHUNK)),
    "samples out of order": saved(encoding=1, chunks=([5, 2, 48, struct.pack("<qdqd16x", 5, 1, 4, 1)],)),
    "more samples than bytes": saved(encoding=1, chunks=([5, 4, 48, bytes(48)],)),
    "a cut": saved()[:-20],
}


@pytest.mark.parametrize("name", ["redis-8.8.0-time-series.rdb", "trawl-2-time-series.rdb"])
def test_a_saved_file_goes_on_as_the_series_would_have(start_server: StartServer, redis: Client, tmp_path: Path,
                                                       name: str) -> None:
    shutil.copy(FIXTURES / name, tmp_path / "dump.rdb")
    loaded = start_server(directory=tmp_path).connect()
    redis.pipeline(SERIES)
    assert all_series(loaded) == all_series(redis)
    assert answers(loaded) == answers(redis)


def test_a_snapshot_keeps_the_open_buckets(start_server: StartServer, redis: Client) -> None:
    reloaded = start_server().connect()
    for client in (redis, reloaded):
        client.pipeline(SERIES)
    assert reloaded("DEBUG RELOAD") == "OK"
    assert answers(reloaded) == answers(redis)


def test_a_payload_has_the_bytes_that_redis_writes(redis: Client) -> None:
    redis.pipeline(["CONFIG SET rdbcompression no", "TS.CREATE k CHUNK_SIZE 48 LABELS site hill",
                    *(f"TS.ADD k {time} {value}" for time, value in SAMPLES)])
    assert to_bytes(redis("DUMP k"))[:-10] == saved()


@pytest.mark.parametrize("version", OLD_SERIES)
def test_earlier_encodings_load(redis: Client, version: int) -> None:
    assert redis("RESTORE k 0", rdb.payload(OLD_SERIES[version])) == "OK"
    assert redis("TS.MRANGE - + FILTER site=hill") == [["k", [], SAMPLES]]
    assert redis.fields("TS.INFO k")["duplicatePolicy"] is None
    redis.pipeline(["CONFIG SET ts-duplicate-policy sum", "TS.ADD k 1025 1"])
    assert redis("TS.GET k") == [1025, "4.5"]


def test_a_damaged_payload_is_refused(redis: Client) -> None:
    for fault, value in BROKEN_SERIES.items():
        assert redis("RESTORE k 0", rdb.payload(value)) == Error("ERR Bad data format"), fault
    assert redis("TS.QUERYINDEX site=hill") == []


@pytest.mark.parametrize("preamble", ["yes", "no"])
def test_a_log_and_a_replica_need_neither_the_clock_nor_the_settings(start_server: StartServer, preamble: str) -> None:
    server = start_server("--appendonly", "yes", "--aof-use-rdb-preamble", preamble)
    redis = server.connect()
    redis.pipeline([*SERIES, "BGREWRITEAOF"])
    wait_until(lambda: redis.info("persistence")["aof_rewrite_in_progress"] == "0")
    replica = start_replica(start_server, server, "--ts-compaction-policy", "min:1s:0s").connect()

    answers(redis)
    redis.pipeline([
        "CONFIG SET ts-compaction-policy sum:1h:0s ts-duplicate-policy max ts-retention-policy 86400000",
        "TRAWL CLOCK ADVANCE 9000000", "TS.ADD now * 1 LABELS a b", "TS.INCRBY counter 2", "TS.CREATE made",
        "TRAWL CLOCK ADVANCE 9000000", "TS.MADD now * 2 absent * 1 now * 3 now x 1 made 1 1 made 1 2",
        "TS.DECRBY counter 5 TIMESTAMP *", "TS.ADD made 1 9 ON_DUPLICATE sum", "RENAME hourly renamed",
        "DEL rain:min", "TS.ADD rain 900 1", "TS.ALTER wind RETENTION 20", "TS.DELETERULE rain rain:max"])
    expected = all_series(redis)
    assert len(expected["now_SUM_3600000"][1]) == 2
    catch_up(redis, replica)
    assert all_series(replica) == expected
    server.restart()
    assert all_series(server.connect()) == expected
