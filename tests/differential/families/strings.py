"""Strings and counters."""

from differential import Command, Family

EXPIRY = "EX <seconds> | PX <milliseconds> | EXAT <unix-seconds> | PXAT <unix-milliseconds>"

FAMILY = Family(
    Command("SET <string> (<value> | <text> | <integer>)", weight=3),
    Command(f"SET <string> <value> [NX | XX] [GET] [{EXPIRY} | KEEPTTL]", weight=3),
    f"SET <string> <value> {{NX | XX | GET | KEEPTTL | PERSIST | {EXPIRY}}}",
    "SETNX <string> <value>",
    "SETEX <string> <seconds> <value>",
    "PSETEX <string> <milliseconds> <value>",
    "GETSET <string> <value>",
    "(MSET | MSETNX) (<string> <value>)...",

    "(GET | GETDEL | STRLEN) <string>",
    f"GETEX <string> [{EXPIRY} | PERSIST]",
    Command(f"GETEX <string> {{{EXPIRY} | PERSIST | KEEPTTL | NX | GET}}", weight=0.5),
    "MGET <key>...",

    "APPEND <string> (<value> | <text>)",
    Command("(GETRANGE | SUBSTR) <string> <index> <index>", weight=2),
    "SETRANGE <string> <offset> <value>",
    Command("LCS <string> <string> {LEN | IDX | MINMATCHLEN <signed-count> | WITHMATCHLEN}", weight=2),

    "(INCR | DECR) <string>",
    "(INCRBY | DECRBY) <string> <integer>",
    "INCRBYFLOAT <string> <float>",

    "DEL <string>",
    pools={
        "offset": [0, 0, 1, 2, 5, 40, 300, 2000, 2**29 + 1],
        "text": lambda random: "".join(random.choices("abc", k=random.randrange(90))),
    },
)
