"""Bitmaps and bit fields."""

from random import Random

import pytest

from support import SYNTAX_ERROR, WRONG_TYPE, Client, Error, ErrorStarting

BAD_OFFSET = Error("ERR bit offset is not an integer or out of range")


def test_setbit_grows_the_string_with_zeros(redis: Client) -> None:
    assert [redis("SETBIT k 1 1"), redis("SETBIT k 1 1"), redis("SETBIT k 23 0")] == [0, 1, 0]
    assert redis("GET k") == "@\0\0"
    assert [redis("GETBIT k", offset) for offset in (0, 1, 2**32 - 1)] == [0, 1, 0]


@pytest.mark.parametrize("command", [
    "SETBIT k -1 1", f"SETBIT k {2**32} 1", "SETBIT k #1 1", f"BITFIELD k SET u8 0 1 SET u8 #{2**60} 1",
])
def test_a_bad_offset_creates_nothing(redis: Client, command: str) -> None:
    assert redis(command) == BAD_OFFSET
    assert redis("EXISTS k") == 0


@pytest.mark.parametrize(("span", "expected"), [
    ("", 26), ("0 0", 4), ("1 1 BYTE", 6), ("5 30 BIT", 17), ("-2 -1", 7), ("3 1", 0), ("-100 -200", 0),
    (f"{-2**63} {2**63 - 1} BIT", 26), ("0", SYNTAX_ERROR), ("0 1 WORD", SYNTAX_ERROR),
])
def test_bitcount(redis: Client, span: str, expected: object) -> None:
    redis("SET k foobar")
    assert redis(f"BITCOUNT k {span}") == expected


def test_bitpos_finds_zeros_past_the_end_unless_given_an_end(redis: Client) -> None:
    redis("SET k", b"\x00\xff\xff")
    assert [redis("BITPOS k 1"), redis("BITPOS k 1 2"), redis("BITPOS k 1 11 -1 BIT")] == [8, 16, 11]
    assert [redis("BITPOS k 0 1"), redis("BITPOS k 0 1 -1"), redis("BITPOS k 0 3")] == [24, -1, -1]
    assert [redis("BITPOS missing 0"), redis("BITPOS missing 1")] == [0, -1]


@pytest.mark.parametrize(("operation", "expected"), [
    ("AND a b", b"\x0c\x00"), ("OR a b", b"\x3f\xf0"), ("XOR a b", b"\x33\xf0"), ("NOT a", b"\xf0\x0f"),
    ("AND a missing", b"\x00\x00"),
])
def test_bitop_pads_with_zeros_and_may_overwrite_a_source(redis: Client, operation: str, expected: bytes) -> None:
    redis("MSET a", b"\x0f\xf0", "b", b"\x3c")
    name, sources = operation.split(" ", 1)
    assert redis(f"BITOP {name} a {sources}") == 2
    assert redis.wire("GET a") == b"$2\r\n" + expected + b"\r\n"


def test_bitop_deletes_an_empty_result_and_checks_its_sources_first(redis: Client) -> None:
    redis("SET target kept")
    redis("SADD set a")
    assert redis("BITOP OR target missing set") == WRONG_TYPE
    assert redis("GET target") == "kept"
    assert redis("BITOP OR target missing") == 0
    assert redis("EXISTS target") == 0


@pytest.mark.parametrize(("overflow", "replies"), [("WRAP", [-126, -126]), ("SAT", [127, 127]), ("FAIL", [None, 120])])
def test_bitfield_overflow(redis: Client, overflow: str, replies: list[int | None]) -> None:
    assert redis(f"BITFIELD k SET i8 #1 120 OVERFLOW {overflow} INCRBY i8 8 10 GET i8 8") == [0, *replies]


def test_bitfield_spans_bytes(redis: Client) -> None:
    assert redis(f"BITFIELD k SET i64 3 {-2**63} INCRBY i64 3 -1 GET u63 4") == [0, 2**63 - 1, 2**63 - 1]
    assert redis("STRLEN k") == 9
    assert redis("BITFIELD k GET u64 0") == ErrorStarting("ERR Invalid bitfield type")


def test_reading_fields_creates_nothing(redis: Client) -> None:
    assert redis("BITFIELD k GET u8 100") == redis("BITFIELD_RO k GET u8 100") == [0]
    assert redis("BITFIELD_RO k SET u8 0 1") == Error("ERR BITFIELD_RO only supports the GET subcommand")
    assert redis("EXISTS k") == 0


def test_bitop_combines_long_sources_of_any_lengths(redis: Client) -> None:
    random = Random(1)
    for _ in range(8):
        sources = [random.randbytes(random.choice([0, 17, 8191, 8192, 8193, 20_001])) for _ in range(4)]
        size = max(map(len, sources))
        redis.pipeline(("SET", key, source) for key, source in zip("abcd", sources))
        a, b, c, d = (int.from_bytes(source.ljust(size, b"\0")) for source in sources)
        others = b | c | d
        repeated = a & others | b & (c | d) | c & d
        for operation, bits in {"AND": a & b & c & d, "OR": a | others, "XOR": a ^ b ^ c ^ d, "DIFF": a & ~others,
                                "DIFF1": ~a & others, "ANDOR": a & others, "ONE": (a | others) & ~repeated}.items():
            assert redis(f"BITOP {operation} out a b c d") == size
            assert redis("DELEX out IFEQ", bits.to_bytes(size)) == 1, operation
