"""prefix-index. tests/unit/store/prefix_index_test.cpp checks SCAN's promises against a model."""

import pytest

from support import Client, wait_until

OTHERS = 20_000
WANTED = {f"cache:user:7:{number}" for number in range(100)}


def pages(redis: Client, *options: str) -> list[list[str]]:
    cursor, found = "0", []
    while True:
        cursor, page = redis("SCAN", cursor, *options)
        found.append(page)
        if cursor == "0":
            return found


def is_indexed(redis: Client) -> bool:
    """A walk would need many calls to find that nothing matches."""
    return bool(redis("SCAN 0 MATCH absent:*") == ["0", []])


@pytest.fixture
def indexed(redis: Client) -> Client:
    redis("DEBUG POPULATE", OTHERS)
    redis.pipeline(f"SET {key} v" for key in WANTED)
    assert not is_indexed(redis)
    # Each question makes the background rest for 1/hz seconds.
    redis("CONFIG SET prefix-index yes hz 500")
    wait_until(lambda: is_indexed(redis), "the index")
    return redis


def test_a_prefix_scan_takes_only_as_many_calls_as_it_has_pages(indexed: Client) -> None:
    found = pages(indexed, "MATCH", "cache:user:7:*")
    assert [len(page) for page in found] == [10] * 10
    assert {key for page in found for key in page} == WANTED


def test_the_rest_of_the_pattern_the_type_and_expiry_still_count(indexed: Client) -> None:
    indexed.pipeline(["DEBUG SET-ACTIVE-EXPIRE 0", "EXPIRE cache:user:7:15 10", "TRAWL CLOCK ADVANCE 11000",
                      "RPUSH cache:user:7:list5 a"])
    assert pages(indexed, "MATCH", "cache:user:7:*5", "TYPE", "list") == [["cache:user:7:list5"]]
    assert indexed("DBSIZE") == OTHERS + 100
    assert set(indexed("KEYS cache:user:7:[12]5")) == {"cache:user:7:25"}
    assert set(indexed("KEYS", r"cache:us\er:?:*")) == WANTED - {"cache:user:7:15"} | {"cache:user:7:list5"}


def test_a_common_prefix_is_walked(indexed: Client) -> None:
    found = [key for page in pages(indexed, "MATCH", "key:*", "COUNT", "1000") for key in page]
    assert len(found) == len(set(found)) == OTHERS


@pytest.mark.parametrize("steps", [
    ["SWAPDB 0 1", "SELECT 1"], ["DEBUG RELOAD"], ["TRAWL SEED 5"],
    ["TRAWL CHECKPOINT SAVE c", "TRAWL CHECKPOINT LOAD c"],
    ["RENAME cache:user:7:1 elsewhere", "RENAME elsewhere cache:user:7:1", "APPEND cache:user:7:2 more"],
], ids=lambda steps: steps[0])
def test_the_index_follows_the_data(indexed: Client, steps: list[str]) -> None:
    for step in steps:
        assert indexed(step) in ("OK", 5)
    wait_until(lambda: is_indexed(indexed), "the index")
    assert set(indexed("KEYS cache:*")) == WANTED
    indexed("FLUSHALL ASYNC")
    assert indexed("KEYS cache:*") == []


def test_it_takes_few_bytes_a_key_and_gives_them_back(indexed: Client) -> None:
    def used() -> int:
        return int(indexed.info("memory")["allocator_allocated"])

    with_index = used()
    indexed("CONFIG SET prefix-index no")
    assert not is_indexed(indexed)
    wait_until(lambda: with_index - used() > 8 * OTHERS, "the index to go")
    assert with_index - used() < 15 * OTHERS
