"""Strings that are written or removed on a condition, and counters with bounds."""

import pytest

from support import SYNTAX_ERROR, WRONG_TYPE, Client, Error

LATER = 4102444800
LOWEST, HIGHEST = -2**63, 2**63 - 1
BAD_DIGEST = Error("ERR must be exactly 16 hexadecimal characters")


def test_a_digest_keeps_its_zeros_and_is_compared_in_any_case(redis: Client) -> None:
    redis("SET draft rev-112")
    assert redis.pipeline(["DIGEST draft", "DIGEST absent"]) == ["00a5d65d14073d5d", None]
    assert redis("DELEX draft IFDEQ a5d65d14073d5d") == BAD_DIGEST
    assert redis("SET draft rev-112 IFDEQ 00A5D65D14073D5D") == "OK"
    assert redis("DELEX draft IFDNE 00A5D65D14073D5D") == 0
    assert redis("DELEX draft IFDEQ 00a5d65d14073d5d") == 1


def test_a_bad_digest_gets_one_reply_even_with_get(redis: Client) -> None:
    redis("SET draft old")
    assert redis.pipeline(["SET draft new GET IFDEQ 12", "GET draft"]) == [BAD_DIGEST, "old"]


def test_set_compares_the_present_string(redis: Client) -> None:
    assert redis.pipeline(["SET lock a IFEQ a", "SET lock a IFNE a"]) == [None, "OK"]
    assert redis.pipeline(["SET lock b IFNE a", "SET lock b IFEQ x GET", "GET lock"]) == [None, "a", "a"]
    assert redis(f"SET lock b IFEQ a GET EXAT {LATER}") == "a"
    assert redis.pipeline(["GET lock", "EXPIRETIME lock"]) == ["b", LATER]
    assert redis.pipeline(["SET lock c NX IFEQ b", "SET lock c IFEQ b IFNE a"]) == [SYNTAX_ERROR] * 2


def test_a_lock_is_released_only_by_its_holder(redis: Client) -> None:
    redis.pipeline(["MSET one mine two mine", "RPUSH list mine"])
    assert redis.pipeline(["DELIFEQ one yours", "DELIFEQ one mine", "DELIFEQ list mine"]) == [0, 1, WRONG_TYPE]
    assert redis.pipeline(["DELEX two IFEQ yours", "DELEX two IFEQ mine", "DELEX list", "DBSIZE"]) == [0, 1, 1, 0]


def test_msetex_writes_all_its_keys_or_none(redis: Client) -> None:
    assert redis(f"MSETEX 2 red 1 green 2 NX EXAT {LATER}") == 1
    assert redis.pipeline(["MSETEX 2 blue 3 red 4 NX", "MSETEX 2 red 4 blue 3 XX"]) == [0, 0]
    assert redis("MSETEX 3 red 4 blue 3") == Error("ERR wrong number of key-value pairs")
    assert redis("MGET red green blue") == ["1", "2", None]
    assert redis.pipeline(["MSETEX 1 red 5 KEEPTTL", "MSETEX 1 green 6"]) == [1, 1]
    assert redis.pipeline(["EXPIRETIME red", "EXPIRETIME green"]) == [LATER, -1]


def test_msetex_names_all_its_keys(redis: Client) -> None:
    assert redis("COMMAND GETKEYS MSETEX 3 red 1 green 2 blue 3 EX 500") == ["red", "green", "blue"]
    assert redis("COMMAND GETKEYS MSETEX 2 red 1 green 2") == ["red", "green"]


def test_increx_stops_at_a_bound_or_changes_nothing(redis: Client) -> None:
    assert redis(f"INCREX hits BYINT 7 UBOUND 10 EXAT {LATER} ENX") == [7, 7]
    assert redis("INCREX hits BYINT 7 UBOUND 10 PERSIST") == [7, 0]
    assert redis("INCREX hits BYINT 7 UBOUND 10 SATURATE EX 5 ENX") == [10, 3]
    assert redis("EXPIRETIME hits") == LATER
    assert redis("INCREX hits BYFLOAT -20 LBOUND -0.5 SATURATE PERSIST") == ["-0.5", "-10.5"]
    assert redis.pipeline(["TTL hits", "INCREX absent LBOUND 5", "EXISTS absent"]) == [-1, [0, 0], 0]


def test_increx_refuses_an_applied_step_that_overflows(redis: Client) -> None:
    redis("SET hits", LOWEST)
    assert redis(f"INCREX hits BYINT 1 LBOUND {HIGHEST} SATURATE") == Error("ERR applied increment would overflow")
    assert redis("INCREX hits BYINT -1") == [LOWEST, 0]
    assert redis("INCREX hits BYFLOAT 1 LBOUND inf UBOUND inf SATURATE") == Error(
        "ERR applied increment would be Infinity")
    assert redis("GET hits") == str(LOWEST)


@pytest.mark.parametrize(("emulate", "keys"), [("any", 1), ("redis-8.8", 0), ("valkey-9.1", 0)])
def test_newer_servers_never_store_a_string_whose_time_has_passed(redis: Client, emulate: str, keys: int) -> None:
    redis("CONFIG SET emulate", emulate)
    assert redis.pipeline(["MULTI", "SET k v EXAT 1", "DBSIZE", "EXEC"])[-1] == ["OK", keys]
