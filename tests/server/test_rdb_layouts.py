"""Layouts that only old releases of Redis wrote, and bytes that nothing should have written."""

import re
import struct
import subprocess
from pathlib import Path
from random import Random

import pytest

from support import Client, Error, Server, StartServer, server_binary
from support.dataset import CLASSIC, FIELD_EXPIRY, YEAR_2100_MS, contents, fill, value_of
from support.rdb import file, length, listpack, payload, record, string, strings, ziplist, zipmap
from support.resp import to_bytes

BAD_DATA = Error("ERR Bad data format")
INFINITY = float("inf")
INTEGERS = [0, 12, 13, -128, 300, -70000, 2**23, -2**40]
TEXTS = [b"", b"b" * 64, b"c" * 300, b"d" * 20000]
PLAIN_STRING = b"\x00" + string(b"v")


def raw_id(ms: int) -> bytes:
    return struct.pack(">QQ", ms, 0)


def old_stream(size: int = 1, last: int = 5, pending: bytes = b"\x01" + raw_id(5) + bytes(8) + b"\x02",
               claimed: bytes = b"\x01" + raw_id(5)) -> bytes:
    """Redis 5.0's layout: the entry 5-0, which the consumer `c` of the group `g` has read."""
    node = string(raw_id(5)) + listpack(1, 0, 1, b"f", 0, 2, 0, 0, b"v", 4)
    group = string(b"g") + b"\x05\x00" + pending + b"\x01" + string(b"c") + bytes(8) + claimed
    return b"\x0f\x01" + node + bytes([size, last, 0]) + b"\x01" + group


OLD_VALUES: dict[str, tuple[bytes, object]] = {
    "integer": (b"\x00\xc1\xd4\xfe", "-300"),
    "compressed": (b"\x00\xc3\x06\x14\x01ab\xe0\x09\x01", "ab" * 10),
    "linked list": (b"\x01\x02" + string(b"a") + b"\xc0\x07", ["a", "7"]),
    "list ziplist": (b"\x0a" + ziplist(*TEXTS, *INTEGERS), [*map(bytes.decode, TEXTS), *map(str, INTEGERS)]),
    "list of ziplists": (b"\x0e\x03" + ziplist(b"a", 1) + ziplist() + ziplist(b"b"), ["a", "1", "b"]),
    "list with a plain node": (b"\x12\x02\x01" + string(b"a") + b"\x02" + listpack(b"b", 2), ["a", "b", "2"]),
    "intset": (b"\x0b" + string(struct.pack("<IIii", 4, 2, -5, 70000)), {"-5", "70000"}),
    "text scores": (b"\x03\x03" + string(b"a") + b"\xfe" + strings(b"b", b"1.5", b"c") + b"\xff",
                    [("c", -INFINITY), ("b", 1.5), ("a", INFINITY)]),
    "zset ziplist": (b"\x0c" + ziplist(b"a", b"0.10000000000000001", 7, 2), [("a", 0.1), ("7", 2)]),
    "zset out of order": (b"\x11" + listpack(b"b", 2, b"a", 2, b"c", 1), [("c", 1), ("a", 2), ("b", 2)]),
    "zipmap": (b"\x09" + zipmap([(b"a", b"1"), (b"b" * 300, b"c" * 254)]), ({"a": "1", "b" * 300: "c" * 254}, {})),
    "hash ziplist": (b"\x0d" + ziplist(b"a", 1, 2, b"b"), ({"a": "1", "2": "b"}, {})),
    "draft field expiry": (b"\x16\x02\x00" + strings(b"a", b"1") + length(YEAR_2100_MS) + strings(b"b", b"2"),
                           ({"a": "1", "b": "2"}, {"b": YEAR_2100_MS})),
    "draft listpackex": (b"\x17" + listpack(b"b", 2, YEAR_2100_MS, b"a", 1, 0),
                         ({"a": "1", "b": "2"}, {"b": YEAR_2100_MS})),
}

