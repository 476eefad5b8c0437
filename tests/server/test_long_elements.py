"""A few long elements take little more memory than their bytes, and still behave as a table."""

import pytest

from support import Client

NAMES = [letter * 70 for letter in "abcdefghijkl"]


def add(redis: Client, kind: str, key: str, name: str) -> None:
    assert (redis("HSET", key, name, 1) if kind == "H" else redis("SADD", key, name)) == 1


@pytest.mark.parametrize("command", ["HSET k a", "SADD k", "ZADD k 1"])
def test_one_long_element_costs_little(redis: Client, command: str) -> None:
    redis(command, "x" * 100)
    assert redis("MEMORY USAGE k") < (600 if command.startswith("Z") else 200)


@pytest.mark.parametrize("kind", "HS")
def test_they_are_scanned_in_pages_as_they_grow(redis: Client, kind: str) -> None:
    options = "COUNT 1 NOVALUES" if kind == "H" else "COUNT 1"
    for count, name in enumerate(NAMES, 1):
        add(redis, kind, "k", name)
        redis("COPY k copy REPLACE")
        for key in "k", "copy":
            assert redis("OBJECT ENCODING", key) == "hashtable"
            assert len(redis(f"{kind}SCAN {key} 0 {options}")[1]) == 1
            assert sorted(redis.scan_all(f"{kind}SCAN {key}", options)) == NAMES[:count]


@pytest.mark.parametrize("kind", "HS")
def test_the_controls_find_a_table(redis: Client, kind: str) -> None:
    add(redis, kind, "k", NAMES[0])
    assert redis.fields("TRAWL TABLE k")["keys"] == 1


def test_the_name_stays_when_the_long_element_goes(redis: Client) -> None:
    redis.pipeline([("HSET", "h", NAMES[0], 1, "a", 1), ("HDEL", "h", NAMES[0]), "HSET h b 2",
                    ("SADD", "s", NAMES[0], "a"), ("SREM", "s", NAMES[0]), "SADD s b"])
    assert redis.pipeline(["OBJECT ENCODING h", "OBJECT ENCODING s"]) == ["hashtable"] * 2
    assert redis.pipeline(["HEXPIRE h 100 FIELDS 1 a", "OBJECT ENCODING h", "HLEN h"]) == [[1], "hashtable", 2]
