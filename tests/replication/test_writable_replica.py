"""A replica frees what its own clients have set to expire, and nothing of its primary's."""

import pytest

from replication.pairs import catch_up
from support import Client, wait_until

AN_HOUR_LATER = "TRAWL CLOCK ADVANCE 3600000"


@pytest.fixture(autouse=True)
def writable(redis: Client, replica: Client) -> None:
    redis.pipeline(["SET theirs 1 EX 1000", "SET lasting 1"])
    catch_up(redis, replica)
    replica("CONFIG SET replica-read-only no")


def tracked(replica: Client) -> int:
    return int(replica.info("stats")["slave_expires_tracked_keys"])


def total(replica: Client) -> int:
    return sum(int(line.split(",")[0].removeprefix("keys=")) for line in replica.info("keyspace").values())


@pytest.mark.parametrize("commands", [
    ["SET own 1 EX 1000"],
    ["RPUSH own 1", "EXPIRE own 1000", "RENAME own other", "COPY other third DB 2", "MOVE other 1"],
    ["SET own 1 EX 1000", "SWAPDB 0 5"],
    ["HSET own a 1 b 2", "HEXPIRE own 1000 FIELDS 1 a", "HEXPIRE own 2000 FIELDS 1 b"],
    ["SET own 1 EX 1000", "CONFIG SET replica-read-only yes"],
    [f"SET own{number} 1 EX 1000" for number in range(600)],
], ids=["string", "moved", "swapped", "fields", "read-only again", "many"])
def test_its_own_keys_are_freed_unasked(replica: Client, commands: list[str]) -> None:
    replica.pipeline(commands)
    assert tracked(replica) > 0
    replica(AN_HOUR_LATER)
    wait_until(lambda: tracked(replica) == 0)
    assert total(replica) == 2


def test_they_go_by_the_real_clock_too(replica: Client) -> None:
    replica("SET own 1 PX 20")
    wait_until(lambda: replica.info("stats")["expired_keys"] == "1")
    assert replica("DBSIZE") == 2


def test_a_write_does_not_build_on_an_expired_field(replica: Client) -> None:
    replica.pipeline(["DEBUG SET-ACTIVE-EXPIRE 0", "HSET own a 5 b 1", "HEXPIRE own 1000 FIELDS 1 a", AN_HOUR_LATER])
    assert replica.pipeline(["HINCRBY own a 1", "HTTL own FIELDS 1 a"]) == [1, [-1]]


def test_the_primary_takes_a_key_back_by_giving_it_another_expiry(redis: Client, replica: Client) -> None:
    replica.pipeline(["SET taken 1 EX 500", "SET edited 1 EX 500", "SET kept 1 EX 500", "PERSIST kept"])
    redis.pipeline(["SET taken 2 EX 1000", "INCR edited"])
    catch_up(redis, replica)
    assert tracked(replica) == 1
    replica(AN_HOUR_LATER)
    wait_until(lambda: tracked(replica) == 0)
    replica("TRAWL CLOCK RESET")
    assert replica("MGET taken edited kept") == ["2", None, "1"]


@pytest.mark.parametrize("command", ["FLUSHALL", "REPLICAOF NO ONE", "DEL own"])
def test_nothing_is_tracked_for_longer_than_needed(replica: Client, command: str) -> None:
    replica.pipeline(["SET own 1 EX 1000", command])
    assert tracked(replica) == 0
