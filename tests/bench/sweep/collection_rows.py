"""Rows for each type of collection."""

import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

from support.client import Argument
from support.resp import encode_command

from .row import Row, Table, Trial, batch, rows
from .stage import Data, Stage
from .string_rows import WHOLE_VALUE, copy_first, making, on_copy

Words = Callable[[int, str], Sequence[Argument]]


@lru_cache(maxsize=4)
def filling(command: str, key: str, words: Words, data: Data, numbers: range) -> bytes:
    """Encoding a million elements takes longer than adding them, so both servers get the same bytes."""
    return b"".join(encode_command([command, key, *(word for number in numbers[start:start + 1000]
                                                    for word in words(number, data.member(number)))])
                    for start in range(0, len(numbers), 1000))


def filled_by(command: str, words: Words, *, shares: bool = False) -> Callable[[Stage], None]:
    """`words` gives an element's arguments, from its number and name."""
    def build(stage: Stage) -> None:
        for key, first in [("k0", 0), ("other", stage.size // 2)][:1 + shares]:
            stage.send(filling(command, key, words, stage.data, range(first, first + stage.size)))
        copy_first(stage)
    return build


build_lists = filled_by("RPUSH", lambda _, name: [name])
build_hashes = filled_by("HSET", lambda _, name: [name, 1])
build_sets = filled_by("SADD", lambda _, name: [name], shares=True)
build_sorted_sets = filled_by("ZADD", lambda number, name: [number, name], shares=True)
build_dictionaries = filled_by("ZADD", lambda _, name: [0, name])
build_places = filled_by("GEOADD", lambda number, name: [number % 317 / 100, number // 317 % 8000 / 100, name])
build_arrays = filled_by("ARMSET", lambda number, name: [number, name])
build_sparse_numbers = filled_by("ARMSET", lambda number, _: [number * 1000, number + 0.5])


def build_streams(stage: Stage) -> None:
    """All that the group has read is pending. The other group has read nothing."""
    stage.run(["XADD", "k0", f"{number}-1", "name", stage.data.member(number)] for number in range(stage.size))
    stage.run(command.split() for command in
              ["XGROUP CREATE k0 g 0", "XREADGROUP GROUP g c STREAMS k0 >", "XGROUP CREATE k0 late 0"])
    copy_first(stage)


def snapshot_bytes(stage: Stage) -> float:
    stage.ask("SAVE")
    return (Path(stage.server.client.fields("CONFIG GET dir")["dir"]) / "dump.rdb").stat().st_size


def write_after_fields_fall_due(stage: Stage) -> float:
    stage.ask("DEBUG SET-ACTIVE-EXPIRE 0")
    stage.send(batch("HSET k0 lasting 1; HPEXPIRE k0 1 FIELDS {n} {all}", stage.data, stage.size, 1, 1, ""))
    time.sleep(0.01)
    return 1e9 * stage.time(encode_command(["HSET", "k0", "new", 1]))


def memory_with_long_element(command: str) -> Trial:
    def measure(stage: Stage) -> float:
        before = stage.server.resident_bytes()
        words = command.replace("LONG", "x" * 100).split()
        for start in range(0, stage.size, 500):
            stage.run([words[0], f"key:{index}", *words[2:]] for index in range(start, min(start + 500, stage.size)))
        return (stage.server.resident_bytes() - before) / stage.size
    return Trial(command, measure, "resident bytes")


SAVED = [*WHOLE_VALUE, Trial("SAVE", snapshot_bytes, "bytes")]

LIST_PLACES = rows(
    "LINDEX {k} {h}", "LINDEX {k} {e}", "LSET {k} {e} {m}", "LRANGE {k} {h} {e}", "LPUSH {k} {new}; LPOP {k}",
    "LINDEX {k} {h}; LMOVE {k} {k} LEFT RIGHT",
)

LISTS = rows(
    Row("LPUSH {k} {new}", after="LPOP {k}"), Row("RPUSH {k} {new}", after="RPOP {k}"), making("RPUSH t{i} {all}"),
    Row("LPUSHX {k} {new}", after="LPOP {k}"), Row("RPUSHX {k} {new}", after="RPOP {k}"),
    *(Row(request, before="LPUSH {k} {new}")
      for request in ("LPOP {k}", "BLPOP {k} 0", "LMPOP 1 {k} LEFT", "BLMPOP 0 1 {k} LEFT", "LREM {k} 1 {new}")),
    *(Row(request, before="RPUSH {k} {new}") for request in ("RPOP {k}", "BRPOP {k} 0", "LTRIM {k} 0 -2")),
    *(Row(request, after="LMOVE {k} {k} LEFT RIGHT") for request in
      ("RPOPLPUSH {k} {k}", "BRPOPLPUSH {k} {k} 0", "LMOVE {k} {k} RIGHT LEFT", "BLMOVE {k} {k} RIGHT LEFT 0")),
    on_copy("LPOP t{i} {h}"), on_copy("LTRIM t{i} 3 {h}"), "LLEN {k}", "LINDEX {k} {e}", "LSET {k} {e} {m}",
    "LRANGE {k} 0 -1", "LRANGE {k} -5 -1", "LPOS {k} {m}", "LPOS {k} {m} RANK -1 COUNT 0", "LREM {k} 0 {new}",
    "LREM {k} -1 {new}", Row("LINSERT {k} BEFORE {m} {new}", after="LREM {k} 1 {new}"), "SORT {k} ALPHA",
    "SORT_RO {k} BY nosort LIMIT 0 5", making("SORT {k} BY w* GET # GET w* ALPHA STORE t{i}"),
)

HASHES = rows(
    "HSET {k} {m} 1", Row("HSET {k} {new} 1", after="HDEL {k} {new}"), making("HSET t{i} {pairs}"), "HMSET {k} {m} 1",
    Row("HSETNX {k} {new} 1", after="HDEL {k} {new}"), Row("HDEL {k} {m}", after="HSET {k} {m} 1"),
    Row("HGETDEL {k} FIELDS 1 {m}", after="HSET {k} {m} 1"), "HGET {k} {m}", "HMGET {k} {few}", "HEXISTS {k} {m}",
    "HSTRLEN {k} {m}", "HLEN {k}", "HINCRBY {k} {m} 1", Row("HINCRBYFLOAT {k} {m} 0.5", after="HSET {k} {m} 1"),
    "HKEYS {k}", "HVALS {k}", "HGETALL {k}", "HRANDFIELD {k}", "HRANDFIELD {k} 5 WITHVALUES", "HRANDFIELD {k} {h}",
    "HRANDFIELD {k} -{h}", "HSCAN {k} 0", "HSCAN {k} 0 MATCH *7* COUNT {n}",
)

FIELD_EXPIRIES = rows(
    *(Row(request, after="HPERSIST {k} FIELDS 1 {m}") for request in (
        "HEXPIRE {k} 1000 FIELDS 1 {m}", "HPEXPIRE {k} 1000000 FIELDS 1 {m}", "HEXPIREAT {k} 9999999999 FIELDS 1 {m}",
        "HPEXPIREAT {k} 9999999999999 FIELDS 1 {m}", "HGETEX {k} EX 1000 FIELDS 1 {m}",
        "HSETEX {k} EX 1000 FIELDS 1 {m} 1")),
    *(Row(f"{command} {{k}} FIELDS 1 {{m}}", "HEXPIRE {k} 1000 FIELDS 1 {m}", "HPERSIST {k} FIELDS 1 {m}")
      for command in ("HTTL", "HPTTL", "HEXPIRETIME", "HPEXPIRETIME", "HPERSIST")),
    on_copy("HEXPIRE t{i} 1000 FIELDS {n} {all}"),
)

SETS = rows(
    Row("SADD {k} {new}", after="SREM {k} {new}"), making("SADD t{i} {all}"), Row("SREM {k} {m}", after="SADD {k} {m}"),
    "SISMEMBER {k} {m}", "SMISMEMBER {k} {few}", "SCARD {k}", "SMEMBERS {k}", "SRANDMEMBER {k}", "SRANDMEMBER {k} 5",
    "SRANDMEMBER {k} {h}", "SRANDMEMBER {k} -{h}", Row("SMOVE {k} t{i} {m}", after="SMOVE t{i} {k} {m}"),
    on_copy("SPOP t{i}"), on_copy("SPOP t{i} {h}"), "SSCAN {k} 0", "SSCAN {k} 0 MATCH *7* COUNT {n}",
    "SINTER {k} {o}", "SUNION {k} {o}", "SDIFF {k} {o}", "SINTERCARD 2 {k} {o}", making("SINTERSTORE t{i} {k} {o}"),
    making("SUNIONSTORE t{i} {k} {o}"), making("SDIFFSTORE t{i} {k} {o}"),
)

SORTED_SETS = rows(
    Row("ZADD {k} {e}.5 {new}", after="ZREM {k} {new}"), Row("ZADD {k} {h} {m}", after="ZADD {k} {e} {m}"),
    making("ZADD t{i} {pairs}"), Row("ZINCRBY {k} 2.5 {m}", after="ZADD {k} {e} {m}"),
    Row("ZREM {k} {m}", after="ZADD {k} {e} {m}"), Row("ZREMRANGEBYSCORE {k} {e} {e}", after="ZADD {k} {e} {m}"),
    *(Row(request, before="ZADD {k} -1 {new}") for request in
      ("ZPOPMIN {k}", "BZPOPMIN {k} 0", "ZMPOP 1 {k} MIN", "BZMPOP 0 1 {k} MIN", "ZREMRANGEBYRANK {k} 0 0")),
    *(Row(request, before="ZADD {k} inf {new}") for request in ("ZPOPMAX {k}", "BZPOPMAX {k} 0")),
    on_copy("ZPOPMIN t{i} {h}"), on_copy("ZREMRANGEBYRANK t{i} 1 {h}"), "ZCARD {k}", "ZSCORE {k} {m}",
    "ZMSCORE {k} {few}", "ZRANK {k} {m}", "ZREVRANK {k} {m} WITHSCORE", "ZCOUNT {k} 3 {e}", "ZRANGE {k} {e} {e}",
    "ZRANGE {k} 0 -1 WITHSCORES", "ZREVRANGE {k} 0 -1", "ZRANGEBYSCORE {k} {e} inf LIMIT 0 5",
    "ZRANGEBYSCORE {k} 0 inf LIMIT {h} 5", "ZREVRANGEBYSCORE {k} {h} 0", making("ZRANGESTORE t{i} {k} 0 {h}"),
    "ZRANDMEMBER {k}", "ZRANDMEMBER {k} {h} WITHSCORES", "ZRANDMEMBER {k} -{h}", "ZSCAN {k} 0",
    "ZSCAN {k} 0 MATCH *7* COUNT {n}", "ZINTER 2 {k} {o}", "ZUNION 2 {k} {o} WITHSCORES", "ZDIFF 2 {k} {o}",
    "ZINTERCARD 2 {k} {o}", making("ZINTERSTORE t{i} 2 {k} {o}"), making("ZUNIONSTORE t{i} 2 {k} {o} WEIGHTS 2 3"),
    making("ZDIFFSTORE t{i} 2 {k} {o}"),
)

DICTIONARIES = rows(
    "ZLEXCOUNT {k} - [{m}", "ZRANGEBYLEX {k} [{m} + LIMIT 0 5", "ZREVRANGEBYLEX {k} + -",
    Row("ZREMRANGEBYLEX {k} [{m} [{m}", after="ZADD {k} 0 {m}"),
)

PLACES = rows(
    Row("GEOADD {k} 1.5 0.5 {new}", after="ZREM {k} {new}"), "GEOPOS {k} {few}", "GEOHASH {k} {few}",
    "GEODIST {k} {m} m000000000xxxxxx km", "GEOSEARCH {k} FROMMEMBER {m} BYRADIUS 5 km ASC",
    "GEOSEARCH {k} FROMLONLAT 0 0 BYBOX 300 300 km WITHCOORD WITHDIST",
    "GEOSEARCH {k} FROMLONLAT 0 0 BYRADIUS 300 km ASC COUNT 5",
    making("GEOSEARCHSTORE t{i} {k} FROMLONLAT 0 0 BYRADIUS 100 km"), "GEORADIUS {k} 0 0 50 km",
    "GEORADIUS_RO {k} 0 0 50 km", "GEORADIUSBYMEMBER {k} {m} 5 km", "GEORADIUSBYMEMBER_RO {k} {m} 5 km",
)

CLAIM = "XCLAIM {k} g c 0 {e}-1 FORCE JUSTID"
STREAMS = rows(
    "XLEN {k}", "XRANGE {k} - +", "XRANGE {k} {e} + COUNT 5", "XREVRANGE {k} + -", "XREVRANGE {k} {e} - COUNT 5",
    "XREAD COUNT 5 STREAMS {k} {e}", "XREADGROUP GROUP g c COUNT 5 STREAMS {k} {e}",
    Row("XREADGROUP GROUP u{i} c STREAMS {k} >", "XGROUP CREATE {k} u{i} 0", "XGROUP DESTROY {k} u{i}"),
    Row("XREADGROUP GROUP late c COUNT 1 NOACK STREAMS {k} >", after="XGROUP SETID {k} late 0"),
    Row("XACK {k} g {e}-1", after=CLAIM), Row("XNACK {k} g FAIL IDS 1 {e}-1", after=CLAIM),
    Row("XCLAIM {k} g d 0 {e}-1", after=CLAIM), "XAUTOCLAIM {k} g c 0 {e} COUNT 5", "XPENDING {k} g",
    "XPENDING {k} g {e} + 5", "XPENDING {k} g IDLE 9999999 - + 5 c", "XINFO STREAM {k}", "XINFO STREAM {k} FULL",
    "XINFO GROUPS {k}", "XINFO CONSUMERS {k} g", Row("XGROUP CREATE {k} u{i} $", after="XGROUP DESTROY {k} u{i}"),
    Row("XGROUP CREATECONSUMER {k} g u{i}", after="XGROUP DELCONSUMER {k} g u{i}"), "XGROUP SETID {k} late 0",
    on_copy("XGROUP DESTROY t{i} g"), on_copy("XGROUP DELCONSUMER t{i} g c"), on_copy("XTRIM t{i} MAXLEN {h}"),
    on_copy("XTRIM t{i} MINID {h} DELREF"), on_copy("XDEL t{i} {e}-1"), on_copy("XDELEX t{i} DELREF IDS 1 {e}-1"),
    on_copy("XACKDEL t{i} g IDS 1 {e}-1"), "XSETID {k} {n}-1", "XCFGSET {k} IDMP-MAXSIZE 100",
    "XIDMPRECORD {k} p {e} {e}-1", making("XADD t{i} * name {m}"), making("XADD t{i} IDMPAUTO p * name {m}"),
    # This comes last, since the entries that it adds push out those that the others name.
    "XADD {k} MAXLEN {n} * name {m}",
)

ARRAYS = rows(
    "ARGET {k} {e}", "ARSET {k} {e} {m}", "ARMGET {k} 0 {e} {h}", "ARMSET {k} {e} {m} {h} {m}",
    making("ARSET t{i} 0 {all}"), making("ARINSERT t{i} {all}"), making("ARRING t{i} {h} {all}"),
    Row("ARDEL {k} {e}", after="ARSET {k} {e} {m}"), on_copy("ARDELRANGE t{i} 1 {h}"), "ARLEN {k}", "ARCOUNT {k}",
    "ARNEXT {k}", "ARSEEK {k} {e}", "ARINFO {k}", "ARINFO {k} FULL", "ARGETRANGE {k} 0 {n}", "ARSCAN {k} 0 {n}",
    "ARLASTITEMS {k} {h}", "AROP {k} 0 {n} MATCH {m}", "AROP {k} 0 {n} USED", "ARGREP {k} - + EXACT {m}",
    "ARGREP {k} - + MATCH 77 NOCASE", "ARGREP {k} - + GLOB *77*", "ARGREP {k} - + RE 7+x",
)
NUMBER_ARRAYS = rows(*(f"AROP {{k}} 0 {{n}}000 {operation}" for operation in ("SUM", "MAX", "XOR")),
                     "ARSCAN {k} 0 {n}000")

TABLE: Table = [
    (Data("list", build_lists, census="LLEN k0"), LISTS + SAVED),
    (Data("long-list", build_lists, scale=10, small_sizes=(), census="LLEN k0"), LIST_PLACES + SAVED[-1:]),
    (Data("list-of-texts", build_lists, scale=0.1, small_sizes=(10,), census="LLEN k0", width=500), LISTS),
    (Data("list-of-numbers", build_lists, census="LLEN k0", width=0), rows("SORT {k} DESC", "LRANGE {k} 0 -1")),
    (Data("hash", build_hashes, census="HLEN k0"), HASHES + SAVED + FIELD_EXPIRIES),
    (Data("hash-of-texts", build_hashes, scale=0.1, small_sizes=(10,), census="HLEN k0", width=500), HASHES),
    (Data("due-fields", build_hashes, scale=10, small_sizes=()),
     rows(Trial("HSET", write_after_fields_fall_due, "ns"))),
    (Data("set", build_sets, census="SCARD k0"), SETS + SAVED),
    (Data("set-of-numbers", build_sets, scale=0, small_sizes=(10, 500), census="SCARD k0", width=0), SETS + SAVED),
    (Data("sorted-set", build_sorted_sets, scale=0.5, census="ZCARD k0"), SORTED_SETS + SAVED),
    (Data("dictionary", build_dictionaries, census="ZCARD k0"), DICTIONARIES),
    (Data("places", build_places, census="ZCARD k0"), PLACES),
    (Data("stream", build_streams, scale=0.5, census="XLEN k0"), SAVED + STREAMS),
    (Data("array", build_arrays, census="ARCOUNT k0"), ARRAYS + SAVED),
    (Data("array-of-numbers", build_arrays, width=0), NUMBER_ARRAYS),
    (Data("sparse-array", build_sparse_numbers), NUMBER_ARRAYS),
    (Data("one-long-element", lambda _: None, scale=0, small_sizes=(20_000,)), rows(*map(memory_with_long_element, [
        "HSET key a LONG", "HSET key a 1 b 2 c 3 d LONG", "SADD key LONG", "SADD key a b c LONG", "ZADD key 1 LONG",
        "ZADD key 1 a 2 b 3 c 4 LONG", "RPUSH key a b c LONG", "XADD key * a LONG", "ARSET key 0 a b c LONG"]))),
]
