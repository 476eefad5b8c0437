"""DUMP, RESTORE and the saving commands. A payload's bytes differ between releases, so only its use is compared."""

from differential import Command, Family, shape
from differential.peer import Peer, once
from support import Frame
from support.rdb import listpack, payload, strings, ziplist
from support.resp import to_text

PAYLOADS = [payload(b"\x00\x01v"), payload(b"\x01\x02" + strings(b"a", b"1")), payload(b"\x0d" + ziplist(b"a", 1)),
            payload(b"\x11" + listpack(b"a", 1, b"b", 2), 10), payload(b"\x02\x00"), payload(b"\x00\x01v", 99), b"junk",
            b"\x00\x01v\x09\x00" + bytes(8)]
LIBRARIES = [payload(b"", 10), payload(b"\x00\x01v"), b"junk",
             payload(b"\xf5" + strings(b"#!lua name=one\nredis.register_function('f', function() end)"), 10)]


def through_own_payload(peer: Peer, words: list[str]) -> Frame:
    """RESTORE, with a key in place of the payload."""
    return once(peer, [*words[:3], peer.client("DUMP", words[3]) or "none", *words[4:]])


FAMILY = Family(
    "RPUSH <list> <value>...",
    "HSET <hash> (<field> <value>)...",
    "SADD <set> (<member>... | <integer>...)",
    "ZADD <zset> (<float> <member>)...",

    Command("DUMP <key>", compare=shape),
    Command("RESTORE <key> (0 | <milliseconds>) <key> [REPLACE]", run=through_own_payload, mutate=False, weight=3),
    Command("RESTORE <key> (0 | <milliseconds>) <payload> {REPLACE | IDLETIME <signed-count> | FREQ <integer>}",
            weight=2),
    "(RESTORE | RESTORE-ASKING) <key> <unix-milliseconds> <payload> ABSTTL {REPLACE | IDLETIME 5 | FREQ 5}",
    Command("FUNCTION DUMP", compare=shape, weight=0.3),
    "FUNCTION RESTORE <libraries> [FLUSH | APPEND | REPLACE]",
    # No key of these names exists, so nothing connects.
    Command("MIGRATE 127.0.0.1 0 missing (<db> | x) (100 | x) {COPY | REPLACE | AUTH a | AUTH2 a b} [KEYS a | AUTH]",
            mutate=False),
    Command("MIGRATE 127.0.0.1 0 '' <db> 100 KEYS [missing...]", mutate=False),

    Command("SAVE", weight=0.05),
    Command("BGSAVE (NOW | SCHEDULE NOW)", mutate=False, weight=0.1),
    Command("BGSAVE CANCEL [NOW]", mutate=False, weight=0.1, since="8.1", valkey="only"),
    Command("LASTSAVE", compare=shape, weight=0.1),
    pools={"payload": [*map(to_text, PAYLOADS)], "libraries": [*map(to_text, LIBRARIES)]},
)
