"""Generic key commands, expiry and databases."""

from differential import Command, Family, same_kind, shape, unordered, within

FAMILY = Family(
    Command("SET <string> <value>", weight=3),
    "RPUSH <list> <value>...",
    "HSET <hash> (<field> <value>)...",
    "SADD <set> (<member>... | <integer>...)",
    "ZADD <zset> (<count> <member>)...",

    "(DEL | UNLINK) <key>...",
    "(EXISTS | TOUCH) <key>...",
    "TYPE <key>",
    "(RENAME | RENAMENX) <key> <key>",
    Command("COPY <key> <key> {DB <db> | REPLACE}", weight=2),
    "MOVE <key> <db>",
    Command("KEYS <pattern>", compare=unordered),
    Command("RANDOMKEY", compare=shape),

    "EXPIRE <key> (<seconds> | <seconds> | -5) {NX | XX | GT | LT}",
    "PEXPIRE <key> <milliseconds> {NX | XX | GT | LT}",
    "EXPIREAT <key> <unix-seconds> [NX | XX | GT | LT]",
    "PEXPIREAT <key> <unix-milliseconds> [NX | XX | GT | LT]",
    "PERSIST <key>",
    Command("(TTL | EXPIRETIME) <key>", compare=within(30)),
    Command("(PTTL | PEXPIRETIME) <key>", compare=within(30_000)),

    Command("OBJECT ENCODING <key>", since="7.2"),
    Command("OBJECT (REFCOUNT | IDLETIME | FREQ) <key>", compare=shape),
    Command("MEMORY USAGE <key> [SAMPLES <count>]", compare=shape),

    "DBSIZE",
    Command("SELECT <db>", weight=0.3),
    Command("SWAPDB <db> <db>", weight=0.3),
    Command("(FLUSHDB | FLUSHALL) [SYNC | ASYNC]", weight=0.1),
    Command("TIME", compare=shape, weight=0.1),
    Command("INFO [server | keyspace | nosuch]", compare=same_kind, weight=0.1),
)
