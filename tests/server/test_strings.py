"""Strings and counters."""

import random

import pytest

from support import NOT_FLOAT, NOT_INTEGER, SYNTAX_ERROR, WRONG_TYPE, Client, Error, wait_until, wrong_arity

TOO_LONG = Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")
YEAR_2100 = 4102444800


def test_a_value_of_any_size_replaces_any_other(redis: Client) -> None:
    sizes = [0, 1, 16, 16, 17, 44, 45, 255, 256, 1000, 1100, 70_000, 70_000, 300, 3, 70_000, 0]
    for round_number, size in enumerate(sizes):
        value = chr(ord("a") + round_number) * size
        assert redis("SET k", value) == "OK"
        assert redis("GET k") == value
        assert redis("STRLEN k") == size


def test_keys_and_values_are_binary_safe(redis: Client) -> None:
    redis("SET", b"\x00\r\n", b"\xff\x00\r\n")
    assert redis.wire("GET", b"\x00\r\n") == b"$4\r\n\xff\x00\r\n\r\n"
    assert redis("GET", b"\x00") is None


def test_set_obeys_nx_and_xx(redis: Client) -> None:
    assert redis("SET k a XX") is None
    assert redis("SET k a NX") == "OK"
    assert redis("SET k b NX") is None
    assert redis("SET k b NX GET") == "a"
    assert redis("SET k c XX GET") == "a"
    assert redis("GETSET k d") == "c"
    assert [redis("SETNX k e"), redis("SETNX other e")] == [0, 1]
    assert redis("MGET k other missing") == ["d", "e", None]


def test_set_replaces_another_type_unless_it_must_return_it(redis: Client) -> None:
    redis("SADD k a")
    assert redis("GET k") == WRONG_TYPE
    assert redis("MGET k") == [None]
    assert redis("SET k v GET") == WRONG_TYPE
    assert redis("TYPE k") == "set"
    assert redis("SET k v") == "OK"
    assert redis("GET k") == "v"


@pytest.mark.parametrize("options", ["NX XX", "EX 1 PX 1", "EX 1 KEEPTTL", "KEEPTTL PXAT 1", "EX", "PERSIST", "EX x y"])
def test_set_refuses_options_that_conflict(redis: Client, options: str) -> None:
    assert redis(f"SET k v {options}") == SYNTAX_ERROR


@pytest.mark.parametrize("command", [
    "SET k new EX 0", "SET k new PXAT -1", f"SET k new EX {2**63 // 1000}", f"SET k new PX {2**63 - 1}",
    "SETEX k 0 new", "PSETEX k -1 new", "GETEX k EX 0", f"GETEX k EXAT {2**63 - 1}",
])
def test_a_bad_expiry_changes_nothing(redis: Client, command: str) -> None:
    redis("SET k old")
    assert redis(command) == Error(f"ERR invalid expire time in '{command.split()[0].lower()}' command")
    assert [redis("GET k"), redis("TTL k")] == ["old", -1]


@pytest.mark.parametrize("command", ["SET k 22", "GETSET k 2", "MSET k 2", "GETEX k PERSIST"])
def test_replacing_a_value_drops_its_expiry(redis: Client, command: str) -> None:
    redis("SET k 1 EXAT", YEAR_2100)
    redis(command)
    assert redis("EXPIRETIME k") == -1


@pytest.mark.parametrize("command", [
    "SET k 22 KEEPTTL", "APPEND k 2", "SETRANGE k 5000 x", "INCRBY k 1000000", "INCRBYFLOAT k 0.5", "GETEX k",
])
def test_editing_a_value_keeps_its_expiry(redis: Client, command: str) -> None:
    redis("SET k 1 EXAT", YEAR_2100)
    redis(command)
    assert redis("EXPIRETIME k") == YEAR_2100


@pytest.mark.parametrize("command", [
    "SET k v EX 1000", "SET k v PX 1000000", "SETEX k 1000 v", "PSETEX k 1000000 v", "GETEX k EX 1000",
])
def test_a_relative_expiry_counts_from_now(redis: Client, command: str) -> None:
    redis("SET k v")
    redis(command)
    assert 900 < redis("TTL k") <= 1000


def test_an_expired_key_is_absent_to_writers(redis: Client) -> None:
    redis("SET k 41 PX 1")
    wait_until(lambda: redis("GET k") is None)
    assert [redis("INCR k"), redis("TTL k")] == [1, -1]
    assert redis("GETEX k PXAT 1") == "1"
    assert redis("DBSIZE") == 0


