import re

import pytest

from support import ErrorStarting

DATA = [
    "TRAWL CLOCK FREEZE", "SET greeting hello PX 1500", "HSET cart plums 3 figs 12", "HPEXPIRE cart 700 FIELDS 1 plums",
    "RPUSH queue b a 7", "SADD tags red 10 9", "ZADD ranks 2 ada 1.5 bob -inf cy", "XADD jobs 1-1 task sweep",
    "XGROUP CREATE jobs crew 0", "XREADGROUP GROUP crew ann STREAMS jobs >", "ARSET slots 40 x", "SELECT 3",
    "SET far ''",
]
SHOWN = """\
"cart" hash
  "figs" "12"
  "plums" "3" ttl=700ms
"greeting" string ttl=1500ms
  "hello"
"jobs" stream
  1-1 "task" "sweep"
  group "crew" last-delivered 1-1
    pending 1-1 "ann" deliveries 1
"queue" list
  "b"
  "a"
  "7"
"ranks" zset
  "cy" -inf
  "bob" 1.5
  "ada" 2
"slots" array
  40 "x"
"tags" set
  "10"
  "9"
  "red"
db 3
"far" string
  ""
"""


@pytest.mark.parametrize("compact_limit", [128, 0])
def test_every_type_in_any_encoding(redis, compact_limit):
    redis.pipeline(f"CONFIG SET {kind}-max-listpack-entries {compact_limit}" for kind in ("hash", "set", "zset"))
    assert redis("TRAWL SHOW") == ""
    redis.pipeline(DATA)
    assert redis("TRAWL SHOW") == SHOWN
    assert redis("TRAWL SHOW g*") == '"greeting" string ttl=1500ms\n  "hello"\n'
    assert redis("TRAWL SHOW a b") == ErrorStarting("ERR wrong number")


def test_any_bytes_come_out_printable(redis):
    redis("SET", b'a"\n\xff', b"\x00\\")
    redis("RPUSH all", bytes(range(256)))
    assert redis("TRAWL SHOW a???") == '"a\\"\\n\\xff" string\n  "\\x00\\\\"\n'
    assert re.fullmatch(r"([ -~]*\n){4}", redis("TRAWL SHOW"))


def test_what_has_expired_is_not_shown_and_nothing_counts_as_a_read(redis):
    redis.pipeline(["DEBUG SET-ACTIVE-EXPIRE 0", "SET kept 1", "SET gone 1 PX 1", "HSET h f 1",
                    "HPEXPIRE h 1 FIELDS 1 f",
                    "DEBUG SLEEP 0.01", "CONFIG RESETSTAT"])
    assert redis("TRAWL SHOW") == '"kept" string\n  "1"\n'
    assert redis.info("stats")["keyspace_hits"] == "0"


@pytest.mark.parametrize("fill, change, lines", [
    (["SET", "k", "x" * 5000], "SETRANGE k 4999 y", 1),
    (["RPUSH", "k", *range(1001)], "LSET k -1 y", 1000),
    (["SADD", "k", *(f"m{number:04}" for number in range(1500))], "SADD k z", 1000),
    (["RPUSH", "k", *["x" * 1019] * 100], "LSET k -1 y", 64),
], ids=["long string", "long list", "large set", "large elements"])
def test_a_value_that_is_cut_short_says_so_and_still_shows_a_change(redis, fill, change, lines):
    before, _, after = redis.pipeline([fill, "TRAWL SHOW", change, "TRAWL SHOW"])[1:]
    *shown, remark = before.splitlines()
    assert len(shown) == 1 + lines
    assert re.fullmatch(r"  \(not all shown: size \d+, digest [0-9a-f]{16}\)", remark)
    assert after.splitlines()[:-1] == shown and after != before


def test_the_text_is_bounded(redis):
    redis("DEBUG POPULATE 1200")
    lines = redis("TRAWL SHOW").splitlines()
    assert lines[:-1:2] == [f'"{key}" string' for key in sorted(redis("KEYS *"))[:1000]]
    assert lines[-1] == "(more keys: 200)"
    redis.pipeline(["RPUSH", f"big{number:02}", *["x" * 1000] * 70] for number in range(20))
    text = redis("TRAWL SHOW big*")
    assert len(text) < 1_200_000 and text.endswith("(more keys: 4)\n")
