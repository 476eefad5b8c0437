"""A group's entries-read and lag, and XREAD's +, after each step of a stream that is read, trimmed and deleted from."""

from random import Random

from differential import Command, Family

from .streams import same_report


def some_id(random: Random) -> str:
    return f"1-{random.randrange(10)}"


def step(template: str, weight: float = 1) -> Command:
    return Command(f"{template} ; XINFO GROUPS s ; XREAD STREAMS s +", compare=same_report, since="7.4.7", valkey="too",
                   weight=weight, mutate=False)


FAMILY = Family(
    step("XADD s [MAXLEN <size>] 1-* a 1", weight=4),
    step("XREADGROUP GROUP (g | h) c COUNT (1 | 1 | 2 | 0) [NOACK] STREAMS s >", weight=4),
    step("XDEL s <id>", weight=2),
    step("XTRIM s (MAXLEN <size> | MINID <id>)"),
    step("XSETID s <id> {ENTRIESADDED <size> | MAXDELETEDID <id>}", weight=0.5),
    step("XGROUP SETID s (g | h) (<id> | 0 | $) [ENTRIESREAD (<size> | -1)]"),
    step("XGROUP DESTROY s h ; XGROUP CREATE s h (<id> | 0 | $) [ENTRIESREAD (<size> | -1)]"),
    step("XINFO STREAM s FULL"),
    step("DEL s ; XGROUP CREATE s g 0 MKSTREAM ; XADD s 1-1 a 1 ; XADD s 1-2 a 1 ; XADD s 1-3 a 1", weight=0.7),
    pools={"id": some_id, "size": [0, 1, 2, 3, 5, 8, 20]},
    setup=["XGROUP CREATE s g 0 MKSTREAM"],
)
