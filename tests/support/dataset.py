"""Data of every type in each encoding, and a way to tell that two servers hold the same."""

from collections.abc import Sequence
from random import Random
from typing import Any

from .client import Argument, Client
from .resp import Error

YEAR_2100_MS = 4102444800000
LIBRARY = "#!lua name=greetings\nredis.register_function('hello', function() return 'hello' end)"

Commands = Sequence[str | Sequence[Argument]]

_INTEGERS = [0, -1, 12, 13, 127, 128, -129, 4095, -4097, 32768, -2**23 - 1, 2**31, -2**31, 2**63 - 1, -2**63]
_SCORES = ["-inf", "-1e300", "-2.5", "0", "5e-324", "0.1", "3", "1e17", "inf"]
_NOISE = Random(1).randbytes(300)
_LONG = "long " * 20

PLAIN: Commands = [
    ("SET", "", ""), ("SET", b"\x00\xff\r\n", _NOISE), ("SET", "compressible", "abc" * 7000), "SET padded 007",
    *(("SET", number, number) for number in _INTEGERS),
    f"SET expiring soon PXAT {YEAR_2100_MS}", "PFADD sketch a b c", "SETBIT bitmap 1000 1",
    ("RPUSH", "list:small", "a", "", _LONG, *_INTEGERS),
    ("RPUSH", "list:large", *(f"item {number} " * 3 for number in range(400)), "x" * 9000),
    "SADD set:narrow 1 -2 3", ("SADD", "set:wide", *_INTEGERS), "SADD set:small a 1 ''",
    ("SADD", "set:large", _LONG, _NOISE, *range(600)),
    "HSET hash:small b 1 a two 3 ''", f"PEXPIREAT hash:small {YEAR_2100_MS + 1}", ("HSET", "hash:long", "a", _LONG),
    ("HSET", "hash:large", *range(2200)),
    ("ZADD", "zset:small", 3, "9", 3, "10", *(word for score in _SCORES for word in (score, f"m{score}"))),
    ("ZADD", "zset:large", 0.5, _LONG, *(word for number in range(200) for word in (number % 7 / 3, number))),
    "SELECT 3", "SET elsewhere 1", "SELECT 0",
]

STREAMS: Commands = [
    *(f"XADD stream {number}-{number % 3} {'a' if number % 5 else 'b 0 c'} {number}" for number in range(1, 131)),
    "XDEL stream 2-2 130-1", "XGROUP CREATE stream readers 0", "XGROUP CREATE stream late $",
    "XREADGROUP GROUP readers ann COUNT 3 STREAMS stream >", "XREADGROUP GROUP readers bob COUNT 2 STREAMS stream >",
    "XCLAIM stream readers bob 0 1-1 RETRYCOUNT 70", "XDEL stream 3-0", "XGROUP CREATECONSUMER stream readers idle",
    "XGROUP CREATE stream:empty group $ MKSTREAM",
    # This leaves Redis a node without a live entry.
    "XADD stream:trimmed 1 a 1", "XADD stream:trimmed 2 a 1", "XDEL stream:trimmed 2", "XTRIM stream:trimmed MINID 2",
]

# All that Redis 7.0 can hold.
CLASSIC: Commands = [*PLAIN, *STREAMS, ("FUNCTION", "LOAD", LIBRARY)]

FIELD_EXPIRY: Commands = [
    "HSET fields:small a 1 b 2 c 3", ("HSET", "fields:long", "a", 1, "b", _LONG, "c", 3),
    *(f"HPEXPIREAT fields:{form} {YEAR_2100_MS + later} FIELDS 1 {field}"
      for form in ("small", "long") for field, later in (("b", 70000), ("c", 0))),
]

ARRAYS: Commands = [
    ("ARSET", "array:forms", 0, "", "short", "just long", "abc" * 100, 0, -1, 2**55, 2**61, -2**63, "007", "1.5",
     "-0.0", "100000000.0", "0.1", "0.30000000000000004", "1e+30"),
    ("ARSET", "array:dense", 4000, *range(200)),
    ("ARMSET", "array:sparse", 7, "a", 2**32, "b", 2**64 - 2, "c"),
    ("ARSEEK", "array:sparse", 2**64 - 1),
    ("ARRING", "array:ring", 3, *"abcde"),
]

