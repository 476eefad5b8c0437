"""Settings, and the commands that describe the server."""

from differential import Command, Family, by, same_kind

survey_fields = by(lambda frame: [[name.body for name in survey.elements[::2]] for survey in frame.elements])

FAMILY = Family(
    "CONFIG GET (maxmemory-policy | hash-max-ziplist-entries | timeout | nosuch)",
    "CONFIG SET (slowlog-max-len <count> | maxmemory-policy nosuch | nosuch 1)",
    "CONFIG (RESETSTAT | REWRITE)",
    Command("MEMORY (STATS | DOCTOR | MALLOC-STATS | PURGE)", compare=same_kind),
    Command("DEBUG PROTOCOL (string | integer | bignum | null | array | set | map | verbatim | true | false)",
            mutate=False),
    Command("DEBUG POPULATE (0 | 3) [prefix [12]]", mutate=False),
    Command("HOTKEYS START METRICS (1 CPU | 1 NET | 2 NET CPU | 2 CPU CPU)"
            " {COUNT <count> | DURATION 1000 | SAMPLE <count> | SLOTS 1 0}", since="8.6", weight=2),
    Command("HOTKEYS (STOP | RESET)", since="8.6", weight=2),
    Command("HOTKEYS GET", compare=survey_fields, since="8.6"),
    exempt={"SHUTDOWN": "ends the server", "TRAWL": "is Trawl's own", "DEBUG": "mostly shows internals"},
)
