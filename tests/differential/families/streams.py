"""Streams and their consumer groups."""

from random import Random

from differential import Command, Family, blocking, by, ignoring, shape
from support import Frame

GREATEST = 2**64 - 1


def some_id(random: Random) -> str:
    if random.random() < 0.04:
        return random.choice(["0-0", "0", "0-1", f"2-{GREATEST}", f"{GREATEST}-{GREATEST}", "1-", "-1", "1-1-1"])
    return random.choice("1122345") + random.choice(["", "-0", "-1", "-1", "-2", "-3"])


def bound(random: Random) -> str:
    return random.choice(["", "", "("]) + (random.choice("-+") if random.random() < 0.1 else some_id(random))


def without_times(frame: Frame) -> Frame:
    """A pending entry is an array that ends with a time and a count."""
    parts = [without_times(element) for element in frame.elements]
    if len(parts) in (3, 4) and [part.kind for part in (parts[0], *parts[-2:])] == ["$", ":", ":"]:
        del parts[-2]
    return Frame(frame.kind, tuple(parts)) if parts else frame


def same_report(ours: Frame, theirs: Frame) -> bool:
    compare = ignoring("radix-tree-keys", "radix-tree-nodes", "seen-time", "active-time", "idle", "inactive")
    return compare(without_times(ours), without_times(theirs))


TRIM = "(MAXLEN [= | ~] <size> | MINID [= | ~] <id>) [LIMIT <count>]"
READ_OPTIONS = "COUNT <signed-count> | BLOCK <wait>"

FAMILY = Family(
    Command("XADD <stream> (<id> | <open-id> | <open-id>) (<field> <value>)...", weight=6),
    Command(f"XADD <stream> {{NOMKSTREAM | {TRIM}}} <open-id> a <value>", weight=2, mutate=False),
    Command(f"XADD <stream> [NOMKSTREAM] [{TRIM}] 9-* a 1"),
    Command("XADD <stream> * a 1 ; DEL $1", compare=shape, weight=0.1),
    f"XTRIM <stream> {TRIM}",
    Command("XDEL <stream> <id>...", weight=1.5),
    Command("XSETID <stream> <id> {ENTRIESADDED <size> | MAXDELETEDID <id>}", weight=0.5),

    "XLEN <stream>",
    "(XRANGE | XREVRANGE) <stream> <bound> <bound> [COUNT <signed-count>]",
    Command(f"XREAD {{{READ_OPTIONS}}} STREAMS (<stream> <from> | <stream> <stream> <from> <from>)", run=blocking),
    Command(f"XREAD {{{READ_OPTIONS}}} STREAMS <stream> +", run=blocking, since="7.4.7", valkey="too", weight=0.5),

    "XGROUP CREATE <stream> <group> <from> {MKSTREAM | ENTRIESREAD <signed-count>}",
    "XGROUP SETID <stream> <group> <from> [ENTRIESREAD <signed-count>]",
    Command("XGROUP DESTROY <stream> <group>", weight=0.2),
    "XGROUP (CREATECONSUMER | DELCONSUMER) <stream> <group> <consumer>",
    Command(f"XREADGROUP GROUP <group> <consumer> {{{READ_OPTIONS} | NOACK}} STREAMS "
            "(<stream> <unread> | <stream> <stream> <unread> <unread>)", run=blocking, weight=5),
    "XACK <stream> <group> <id>...",
    Command("XCLAIM <stream> <group> <consumer> <idle> <id>... "
            "{IDLE 0 | TIME 1000 | RETRYCOUNT <signed-count> | FORCE | JUSTID | LASTID <id>}", weight=2),
    "XAUTOCLAIM <stream> <group> <consumer> <idle> <bound> {COUNT <count> | JUSTID}",
    "XPENDING <stream> <group>",
    Command("XPENDING <stream> <group> [IDLE <idle>] (- + | <bound> <bound>) <signed-count> [<consumer>]",
            compare=by(without_times), weight=2),

    Command("XINFO STREAM <stream>", compare=same_report),
    Command("XINFO STREAM <stream> FULL [COUNT <signed-count>]", compare=same_report, since="7.4.7", valkey="too",
            weight=2),
    Command("XINFO GROUPS <stream>", since="7.4.7", valkey="too", weight=2),
    Command("XINFO CONSUMERS <stream> <group>", compare=same_report, since="7.4", valkey="too"),

    pools={
        "id": some_id,
        "bound": bound,
        "open-id": ["1-*", "2-*", "2-*", "3-*", "3-*", "4-*", "5-*"],
        "from": lambda random: random.choice(["$", "0", some_id(random)]),
        "unread": lambda random: random.choice([">", ">", ">", "0", some_id(random)]),
        "size": [0, 1, 2, 3, 5, 8, 20],
        "group": ["g", "g", "g", "h"],
        "consumer": ["c", "c", "d", "e"],
        "idle": [0, 0, 0, -1, 1000000],
        "wait": [0, 1, 100000],
    },
    settings={"stream-node-max-entries": 3, "stream-node-max-bytes": 150},
    setup=["XADD stream1 1-2 a 2", "XGROUP CREATE stream1 g 0", "XGROUP CREATE stream2 g $ MKSTREAM"],
)
