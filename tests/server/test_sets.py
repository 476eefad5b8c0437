from random import Random

import pytest

from support import WRONG_TYPE, Client, ErrorStarting

LIMITS = {"intset": (512, 128), "listpack": (0, 128), "hashtable": (0, 0)}


def use_encoding(redis: Client, encoding: str) -> None:
    integers, packed = LIMITS[encoding]
    redis("CONFIG SET set-max-intset-entries", integers, "set-max-listpack-entries", packed)


@pytest.fixture(params=LIMITS)
def sets(request: pytest.FixtureRequest, redis: Client) -> Client:
    """A client on a server that holds s = {1, 2, 3}, in each encoding."""
    use_encoding(redis, request.param)
    assert redis("SADD s 3 1 2 1") == 3
    assert redis("OBJECT ENCODING s") == request.param
    return redis


def test_membership(sets: Client) -> None:
    assert sets("SMISMEMBER s 1 4 01 a ''") == [1, 0, 0, 0, 0]
    assert sets("SREM s 1 01 a") == 1
    assert sets("SADD s 2 02 ''") == 2
    assert sets.pipeline(["SISMEMBER s 1", "SISMEMBER s 02", "SCARD s"]) == [0, 1, 4]
    assert sorted(sets("SMEMBERS s")) == ["", "02", "2", "3"]
    assert sets("SREM s '' 02 2 3 4") == 4
    assert sets("EXISTS s") == 0


def test_moving_members(sets: Client) -> None:
    assert sets.pipeline(["SMOVE s t 9", "EXISTS t", "SMOVE s s 1", "SMOVE s s 9", "SCARD s"]) == [0, 0, 1, 0, 3]
    assert sets.pipeline(["SMOVE s t 1", "SADD t 2", "SMOVE s t 2", "SMOVE s t 3", "EXISTS s"]) == [1, 1, 1, 1, 0]
    assert sorted(sets("SMEMBERS t")) == ["1", "2", "3"]


def test_a_move_to_another_type_loses_nothing(sets: Client) -> None:
    sets("SET text 1")
    assert sets("SMOVE s text 1") == WRONG_TYPE
    assert sets("SCARD s") == 3


def test_popping_gives_each_member_once(sets: Client) -> None:
    sets("SADD s", *range(4, 101))
    assert sets("SPOP s 0") == []
    popped = [sets("SPOP s"), *sets("SPOP s 5"), *sets("SPOP s 90")]
    assert sets("SCARD s") == 4
    popped += sets("SPOP s 9223372036854775807")
    assert sorted(map(int, popped)) == list(range(1, 101))
    assert sets.pipeline(["EXISTS s", "SPOP s", "SPOP s 1"]) == [0, None, []]


def test_random_members(sets: Client) -> None:
    assert set(sets.pipeline(["SRANDMEMBER s"] * 90)) == {"1", "2", "3"}
    assert len(set(sets("SRANDMEMBER s 2"))) == 2
    assert sorted(sets("SRANDMEMBER s 9223372036854775807")) == ["1", "2", "3"]
    repeated = sets("SRANDMEMBER s -90")
    assert len(repeated) == 90 and set(repeated) == {"1", "2", "3"}


def test_a_sample_too_large_to_send_is_refused(sets: Client) -> None:
    assert sets("SRANDMEMBER s -9223372036854775807") == ErrorStarting("ERR reply exceeds")
    assert len(sets("SRANDMEMBER s -20000")) == 20000


def test_algebra_agrees_with_python_across_encodings(redis: Client) -> None:
    random = Random(1)
    model: dict[str, set[str]] = {"missing": set()}
    for encoding in LIMITS:
        use_encoding(redis, encoding)
        for size in (3, 60):
            key = f"{encoding}{size}"
            model[key] = set(map(str, random.sample(range(80), size)))
            redis("SADD", key, *model[key])
    for _ in range(100):
        keys = random.choices(list(model), k=random.randint(1, 5))
        first, *rest = (model[key] for key in keys)
        results = {"SINTER": first.intersection(*rest), "SUNION": first.union(*rest), "SDIFF": first.difference(*rest)}
        for command, expected in results.items():
            assert sorted(redis(command, *keys)) == sorted(expected)
            assert redis(f"{command}STORE result", *keys) == len(expected)
            assert set(redis("SMEMBERS result")) == expected
        assert redis("SINTERCARD", len(keys), *keys, "LIMIT", 5) == min(5, len(results["SINTER"]))


def test_a_stored_result_replaces_whatever_was_there(sets: Client) -> None:
    sets("SET text 1 EX 1000")
    assert sets.pipeline(["SUNIONSTORE text s", "TYPE text", "TTL text"]) == [3, "set", -1]
    assert sets.pipeline(["SINTERSTORE s s text", "SDIFFSTORE s s text", "EXISTS s"]) == [3, 0, 0]


def test_every_source_is_checked_even_after_a_missing_one(sets: Client) -> None:
    sets("SET text 1")
    for command in ("SINTER", "SDIFF", "SINTERCARD 2", "SINTERSTORE s"):
        assert sets(f"{command} missing text") == WRONG_TYPE
    assert sets("SCARD s") == 3


@pytest.mark.parametrize("count, last, encoding", [
    (511, "-1", "intset"), (512, "-1", "hashtable"),
    (127, "a", "listpack"), (128, "a", "hashtable"),
    (1, "x" * 64, "listpack"), (1, "x" * 65, "hashtable"),
])
def test_a_set_converts_at_its_limits(redis: Client, count: int, last: str, encoding: str) -> None:
    redis("SADD s", *range(count))
    redis("SADD s", last)
    assert redis("OBJECT ENCODING s") == encoding
    assert set(redis("SMEMBERS s")) == {last, *map(str, range(count))}


def test_a_stored_result_takes_the_smallest_encoding(redis: Client) -> None:
    redis("SADD large a", *range(1000))
    redis("SADD other b 5 3", *range(-1000, 0))
    assert redis("SINTERSTORE both large other") == 2
    assert redis("OBJECT ENCODING both") == "intset"
    assert redis("SMEMBERS both") == ["3", "5"]


def test_a_union_of_long_listpacks_is_stored_as_a_listpack(redis: Client) -> None:
    members = [f"m{number}" for number in range(90)]
    redis.pipeline([("SADD", "a", *members[:60]), ("SADD", "b", *members[30:])])
    assert sorted(redis("SUNION a b")) == sorted(members)
    assert redis.pipeline(["SUNIONSTORE c a b", "OBJECT ENCODING c"]) == [90, "listpack"]
