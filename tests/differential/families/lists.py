"""Lists, with the commands that block."""

from differential import Command, Family, blocking

FAMILY = Family(
    Command("(LPUSH | RPUSH) <list> <item>...", weight=6),
    "(LPUSHX | RPUSHX) <list> <item>...",
    "LINSERT <list> (BEFORE | AFTER) <item> <item>",
    "LSET <list> <index> <item>",
    "LREM <list> (<signed-count> | <integer>) <item>",
    Command("LTRIM <list> <index> <index>", weight=0.5),

    "LLEN <list>",
    "LINDEX <list> (<index> | <integer>)",
    "LRANGE <list> (<index> | <integer>) (<index> | <integer>)",
    Command("LPOS <list> <item> {RANK <signed-count> | COUNT <count> | MAXLEN <count>}", weight=2),

    "(LPOP | RPOP) <list> [<count>]",
    "LMPOP #<list>... <end> [COUNT <count>]",
    "LMOVE <list> <list> <end> <end>",
    "RPOPLPUSH <list> <list>",

    Command("(BLPOP | BRPOP) <list>... <timeout>", run=blocking),
    Command("BLMPOP <timeout> #<list>... <end> [COUNT <count>]", run=blocking),
    Command("BLMOVE <list> <list> <end> <end> <timeout>", run=blocking),
    Command("BRPOPLPUSH <list> <list> <timeout>", run=blocking),

    pools={"item": [*"aaabbc", "1", "-7", "007", "", "x" * 9000], "end": ["LEFT", "RIGHT"]},
)
