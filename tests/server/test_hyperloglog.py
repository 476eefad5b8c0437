"""HyperLogLog."""

import pytest

from support import Client, Error, StartServer, reference_binary

NOT_A_SKETCH = Error("WRONGTYPE Key is not a valid HyperLogLog string value.")
CORRUPT = Error("INVALIDOBJ Corrupted HLL object detected")
SPARSE_HEADER = b"HYLL\x01" + bytes(10) + b"\x80"


def test_pfadd_tells_whether_anything_changed(redis: Client) -> None:
    assert [redis("PFADD k"), redis("PFADD k"), redis("PFADD k a b c"), redis("PFADD k b")] == [1, 0, 1, 0]
    assert [redis("PFCOUNT k"), redis("PFADD k d"), redis("PFCOUNT k"), redis("PFCOUNT missing")] == [3, 1, 4, 0]


@pytest.mark.parametrize(("size", "encoding"), [(1, "sparse"), (900, "sparse"), (20_000, "dense")])
def test_sketches_equal_those_of_redis(redis: Client, start_server: StartServer, size: int, encoding: str) -> None:
    reference = start_server(binary=reference_binary()).connect()
    commands: list[list[str]] = [
        ["PFADD", "a", *map(str, range(size))], ["PFADD", "b", "x", "y"], ["GET", "a"], ["PFCOUNT", "a"], ["GET", "a"],
        ["PFCOUNT", "a", "b"], ["PFMERGE", "b", "a"], ["GET", "b"], ["PFDEBUG", "GETREG", "b"],
        ["PFADD", "c", *map(str, range(-size, 0))], ["PFCOUNT", "c"], ["PFMERGE", "c", "b"], ["GET", "c"],
    ]
    assert redis.pipeline(commands) == reference.pipeline(commands)
    assert redis("PFDEBUG ENCODING a") == encoding
    assert redis("PFCOUNT a") == pytest.approx(size, rel=0.03)


def test_a_union_leaves_its_sources_alone(redis: Client) -> None:
    redis("PFADD a 1 2 3")
    redis("PFADD b 3 4")
    redis("PFADD target 5")
    redis("EXPIRE target 1000")
    assert redis("PFCOUNT a b missing") == 4
    assert redis("PFMERGE target a b missing") == "OK"
    assert [redis("PFCOUNT", key) for key in ("a", "b", "target")] == [3, 2, 5]
    assert redis("TTL target") > 0


@pytest.mark.parametrize("value", [b"", b"hello", b"HYLL\x00" + bytes(20), b"HYLL\x02" + bytes(20)])
def test_another_string_is_not_a_sketch(redis: Client, value: bytes) -> None:
    redis("SET k", value)
    for command in ("PFADD k a", "PFCOUNT k", "PFCOUNT missing k", "PFMERGE k", "PFMERGE new k", "PFDEBUG GETREG k"):
        assert redis(command) == NOT_A_SKETCH
    assert redis("EXISTS new") == 0


@pytest.mark.parametrize("body", [b"", b"\x00", b"\x7f\xff\x80", b"\x7f\xff" * 140_000 + b"\xff"], ids=len)
def test_runs_that_miss_the_register_count_are_refused(redis: Client, body: bytes) -> None:
    redis("SET k", SPARSE_HEADER + body)
    for command in ("PFCOUNT k", "PFCOUNT missing k", "PFMERGE new k", "PFDEBUG TODENSE k"):
        assert redis(command) == CORRUPT
    assert [redis("STRLEN k"), redis("EXISTS new")] == [16 + len(body), 0]


def test_pfdebug_shows_and_converts_a_sketch(redis: Client) -> None:
    redis("PFADD k")
    assert redis("PFDEBUG DECODE k") == "Z:16384"
    assert [redis("PFDEBUG TODENSE k"), redis("PFDEBUG TODENSE k"), redis("STRLEN k")] == [1, 0, 12304]
    assert redis("PFDEBUG DECODE k") == Error("ERR HLL encoding is not sparse")


def test_the_self_test_passes(redis: Client) -> None:
    assert redis("PFSELFTEST") == "OK"
