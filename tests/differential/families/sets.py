"""Sets."""

from differential import Command, Family, shape, unordered

FAMILY = Family(
    Command("SADD <set> (<member>... | <integer>...)", weight=4),
    "SREM <set> (<member> | <integer>)...",
    "SMOVE <set> <set> (<member> | <integer>)",
    "SISMEMBER <set> (<member> | <integer>)",
    "SMISMEMBER <set> (<member> | <integer>)...",
    "SCARD <set>",
    Command("SMEMBERS <set>", compare=unordered),
    Command("(SINTER | SUNION | SDIFF) <set>...", compare=unordered, weight=2),
    Command("(SINTERSTORE | SUNIONSTORE | SDIFFSTORE) <set> <set>...", weight=2),
    "SINTERCARD #<set>... [LIMIT <count>]",
    Command("SRANDMEMBER <set> [<signed-count>]", compare=shape),
    Command("SRANDMEMBER <set> 100", compare=unordered, mutate=False, weight=0.3),
    Command("SPOP <set> [<count>] ; SCARD $1 ; DEL $1", compare=shape),
    Command("SPOP <set> 100", compare=unordered, mutate=False, weight=0.3),
    Command("OBJECT ENCODING <set>", since="7.2", mutate=False, weight=2),
)