BROKEN_VALUES = {
    "nothing": b"",
    "unknown type": b"\x08\x00",
    "huge string": b"\x00" + length(2**62),
    "huge expansion": b"\x00\xc3\x02" + length(2**32 - 1) + b"\x00a",
    "match before the start": b"\x00\xc3\x02\x03\x20\x05",
    **{f"huge count {kind}": bytes([kind]) + length(2**40) + string(b"a") for kind in (1, 2, 3, 4, 5, 14, 18, 19)},
    **{f"empty {kind}": bytes([kind, 0]) for kind in (1, 2, 3, 4, 5, 14, 18, 22)},
    **{f"empty listpack {kind}": bytes([kind]) + listpack() for kind in (16, 17, 20, 23)},
    "member twice": b"\x02\x02" + strings(b"a", b"a"),
    "member as text and number": b"\x14" + listpack(b"a", b"1", 1),
    "field twice": b"\x10" + listpack(b"a", 1, b"a", 2),
    "expiring field twice": b"\x17" + listpack(b"a", 1, 0, b"a", 2, 0),
    "scored member twice": b"\x0c" + ziplist(b"a", 1, b"a", 2),
    "field without value": b"\x10" + listpack(b"a", 1, b"b"),
    "unsorted intset": b"\x0b" + string(struct.pack("<IIhh", 2, 2, 2, 1)),
    "NaN": b"\x05\x01" + string(b"a") + struct.pack("<d", float("nan")),
    "NaN as text": b"\x11" + listpack(b"a", b"nan"),
    "field expiry too late": b"\x17" + listpack(b"a", 1, 2**62),
    "field expiry that wraps": b"\x18" + b"\xff" * 8 + b"\x01\x05" + strings(b"a", b"1"),
    "wrong stream length": old_stream(size=2),
    "entry after the last id": old_stream(last=4),
    "pending without consumer": old_stream(claimed=b"\x00"),
    "consumer's entry not pending": old_stream(pending=b"\x00"),
}


def refusal_of(directory: Path, data: bytes) -> str:
    """Why the server will not start on this file, which it must leave alone."""
    (directory / "dump.rdb").write_bytes(data)
    run = subprocess.run([server_binary(), "--port", "auto"], cwd=directory, capture_output=True, text=True, timeout=30)
    assert run.returncode == 1 and (directory / "dump.rdb").read_bytes() == data
    found = re.search(rf"can't load {directory}/dump.rdb, at offset (\d+: .*)", run.stderr)
    assert found, run.stderr
    return found[1]


def test_old_layouts_load_from_a_file_and_from_payloads(start_server: StartServer, tmp_path: Path) -> None:
    records = [record(name.encode(), value) for name, (value, _) in OLD_VALUES.items()]
    (tmp_path / "dump.rdb").write_bytes(file(*records, version=12))
    redis = start_server(directory=tmp_path).connect()
    for name, (value, expected) in OLD_VALUES.items():
        assert redis("RESTORE copy 0", payload(value), "REPLACE") == "OK", name
        assert value_of(redis, name) == value_of(redis, "copy") == expected, name


def test_an_old_stream_gains_its_counters(redis: Client) -> None:
    assert redis("RESTORE s 0", payload(old_stream())) == "OK"
    assert redis.fields("XINFO STREAM s")["entries-added"] == 1
    assert redis("XINFO GROUPS s") == [["name", "g", "consumers", 1, "pending", 1, "last-delivered-id", "5-0",
                                        "entries-read", 1, "lag", 0]]
    assert redis("XREADGROUP GROUP g c STREAMS s 0") == [["s", [["5-0", ["f", "v"]]]]]


@pytest.mark.parametrize("version", [1, 4, 5, 11])
def test_the_records_around_keys(start_server: StartServer, tmp_path: Path, version: int) -> None:
    (tmp_path / "dump.rdb").write_bytes(file(
        b"\xfa" + strings(b"unknown", b"note"), b"\xfe\x00\xfb" + length(2**60) * 2, b"\xf4\x01\x02\x03",
        b"\xfd" + struct.pack("<i", 2**31 - 1), b"\xf8" + length(5000), record(b"in seconds", PLAIN_STRING),
        b"\xfc" + struct.pack("<q", 1000), record(b"expired", PLAIN_STRING),
        b"\xfc" + struct.pack("<q", YEAR_2100_MS), record(b"empty", b"\x02\x00"),
        b"\xf9\x07", record(b"lasting", PLAIN_STRING), version=version))
    redis = start_server(directory=tmp_path).connect()
    assert redis("OBJECT IDLETIME 'in seconds'") in range(5000, 5100)
    assert contents(redis) == {"libraries": [], ("db0", "in seconds"): ("v", (2**31 - 1) * 1000),
                               ("db0", "lasting"): ("v", -1)}
    info = redis.info()
    assert (info["rdb_last_load_keys_loaded"], info["rdb_last_load_keys_expired"]) == ("2", "1")
    assert int(info["used_memory_peak"]) < 10 << 20


