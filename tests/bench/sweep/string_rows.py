"""Rows for strings, and for the bitmaps and sketches that lie in them."""

from .row import Row, Table, rows
from .stage import Data, Stage


def copy_first(stage: Stage) -> None:
    stage.run(["COPY", "k0", f"k{index}"] for index in range(1, stage.copies))


def build_strings(stage: Stage) -> None:
    stage.run([["SET", "k0", "v" * stage.size], ["SET", "other", "w" * stage.size],
               ["SET", "zeros", bytes(stage.size - 1) + b"\x01"]])
    copy_first(stage)


def build_sketches(stage: Stage) -> None:
    for shift, key in enumerate(["k0", "other", "third"]):
        stage.ask("PFADD", key, *(stage.data.member(number + shift * stage.size // 2) for number in range(stage.size)))
    copy_first(stage)


def making(request: str) -> Row:
    """For a request that makes the key t{i}."""
    return Row(request, after="DEL t{i}")


def on_copy(request: str) -> Row:
    """For one that spoils the key t{i}, a copy of the value."""
    return Row(request, before="COPY {k} t{i}", after="DEL t{i}")


# These work on a value of any type.
WHOLE_VALUE = rows(
    making("COPY {k} t{i}"), on_copy("DEL t{i}"), on_copy("UNLINK t{i}"), "DUMP {k}",
    Row("RESTORE t{i} 0 {reply}", after="DEL t{i}", fetch="DUMP k0"), "MEMORY USAGE {k}", "MEMORY USAGE {k} SAMPLES 0",
    "RENAME {k} t; RENAME t {k}", "MOVE {k} 1; SELECT 1; MOVE {k} 0; SELECT 0", "EXPIRE {k} 1000; PERSIST {k}",
)

STRINGS = rows(
    "GET {k}", "SET {k} {v}", making("SET t{i} {v} EX 1000 NX"), "SET {k} {v} GET", "SET {k} {v} IFEQ {v}",
    making("SETNX t{i} {v}"), making("SETEX t{i} 1000 {v}"), making("PSETEX t{i} 1000000 {v}"), "GETSET {k} {v}",
    on_copy("GETDEL t{i}"), Row("GETEX {k} EX 1000", after="PERSIST {k}"), "MGET {k} {o}", "MSET {k} {v} {o} {v}",
    Row("MSETNX t{i} {v} u{i} {v}", after="DEL t{i} u{i}"),
    Row("MSETEX 2 t{i} {v} u{i} {v} EX 1000", after="DEL t{i} u{i}"), "STRLEN {k}", "GETRANGE {k} 2 9",
    "SUBSTR {k} 0 {h}", "SETRANGE {k} {e} v", on_copy("APPEND t{i} more"), making("APPEND t{i} {v}"), "DIGEST {k}",
    on_copy("DELEX t{i} IFEQ {v}"),
    "GETBIT {k} {e}", "SETBIT {k} 0 0", "BITCOUNT {k}", "BITCOUNT {k} 3 {h} BIT", "BITPOS zeros 1",
    "BITFIELD {k} INCRBY u8 #{e} 0 GET i13 5", "BITFIELD_RO {k} GET u8 #{e}", "BITOP NOT t {k}",
    *(f"BITOP {operation} t {{k}} {{o}} zeros" for operation in ("AND", "OR", "XOR", "DIFF", "DIFF1", "ANDOR", "ONE")),
)

SKETCHES = rows(
    "PFADD {k} {m}", on_copy("PFADD t{i} {new}"), making("PFADD t{i} {all}"), "PFCOUNT {k}",
    Row("PFCOUNT t{i}", before="PFMERGE t{i} {k}", after="DEL t{i}"), "PFCOUNT {k} {o} third",
    making("PFMERGE t{i} {k} {o} third"), "PFMERGE t {k} {o} third", on_copy("PFDEBUG GETREG t{i}"),
)

TABLE: Table = [
    (Data("string", build_strings, scale=10, census="STRLEN k0"), STRINGS + WHOLE_VALUE),
    (Data("text", build_strings, scale=0.01, small_sizes=(10,)), rows("LCS {k} {o}", "LCS {k} {o} IDX")),
    (Data("sketch", build_sketches, small_sizes=(10, 500)), SKETCHES),
]
