"""What Redis 8 added to streams, in payloads, files, logs and replicas."""

import shutil
from pathlib import Path
from typing import Any

import pytest

from append_only.logs import LOGGING, copy_log, logged_contents, rewrite
from differential.writes import DATABASES, play_writes
from replication.pairs import catch_up, start_replica
from server.test_rdb_layouts import BAD_DATA, raw_id
from support import REDIS_8, ROOT, Client, Server, StartServer, real_server
from support.dataset import STREAM_PRODUCERS, STREAM_RELEASES, YEAR_2100_MS, fill
from support.rdb import length, listpack, payload, string
from support.resp import to_bytes

PINNED = ("--emulate", "redis-8.8")
FLAGS = ("--databases", DATABASES, "--repl-diskless-sync-delay", 0)


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*PINNED, *FLAGS, *LOGGING, "--stream-node-max-entries", 3)


def check_producers(redis: Client) -> None:
    info = redis.fields("XINFO STREAM orders")
    assert [info[name] for name in ("idmp-duration", "idmp-maxsize", "pids-tracked", "iids-tracked")] == [600, 3, 2, 5]
    retries = ["IDMP till 1 * a 1", "IDMPAUTO web * size large item tea", "IDMPAUTO web * item cake",
               "IDMP till 4 * a 1", "IDMP till 1 * a 1", "IDMP till 3 * a 1"]
    assert redis.pipeline(f"XADD orders {retry}" for retry in retries) == [
        f"{YEAR_2100_MS}-{sequence}" for sequence in (4, 5, 6, 7, 4, 8)]


def check_releases(redis: Client) -> None:
    assert redis("XPENDING jobs g") == [5, "1-0", "5-0", [["c", "1"]]]
    (_, entries), = redis("XREADGROUP GROUP g d CLAIM 0 STREAMS jobs >")
    assert [(entry[0], entry[3]) for entry in entries] == [("4-0", 2**63 - 1), ("1-0", 1), ("3-0", 0), ("5-0", 1)]


def version_of(dumped: str) -> int:
    return to_bytes(dumped)[-10]


def test_the_lowest_version_that_holds_a_stream_is_written(redis: Client) -> None:
    fill(redis, STREAM_PRODUCERS, STREAM_RELEASES)
    assert [version_of(redis("DUMP", key)) for key in ("orders", "jobs")] == [13, 14]
    redis("XAUTOCLAIM jobs g c 0 0")
    assert version_of(redis("DUMP jobs")) == 10


@pytest.mark.parametrize(("name", "has_releases"), [("redis-8.6.2-streams.rdb", False),
                                                    ("redis-8.8.0-streams.rdb", True),
                                                    ("trawl-2-producers.rdb", False), ("trawl-2-streams.rdb", True)])
def test_kept_files_load(start_server: StartServer, tmp_path: Path, name: str, has_releases: bool) -> None:
    shutil.copy(ROOT / "tests/fixtures" / name, tmp_path / "dump.rdb")
    redis = start_server(*PINNED, directory=tmp_path).connect()
    assert [redis.fields("XINFO STREAM orders")[name] for name in ("iids-added", "iids-duplicates")] == [6, 1]
    check_producers(redis)
    if has_releases:
        check_releases(redis)


@pytest.mark.parametrize("way", ["copy", "reload", "rewrite"])
def test_the_state_survives(redis: Client, way: str) -> None:
    fill(redis, STREAM_PRODUCERS, STREAM_RELEASES)
    if way == "copy":
        fill(redis, ["COPY orders orders DB 1", "COPY jobs jobs DB 1", "FLUSHDB", "SELECT 1"])
    elif way == "reload":
        assert redis("DEBUG RELOAD") == "OK"
    else:
        rewrite(redis, preamble="no")
        assert redis("DEBUG LOADAOF") == "OK"
    check_producers(redis)
    check_releases(redis)


def test_redis_restores_the_payloads(start_server: StartServer, redis: Client) -> None:
    real = start_server(binary=real_server(REDIS_8)).connect()
    fill(redis, STREAM_PRODUCERS, STREAM_RELEASES)
    fill(real, [("RESTORE", key, 0, redis("DUMP", key)) for key in ("orders", "jobs")])
    check_producers(real)
    check_releases(real)


