"""SORT and SORT_RO."""

import pytest

from support import SYNTAX_ERROR, WRONG_TYPE, Client, Connect, Error


@pytest.mark.parametrize("create", ["RPUSH k 10 9 -1.5", "SADD k 10 9 -1.5", "ZADD k 1 10 2 9 3 -1.5"])
def test_elements_sort_as_numbers_or_as_text(redis: Client, create: str) -> None:
    redis(create)
    assert redis("SORT k") == ["-1.5", "9", "10"]
    assert redis("SORT_RO k ALPHA DESC") == ["9", "10", "-1.5"]
    assert redis("SORT k LIMIT 1 1") == ["9"]
    assert redis("SORT k LIMIT -5 -1") == ["-1.5", "9", "10"]
    assert redis("SORT k LIMIT 2", 2**63 - 1) == ["10"]
    assert redis("SORT k LIMIT", 2**63 - 1, 2**63 - 1) == []


def test_patterns_read_strings_and_hash_fields(redis: Client) -> None:
    redis("RPUSH ids a b c")
    redis("MSET weight:a 3 weight:b -1")
    redis("HSET user:a name Zoe")
    redis("HSET user:b name Yan")
    assert redis("SORT ids BY weight:*") == ["b", "c", "a"]
    assert redis("SORT ids BY user:*->name ALPHA GET # GET weight:*") == ["c", None, "b", "-1", "a", "3"]
    assert redis("SORT ids ALPHA GET user:* GET weight:*->name LIMIT 0 1") == [None, None]


def test_a_pattern_without_a_star_keeps_the_collections_own_order(redis: Client) -> None:
    redis("RPUSH list b c a")
    redis("ZADD zset 1 b 2 c 3 a")
    assert redis("SORT list BY nosort DESC LIMIT 0 2") == redis("SORT zset BY nosort DESC LIMIT 0 2") == ["a", "c"]
    redis("SADD set b c a")
    redis("SORT set BY nosort STORE stored")
    assert redis("LRANGE stored 0 -1") == ["a", "b", "c"]


def test_store_replaces_the_destination_with_a_list(redis: Client) -> None:
    redis("SADD k 2 1")
    assert redis("SORT k GET # GET missing:* STORE k") == 4
    assert redis("LRANGE k 0 -1") == ["1", "", "2", ""]
    assert redis("SORT nothing STORE k") == 0
    assert redis("EXISTS k") == 0


def test_store_serves_a_blocked_client(redis: Client, connect: Connect) -> None:
    waiter = connect()
    waiter.send("BLPOP sorted 0")
    redis.wait_for_blocked()
    redis("RPUSH k 2 1")
    redis("SORT k STORE sorted")
    assert waiter.read() == ["sorted", "1"]


def test_bad_input_leaves_the_destination_alone(redis: Client) -> None:
    redis("RPUSH k 1 x")
    redis("SET kept value")
    assert redis("SORT k STORE kept") == Error("ERR One or more scores can't be converted into double")
    assert redis("SORT_RO k ALPHA STORE kept") == SYNTAX_ERROR
    assert redis("SORT kept") == WRONG_TYPE
    assert redis("GET kept") == "value"


def test_patterns_need_permission_to_read_every_key(redis: Client) -> None:
    redis("RPUSH mine 2 1")
    redis("ACL SETUSER limited on nopass +@all ~mine*")
    redis("AUTH limited any")
    assert redis("SORT mine BY nosort") == ["2", "1"]
    assert redis("SORT mine BY mine:*") == Error("ERR BY option of SORT denied due to insufficient ACL permissions.")
    assert redis("SORT mine GET mine:*") == Error("ERR GET option of SORT denied due to insufficient ACL permissions.")