def test_getdel_takes_the_value(redis: Client) -> None:
    redis("SET k v")
    assert [redis("GETDEL k"), redis("GETDEL k"), redis("DBSIZE")] == ["v", None, 0]


def test_many_keys_at_once(redis: Client) -> None:
    keys = [f"key:{number}" for number in range(1000)]
    assert redis("MSET", *(word for key in keys for word in (key, key.upper()))) == "OK"
    assert redis("MGET", *keys) == [key.upper() for key in keys]
    assert redis("MSETNX fresh 1 key:7 2") == 0
    assert redis("MSETNX fresh 1 fresh 2") == 1
    assert redis("GET fresh") == "2"
    assert redis("MSET a 1 b") == wrong_arity("mset")


def test_edits_agree_with_a_model(redis: Client) -> None:
    choose = random.Random(1)
    model = ""
    for _ in range(300):
        piece = choose.choice("abcdef") * choose.randrange(1, 60)
        if choose.random() < 0.5:
            model += piece
            assert redis("APPEND k", piece) == len(model)
        else:
            offset = choose.randrange(len(model) + 40)
            model = model[:offset].ljust(offset, "\0") + piece + model[offset + len(piece):]
            assert redis("SETRANGE k", offset, piece) == len(model)
        assert redis("GET k") == model


@pytest.mark.parametrize(("start", "end", "expected"), [
    (0, 3, "Hell"), (-3, -1, "rld"), (0, -1, "Hello World"), (6, 2**63 - 1, "World"), (5, 3, ""), (11, 20, ""),
    (-2**63, 1, "He"), (0, -100, "H"), (-100, -200, ""),
])
def test_getrange_clamps(redis: Client, start: int, end: int, expected: str) -> None:
    redis("SET k 'Hello World'")
    assert redis("GETRANGE k", start, end) == expected


def test_a_string_cannot_outgrow_the_limit(redis: Client) -> None:
    redis("CONFIG SET proto-max-bulk-len 1mb")
    assert redis("SETRANGE k", 2**63 - 1, "x") == TOO_LONG
    assert redis("SETRANGE k -1 x") == Error("ERR offset is out of range")
    assert redis("SETRANGE k", 2**40, "") == 0
    assert redis("EXISTS k") == 0
    assert redis("SETRANGE k", 2**20 - 1, "x") == 2**20
    assert redis("APPEND k x") == TOO_LONG


def test_counters(redis: Client) -> None:
    assert [redis("INCR k"), redis("INCRBY k 99"), redis("DECR k"), redis("DECRBY k 100")] == [1, 100, 99, -1]
    assert redis("DECRBY k", 2**63 - 1) == -2**63
    assert redis("DECR k") == Error("ERR increment or decrement would overflow")
    assert redis("DECRBY k", -2**63) == Error("ERR decrement would overflow")
    assert redis("GET k") == str(-2**63)


@pytest.mark.parametrize("value", ["", " 1", "1 ", "+1", "01", "1.0", str(2**63)])
def test_only_a_canonical_integer_counts(redis: Client, value: str) -> None:
    redis("SET k", value)
    assert redis("INCR k") == NOT_INTEGER


def test_incrbyfloat(redis: Client) -> None:
    assert redis("INCRBYFLOAT k inf") == Error("ERR increment would produce NaN or Infinity")
    assert redis("INCRBYFLOAT k nan") == NOT_FLOAT
    assert redis("EXISTS k") == 0
    assert [redis("INCRBYFLOAT k", step) for step in ("10.5", "0.25", "5e3", "-5010.75")] == [
        "10.5", "10.75", "5010.75", "0"]


def test_encodings_have_their_usual_names(redis: Client) -> None:
    redis("MSET number 12 short hello long", "x" * 45)
    assert [redis("OBJECT ENCODING", key) for key in ("number", "short", "long")] == ["int", "embstr", "raw"]


def test_lcs(redis: Client) -> None:
    redis("MSET a ohmytext b mynewtext")
    assert [redis("LCS a b"), redis("LCS a b LEN"), redis("LCS a missing")] == ["mytext", 6, ""]
    assert redis("LCS a b IDX") == ["matches", [[[4, 7], [5, 8]], [[2, 3], [0, 1]]], "len", 6]
    assert redis("LCS a b IDX MINMATCHLEN 4 WITHMATCHLEN") == ["matches", [[[4, 7], [5, 8], 4]], "len", 6]


def test_lcs_refuses_a_job_that_is_too_large(redis: Client) -> None:
    redis("SET a", "x" * 100_000)
    assert redis("LCS a a") == Error("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
