from collections import Counter
from collections.abc import Iterator

import pytest

from support import NOT_INTEGER, SYNTAX_ERROR, WRONG_TYPE, Client, Error, wait_until, wrong_arity

# How to add one element, how to scan, how to remove, and how many items an element takes in a page.
SOURCES = {
    "keyspace": ("SET {} 1", "SCAN", "DEL", 1),
    "hash": ("HSET c {} 1", "HSCAN c", "HDEL c", 2),
    "set": ("SADD c {}", "SSCAN c", "SREM c", 1),
    "sorted set": ("ZADD c 1 {}", "ZSCAN c", "ZREM c", 2),
}
every_source = pytest.mark.parametrize("add, scan, remove, width", SOURCES.values(), ids=SOURCES)


def pages(redis: Client, scan: str, options: str = "") -> Iterator[list[str]]:
    cursor = "0"
    while True:
        cursor, page = redis(f"{scan} {cursor} {options}")
        assert int(cursor) < 2 ** 46
        yield page
        if cursor == "0":
            return


def fill(redis: Client, add: str, count: int, prefix: str = "e") -> list[str]:
    names = [f"{prefix}{number}" for number in range(count)]
    redis.pipeline(add.format(name) for name in names)
    return names


@every_source
def test_each_element_comes_once_in_pages_of_at_most_count(redis: Client, add: str, scan: str, remove: str,
                                                           width: int) -> None:
    names = fill(redis, add, 1000)
    found = list(pages(redis, scan, "COUNT 7"))
    assert max(map(len, found)) == 7 * width
    assert sorted(name for page in found for name in page[::width]) == sorted(names)


@every_source
def test_deleting_each_page_misses_nothing(redis: Client, add: str, scan: str, remove: str, width: int) -> None:
    names = fill(redis, add, 1000)
    seen = []
    for page in pages(redis, scan, "COUNT 5"):
        seen += page[::width]
        if page:
            redis(remove, *page[::width])
    assert sorted(seen) == sorted(names)
    assert redis("DBSIZE") == 0


@every_source
def test_growth_during_a_scan_repeats_nothing(redis: Client, add: str, scan: str, remove: str, width: int) -> None:
    names = fill(redis, add, 600)
    seen: Counter[str] = Counter()
    for number, page in enumerate(pages(redis, scan, "COUNT 40")):
        seen.update(page[::width])
        if number < 10:
            fill(redis, add, 300, f"new{number}-")
    assert max(seen.values()) == 1
    assert seen.keys() >= set(names)


def test_a_hundred_keys_are_all_seen_while_each_page_is_deleted(redis: Client) -> None:
    fill(redis, "SET {} 1", 100)
    assert sum(redis("DEL", *page) for page in pages(redis, "SCAN", "COUNT 5") if page) == 100
    assert redis("DBSIZE") == 0


@pytest.mark.parametrize("moved", [1, 37, 130, 255])
def test_a_scan_goes_on_across_a_shrink_that_is_part_done(redis: Client, moved: int) -> None:
    names = fill(redis, "SET {} 1", 1020)
    redis("TRAWL REHASH STEP 1000")
    cursor, seen = redis("SCAN 0")
    redis("TRAWL REHASH PAUSE")
    redis("DEL", *names[60:])
    shape = redis.fields("TRAWL TABLE")
    assert shape["buckets"] >= 4 * shape["new-buckets"] > 0
    while 0 <= redis.fields("TRAWL TABLE")["moved-buckets"] < moved and redis("TRAWL REHASH STEP 1"):
        pass
    while cursor != "0":
        cursor, page = redis("SCAN", cursor, "COUNT", 3)
        seen += page
    assert sorted(name for name in seen if name in names[:60]) == sorted(names[:60])


def test_the_cursor_is_a_bulk_string(redis: Client) -> None:
    assert redis.wire("SCAN 0") == b"*2\r\n$1\r\n0\r\n*0\r\n"


@pytest.mark.parametrize("cursor", ["-1", "", "abc", "18446744073709551616"])
def test_a_cursor_must_be_an_unsigned_number(redis: Client, cursor: str) -> None:
    assert redis("SCAN", cursor) == Error("ERR invalid cursor")


@pytest.mark.parametrize("cursor", ["18446744073709551615", "9223372036854775808", "12345"])
def test_any_cursor_leads_to_an_end(redis: Client, cursor: str) -> None:
    fill(redis, "SET {} 1", 100)
    for _ in range(20):
        cursor, _ = redis("SCAN", cursor)
        if cursor == "0":
            break
    assert cursor == "0"


def test_a_compact_collection_comes_back_whole(redis: Client) -> None:
    redis("HSET h b 1 a 2 c 3")
    assert redis("HSCAN h 77 COUNT 1") == ["0", ["b", "1", "a", "2", "c", "3"]]
    assert redis("HSCAN h 0 NOVALUES") == ["0", ["b", "a", "c"]]
    redis("SADD s 3 1 2")
    assert redis("SSCAN s 5 COUNT 1") == ["0", ["1", "2", "3"]]
    redis("ZADD z 2 a 1.5 b")
    assert redis("ZSCAN z 0 COUNT 1") == ["0", ["b", "1.5", "a", "2"]]


def test_options(redis: Client) -> None:
    redis("MSET a1 1 a2 1 b 1")
    redis("HSET h f v")
    assert sorted(redis("SCAN 0 COUNT 1 MATCH b* COUNT 100 MATCH a*")[1]) == ["a1", "a2"]
    assert redis("SCAN 0 TYPE HASH") == ["0", ["h"]]
    assert redis("SCAN 0 TYPE nosuch") == ["0", []]
    assert len(redis("SCAN 0 COUNT 9223372036854775807")[1]) == 4
    assert redis("SCAN") == wrong_arity("scan")
    for line in ("SCAN 0 COUNT 0", "SCAN 0 MATCH", "HSCAN h 0 TYPE hash"):
        assert redis(line) == SYNTAX_ERROR
    assert redis("SCAN 0 COUNT x") == NOT_INTEGER
    assert redis("SCAN 0 NOVALUES") == Error("ERR NOVALUES option can only be used in HSCAN")
    assert redis("SSCAN h 0") == WRONG_TYPE
    assert redis("SSCAN missing 0") == ["0", []]


@pytest.mark.parametrize("command", ["SCAN 0 MATCH a* TYPE list", "KEYS a*"])
def test_expired_keys_that_match_are_removed(redis: Client, command: str) -> None:
    redis("DEBUG SET-ACTIVE-EXPIRE 0")
    redis("SET a 1 PX 1")
    redis("SET b 1 PX 1")
    wait_until(lambda: redis(command) in ([], ["0", []]) and redis("DBSIZE") == 1, "a to go")
    wait_until(lambda: redis("SCAN 0") == ["0", []], "b to go")
    assert redis("DBSIZE") == 0


def test_a_rare_match_takes_few_calls(redis: Client) -> None:
    fill(redis, "SET {} 1", 2000)
    redis("SET want:1 1")
    found = list(pages(redis, "SCAN", "MATCH want:*"))
    assert sum(found, []) == ["want:1"]
    assert len(found) <= 7
