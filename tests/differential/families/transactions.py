"""MULTI and WATCH. The commands are drawn one by one, so they also come in every wrong order."""

from differential import Command, Family

FAMILY = Family(
    Command("MULTI", weight=3),
    Command("EXEC", weight=4),
    Command("DISCARD", weight=0.5),
    Command("WATCH <key>...", weight=2),
    Command("UNWATCH", weight=0.5),
    "WATCH <string> ; (SET $1 <value> | DEL $1 | GET $1 | EXPIRE $1 <seconds> | PERSIST $1) ; MULTI ; PING ; EXEC",
    "WATCH <key> ; (FLUSHDB | SWAPDB 0 <db> | RENAME <key> $1 | MOVE $1 <db> | COPY <key> $1) ; MULTI ; EXEC",

    "SET <string> <value>",
    "(GET | INCR) <string>",
    "DEL <key>",
    "(RPUSH <list> <value> | LRANGE <list> 0 -1)",
    Command("MULTI ; BLPOP <list> 0 ; EXEC", mutate=False),
    "(HSET <hash> <field> <value> | HGET <hash> <field>)",
    "(ZADD <zset> <count> <member> | ZSCORE <zset> <member>)",
    Command("SELECT <db>", weight=0.3),
    Command("NOSUCH [<member>]", weight=0.2),
    Command("RESET", weight=0.1),
)
