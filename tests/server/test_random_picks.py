"""Random picks from a table whose survivors are crowded at one end."""

from collections import Counter

import pytest

from support import Client, StartServer

SIZE = 20_000
SURVIVORS = 100

# How to add, scan, remove and pick, and whether an element has a value.
KINDS = {
    "keys": ("MSET", "SCAN", "DEL", "RANDOMKEY", True),
    "set": ("SADD k", "SSCAN k", "SREM k", "SRANDMEMBER k", False),
    "hash": ("HSET k", "HSCAN k", "HDEL k", "HRANDFIELD k", True),
    "sorted set": ("ZADD k", "ZSCAN k", "ZREM k", "ZRANDMEMBER k", True),
}


@pytest.fixture
def redis(start_server: StartServer) -> Client:
    return start_server("--seed", 1).connect()


def crowd(redis: Client, kind: str) -> list[str]:
    """Returns the survivors, in scan order."""
    add, scan, remove, _, paired = KINDS[kind]
    redis(add, *[number for number in range(SIZE) for _ in range(1 + paired)])
    names = redis.scan_all(scan, "COUNT 5000")[::2 if paired and kind != "keys" else 1]
    assert redis(remove, *names[:-SURVIVORS]) == SIZE - SURVIVORS
    return names[-SURVIVORS:]


@pytest.mark.parametrize("kind", KINDS)
def test_every_survivor_is_picked_about_equally(redis: Client, kind: str) -> None:
    survivors = crowd(redis, kind)
    tally = Counter(redis.pipeline([KINDS[kind][3]] * 50 * SURVIVORS))
    assert set(tally) == set(survivors)
    assert 20 <= min(tally.values()) and max(tally.values()) <= 85


def test_spop_takes_from_all_over(redis: Client) -> None:
    survivors = crowd(redis, "set")
    tally: Counter[str] = Counter()
    for _ in range(20 * SURVIVORS):
        tally[member := redis("SPOP k")] += 1
        redis("SADD k", member)
    assert set(tally) == set(survivors) and max(tally.values()) <= 45


def test_eviction_takes_from_all_over(redis: Client) -> None:
    survivors = crowd(redis, "keys")
    redis.pipeline([("SET", name, "x" * 50_000) for name in survivors])
    info = redis.info("memory")
    limit = int(info["used_memory"]) - int(info["mem_not_counted_for_evict"]) - 50_000 * SURVIVORS // 2
    assert redis("CONFIG SET maxmemory-eviction-tenacity 100 maxmemory-policy allkeys-random maxmemory", limit) == "OK"
    for start in range(0, SURVIVORS, 20):
        assert 3 <= redis("EXISTS", *survivors[start:start + 20]) <= 17