def lasting_contents(redis: Client) -> dict[object, Any]:
    """Without the counts that no command can set."""
    found = logged_contents(redis)
    for value in (entry[0] for place, entry in found.items() if place != "libraries"):
        if isinstance(value, dict):
            del value["iids-added"], value["iids-duplicates"]
    return found


@pytest.mark.parametrize("name", ["stream_producers", "stream_references"])
def test_replicas_and_the_log_follow_every_write(start_server: StartServer, server: Server, redis: Client,
                                                 name: str) -> None:
    real = start_replica(start_server, server, *FLAGS, binary=real_server(REDIS_8))
    replicas = [real.connect(), start_replica(start_server, server, *PINNED, *FLAGS).connect()]
    play_writes(server, name, (8, 8))
    catch_up(redis, *replicas)
    expected = lasting_contents(redis)
    assert [lasting_contents(replica) for replica in replicas] == [expected] * 2
    assert [replica.info("stats")["unexpected_error_replies"] for replica in replicas] == ["0", "0"]
    rewrite(redis, preamble="no")
    assert redis("DEBUG LOADAOF") == "OK"
    assert lasting_contents(redis) == expected


def test_redis_replays_a_rewritten_log(start_server: StartServer, server: Server, redis: Client,
                                       tmp_path: Path) -> None:
    # Redis takes no message whose entry is gone.
    fill(redis, STREAM_PRODUCERS[:-1], STREAM_RELEASES)
    rewrite(redis, preamble="no")
    real = start_server(*LOGGING, binary=real_server(REDIS_8), directory=copy_log(server.directory, tmp_path)).connect()
    check_producers(real)
    check_releases(real)


def test_a_replica_of_redis_adds_just_what_its_primary_added(start_server: StartServer) -> None:
    primary = start_server(*FLAGS, binary=real_server(REDIS_8))
    replica = start_replica(start_server, primary, *PINNED, *FLAGS, "--stream-idmp-maxsize", 1).connect()
    redis = primary.connect()
    fill(redis, STREAM_PRODUCERS, STREAM_RELEASES, [f"XADD s IDMP p {name} * n 1" for name in "aba"])
    catch_up(redis, replica)
    assert replica("XRANGE s - +") == redis("XRANGE s - +")
    assert replica("REPLICAOF NO ONE") == "OK"
    check_producers(replica)
    check_releases(replica)


def new_stream(claimed: bytes = b"\x00", released: bytes = b"\x01" + raw_id(5), limits: bytes = b"\x09\x09",
               producers: bytes = b"\x01" + string(b"p") + b"\x01" + string(b"m") + b"\x05\x00") -> bytes:
    """Redis 8.8's layout: the entry 5-0, which the group `g` has released."""
    node = string(raw_id(5)) + listpack(1, 0, 1, b"f", 0, 2, 0, 0, b"v", 4)
    group = (string(b"g") + b"\x05\x00\x01" + b"\x01" + raw_id(5) + bytes(8) + b"\x02"
             + b"\x01" + string(b"c") + bytes(16) + claimed + released)
    return b"\x1b\x01" + node + bytes([1, 5, 0, 5, 0, 0, 0, 1, 1]) + group + limits + producers + b"\x01\x00"


BROKEN_STREAMS = {
    "neither claimed nor released": new_stream(released=b"\x00"),
    "claimed and released": new_stream(claimed=b"\x01" + raw_id(5)),
    "released twice": new_stream(released=b"\x02" + raw_id(5) * 2),
    "released but not pending": new_stream(released=b"\x01" + raw_id(6)),
    "no duration": new_stream(limits=b"\x00\x09"),
    "huge size": new_stream(limits=b"\x09" + length(2**40)),
    "too many producers": new_stream(producers=length(2**40)),
    "nameless message": new_stream(producers=b"\x01" + string(b"p") + b"\x01" + string(b"") + b"\x05\x00"),
}


def test_damaged_layouts_are_refused(redis: Client) -> None:
    assert redis("RESTORE sound 0", payload(new_stream(), 14)) == "OK"
    for name, value in BROKEN_STREAMS.items():
        assert redis("RESTORE k 0", payload(value, 14)) == BAD_DATA, name
