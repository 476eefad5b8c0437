"""Idempotent XADD. The stream's last id is far ahead, so * does not depend on the clock and nothing expires."""

from differential import Command, Family

from .streams import same_report

AHEAD = 9 * 10**12
START = f"XADD s {AHEAD}-0 a 1"
MESSAGE = "IDMP <producer> <name> | IDMPAUTO <producer>"

FAMILY = Family(
    Command(f"XADD s {{NOMKSTREAM | MAXLEN 5 | DELREF}} ({MESSAGE}) * (<name> <name> | a 1 b 2 | b 2 a 1)",
            since="8.6", weight=8),
    Command(f"XADD s ({MESSAGE}) (({MESSAGE}) * | 1-1 | {AHEAD}-*) a 1", since="8.6", weight=0.5),
    Command(f"XADD (string1 | missing NOMKSTREAM) ({MESSAGE}) * a 1", since="8.6", weight=0.2, mutate=False),
    Command("XIDMPRECORD <key> <producer> <name> <id>", since="8.6.2", weight=2),
    Command("XCFGSET <key> {IDMP-DURATION <limit> | IDMP-MAXSIZE <limit>}", since="8.6"),
    Command("XINFO STREAM s [FULL]", compare=same_report, since="8.6", weight=3),
    Command("XDEL s <id>", weight=0.5),
    Command("COPY s t REPLACE ; RENAME t s", weight=0.3, mutate=False),
    pools={
        "key": ["s"] * 8 + ["string1", "missing"],
        "producer": ["p"] * 6 + ["q", "q", "7", ""],
        "name": [*"aabbcd12", ""],
        "id": [f"{AHEAD}-{sequence}" for sequence in range(6)],
        "limit": [1, 2, 2, 3, 100, 0, 10000, 10001, 86400, 86401],
    },
    setup=[START],
)
