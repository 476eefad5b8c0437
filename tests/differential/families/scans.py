"""The scan family. Pages differ from Redis's by design, so whole scans are compared."""

from differential import Command, Family, whole_scan

OPTIONS = "MATCH <pattern> | COUNT <count>"

FAMILY = Family(
    "MSET (<name> <value>)...",
    "HSET <hash> ((<field> | <name>) <value>)...",
    "SADD <set> (<member> | <name> | <integer>)...",
    "ZADD <zset> (<float> (<member> | <name>))...",
    "DEL <name>...",
    "PEXPIREAT <name> <unix-milliseconds>",

    Command(f"SCAN 0 {{{OPTIONS} | TYPE (<type> | HASH | nosuch) | MATCH <pattern>}}", run=whole_scan, weight=3),
    Command(f"HSCAN <hash> 0 {{{OPTIONS}}}", run=whole_scan),
    Command(f"SSCAN <set> 0 {{{OPTIONS}}}", run=whole_scan),
    Command(f"ZSCAN <zset> 0 {{{OPTIONS}}}", run=whole_scan),
    Command("(SCAN | HSCAN <hash> | SSCAN <set> | ZSCAN <zset>) 0 [COUNT <count>] NOVALUES", run=whole_scan,
            since="7.4", valkey="too"),
    Command("(SCAN | HSCAN <hash> | ZSCAN <zset> | ZSCAN <zset>) 0 [COUNT <count>] NOSCORES", run=whole_scan,
            valkey="only"),
    Command("(HSCAN <hash> | SSCAN <set> | ZSCAN <zset>) 0 TYPE <type>", run=whole_scan, weight=0.2),
    pools={"name": lambda random: f"{random.choice('abs')}:{random.randrange(40)}"},
)
