"""Removing entries that groups still need, releasing pending ones, and claiming them with XREADGROUP."""

from random import Random

from differential import Command, Family, blocking, by
from support import Frame

from .streams import same_report, without_times


def some_id(random: Random) -> str:
    return f"1-{random.randrange(12)}"


def step(template: str, since: str, weight: float = 1) -> Command:
    return Command(f"{template} ; XINFO STREAM s FULL COUNT 0", compare=same_report, since=since, weight=weight)


def same_claims(ours: Frame, theirs: Frame) -> bool:
    return without_idle_times(ours) == without_idle_times(theirs)


def without_idle_times(frame: Frame) -> Frame:
    parts = [without_idle_times(element) for element in frame.elements]
    if [part.kind for part in parts] == ["$", "*", ":", ":"]:
        del parts[2]
    return Frame(frame.kind, tuple(parts)) if parts else frame


RULE = "KEEPREF | DELREF | ACKED | ACKED"
TRIM = "(MAXLEN [= | ~] <size> | MINID [= | ~] <id> | MAXLEN ~ <size> LIMIT <size>)"
START = ["XGROUP CREATE s g 0 MKSTREAM", "XGROUP CREATE s h 0", *["XADD s 1-* a 1"] * 10,
         "XREADGROUP GROUP g c COUNT 8 STREAMS s >", "XREADGROUP GROUP h c COUNT 7 NOACK STREAMS s >",
         "XACK s g 1-1 1-3 1-4"]

FAMILY = Family(
    step(f"XADD s ({RULE}) {TRIM} 1-* a 1", "8.2", weight=0.5),
    step(f"XTRIM s ({TRIM} ({RULE}) | ({RULE}) {TRIM})", "8.2"),
    step(f"XDELEX <key> ([{RULE}] IDS #<id>... | IDS #<id>... ({RULE}))", "8.2"),
    step(f"XACKDEL <key> <group> ([{RULE}] IDS #<id>... | IDS #<id>... ({RULE}))", "8.2"),
    step("XNACK <key> <group> (SILENT | FAIL | FATAL) [FORCE] IDS #<id>... {RETRYCOUNT <signed-count> | FORCE}", "8.8",
         weight=2),
    Command("XREADGROUP GROUP <group> <consumer> CLAIM <idle> {COUNT <size> | NOACK | BLOCK 1} STREAMS s (> | > | 0)",
            compare=same_claims, run=blocking, since="8.4", weight=3),
    Command("XREAD CLAIM 0 STREAMS s 0", since="8.4", weight=0.1),

    step("XADD s 1-* a 1", "8.2"),
    step("XREADGROUP GROUP <group> <consumer> COUNT 2 STREAMS s (> | 0)", "8.2"),
    step("XACK s <group> <id>...", "8.2"),
    step("XCLAIM s <group> <consumer> <idle> <id>... {TIME (0 | 1000 | 2000) | FORCE | JUSTID}", "8.2"),
    step("XAUTOCLAIM s <group> <consumer> <idle> 0 COUNT 2", "8.2", weight=0.5),
    step("XGROUP (DELCONSUMER s <group> <consumer> | SETID s <group> <id>)", "8.2", weight=0.5),
    Command("XPENDING s <group> [[IDLE <idle>] - + 20 [<consumer>]]", compare=by(without_times)),
    Command("COPY s t REPLACE ; RENAME t s", weight=0.3, mutate=False),
    Command(" ; ".join(["DEL s", *START]), weight=0.6, mutate=False),

    pools={
        "key": ["s"] * 12 + ["string1", "missing"],
        "id": some_id,
        "size": [0, 1, 2, 3, 5, 8, 20],
        "group": ["g", "g", "g", "h", "h", "missing"],
        "consumer": ["c", "d"],
        "idle": [0, 0, 1000000, 1000000, 2**62, -1],
    },
    settings={"stream-node-max-entries": 3},
    setup=START,
)