# Redis 8.6 has the first. Its ids lie in the year 2100, so that no message expires.
STREAM_PRODUCERS: Commands = [
    f"XADD orders {YEAR_2100_MS}-0 item none", "XCFGSET orders IDMP-DURATION 600 IDMP-MAXSIZE 3",
    *(f"XADD orders IDMP till {number} * item {number}" for number in (4, 3, 2, 1, 1)),
    "XADD orders IDMPAUTO web * item tea size large", "XADD orders IDMPAUTO web * item cake",
    f"XDEL orders {YEAR_2100_MS}-3",
]
STREAM_RELEASES: Commands = [
    *(f"XADD jobs {number} n {number}" for number in range(1, 6)),
    "XGROUP CREATE jobs g 0", "XGROUP CREATE jobs idle 0", "XREADGROUP GROUP g c STREAMS jobs >",
    "XNACK jobs g FATAL IDS 1 4", "XNACK jobs g FAIL IDS 2 2 1", "XNACK jobs g SILENT IDS 1 3", "XDEL jobs 2",
]


def fill(redis: Client, *parts: Commands) -> None:
    for commands in parts:
        assert not [reply for reply in redis.pipeline(commands) if isinstance(reply, Error)]


def _named(reply: list[Any], *dropped: str) -> dict[str, Any]:
    return {name: value for name, value in zip(reply[::2], reply[1::2]) if name not in dropped}


def _stream_of(redis: Client, key: str, times: bool) -> dict[str, Any]:
    """Without what differs between releases of Redis, or with the way that entries are split into nodes."""
    stream = _named(redis("XINFO STREAM", key, "FULL", "COUNT", 0), "radix-tree-keys", "radix-tree-nodes")
    stream["groups"] = [_named(group, "lag") for group in stream["groups"]]
    for group in stream["groups"]:
        group["consumers"] = [_named(consumer, "active-time") for consumer in group["consumers"]]
        if not times:
            group["pending"] = [(entry, owner, count) for entry, owner, _, count in group["pending"]]
            group["consumers"] = [(consumer["name"], consumer["pel-count"]) for consumer in group["consumers"]]
    return stream


def value_of(redis: Client, key: str, times: bool = True) -> Any:
    """`times` includes the moments at which streams were read, which differ between two fills."""
    match redis("TYPE", key):
        case "list":
            return redis("LRANGE", key, 0, -1)
        case "set":
            return set(redis("SMEMBERS", key))
        case "zset":
            members = redis.fields("ZRANGE", key, 0, -1, "WITHSCORES")
            return [(member, float(score)) for member, score in members.items()]
        case "hash":
            fields = redis.fields("HGETALL", key)
            expiries = redis("HPEXPIRETIME", key, "FIELDS", len(fields), *fields)
            expiries = [] if isinstance(expiries, Error) else expiries
            return fields, {field: expiry for field, expiry in zip(fields, expiries) if expiry != -1}
        case "stream":
            return _stream_of(redis, key, times)
        case "array":
            return redis("ARSCAN", key, 0, 2**64 - 2), redis("ARNEXT", key)
    return redis("GET", key)


def contents(redis: Client, times: bool = True) -> dict[object, Any]:
    """Every key's value and expiry, by database and name, and the libraries. It leaves database 0 selected."""
    libraries = [_named(library)["library_code"] for library in redis("FUNCTION LIST WITHCODE")]
    found: dict[object, Any] = {"libraries": sorted(libraries)}
    for name in redis.info("keyspace"):
        redis("SELECT", name.removeprefix("db"))
        for key in redis("KEYS *"):
            found[name, key] = (value_of(redis, key, times), redis("PEXPIRETIME", key))
    redis("SELECT 0")
    return found
