"""Settings, and the commands that describe the server."""

from differential import Command, Family, same_kind

FAMILY = Family(
    "CONFIG GET (maxmemory-policy | hash-max-ziplist-entries | timeout | nosuch)",
    "CONFIG SET (slowlog-max-len <count> | maxmemory-policy nosuch | nosuch 1)",
    "CONFIG (RESETSTAT | REWRITE)",
    Command("MEMORY (STATS | DOCTOR | MALLOC-STATS | PURGE)", compare=same_kind),
    Command("DEBUG PROTOCOL (string | integer | bignum | null | array | set | map | verbatim | true | false)",
            mutate=False),
    Command("DEBUG POPULATE (0 | 3) [prefix [12]]", mutate=False),
    exempt={"SHUTDOWN": "ends the server", "TRAWL": "is Trawl's own", "DEBUG": "mostly shows internals"},
)