def test_a_broken_payload_is_refused_and_replaces_nothing(redis: Client) -> None:
    redis("SET k old")
    for name, value in BROKEN_VALUES.items():
        assert redis("RESTORE k 0", payload(value), "REPLACE") == BAD_DATA, name
    assert redis("GET k") == "old"


SOUND = file(record(b"k", PLAIN_STRING))
OTHER_MODULE = length(0x45e25238df912803)
NO_MODULES = "it holds data of the module 'ReJSON-RK', and Trawl has no such module"


@pytest.mark.parametrize(("data", "refusal"), [
    (b"", "0: it is not an RDB file"),
    (file(version=15), "9: it has RDB version 15, and Trawl reads 1 to 14"),
    (SOUND[:13], "13: the data ends too soon"),
    (SOUND[:-1], "15: the data ends too soon"),
    (SOUND.replace(b"v", b"w", 1), "23: its checksum is wrong"),
    (file(record(b"k", PLAIN_STRING) * 2), '20: the key "k" occurs twice'),
    (file(b"\xfe\x10"), "11: it uses database 16, and the databases setting is 16"),
    (file(record(b"k", b"\x07" + OTHER_MODULE)), f"21: {NO_MODULES}"),
    (file(b"\xf7" + OTHER_MODULE), f"19: {NO_MODULES}"),
    (file(b"\xf5" + string(b"return")), "17: ERR Missing library metadata"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_broken_file_stops_the_start(tmp_path: Path, data: bytes, refusal: str) -> None:
    assert refusal_of(tmp_path, data) == refusal


def damaged(data: bytes, random: Random) -> bytes:
    place = random.randrange(len(data))
    byte = random.choice([data[place] ^ 1 << random.randrange(8), 0, 0x7f, 0x80, 0x81, 0xc3, 0xff])
    return data[:place] + random.choice([b"", bytes([byte]), bytes([byte]), bytes([byte, 1])]) + data[place + 1:]


def test_a_damaged_payload_is_refused_or_gives_a_sound_value(redis: Client) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY, ["XTRIM stream MAXLEN 4"])
    values = [to_bytes(redis("DUMP", key))[:-10] for key in sorted(redis("KEYS *:*")) + ["stream"]]
    values += [old_stream(), *(value for value, _ in OLD_VALUES.values())]
    values = [value for value in values if len(value) < 1000]
    random = Random(6)
    outcomes = set()
    for _ in range(1500):
        reply = redis("RESTORE k 0", payload(damaged(random.choice(values), random)), "REPLACE")
        outcomes.add(reply)
        if reply == "OK" and (dump := redis("DUMP k")) is not None:
            assert redis("RESTORE copy 0", dump, "REPLACE") == "OK"
            assert value_of(redis, "copy") == value_of(redis, "k")
    assert outcomes == {"OK", BAD_DATA}


def test_any_damage_to_a_file_is_noticed(server: Server, redis: Client) -> None:
    fill(redis, ["SET a 1 EX 1000", "RPUSH l a b", "ZADD z 1 a", "XADD s 1 a 1", "XGROUP CREATE s g 0", *FIELD_EXPIRY])
    redis("SAVE")
    path = server.directory / "dump.rdb"
    sound = path.read_bytes()
    random = Random(6)
    for _ in range(200):
        data = random.choice([sound[:random.randrange(len(sound))], damaged(sound[:-8], random) + sound[-8:]])
        # Truncating a file makes some file systems write it out first.
        path.unlink()
        path.write_bytes(data)
        reply = redis("DEBUG RELOAD NOSAVE")
        assert reply == "OK" if data == sound else reply.text.startswith(f"ERR can't load {path}, at offset ")
