"""Strings and counters."""

from differential import Command, Family

EXPIRY = "EX <seconds> | PX <milliseconds> | EXAT <unix-seconds> | PXAT <unix-milliseconds>"
COMPARISON = "IFEQ <compared> | IFNE <compared> | IFDEQ <digest> | IFDNE <digest>"
COUNTING = f"SATURATE | ({EXPIRY}) [ENX] | PERSIST"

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

    Command(f"SET <string> <compared> IFEQ <compared> [GET] [{EXPIRY} | KEEPTTL]", since="8.4", valkey="too"),
    Command("SET <string> <compared> {IFEQ <compared> | NX | XX | GET | IFEQ <compared>}", since="8.4", valkey="too"),
    Command(f"SET <string> <compared> ({COMPARISON}) {{GET | NX | XX | {COMPARISON} | {EXPIRY}}}", since="8.4"),
    Command(f"DELEX <string> [{COMPARISON}]", since="8.4"),
    Command("DELIFEQ <string> <compared>", valkey="only"),
    Command("DIGEST <string>", since="8.4"),
    Command(f"MSETEX #(<string> <value>)... [NX | XX] [{EXPIRY} | KEEPTTL]", since="8.4", valkey="too"),
    Command(f"MSETEX #(<string> <value>)... {{NX | XX | GET | KEEPTTL | {EXPIRY}}}", since="8.4", valkey="too"),
    Command(f"INCREX <string> {{BYINT <integer> | LBOUND <integer> | UBOUND <integer> | {COUNTING}}}", since="8.8",
            weight=3),
    Command(f"INCREX <string> BYFLOAT <float> {{LBOUND <float> | UBOUND <float> | {COUNTING}}}", since="8.8"),

    "DEL <string>",
    pools={
        "compared": ["10", "v", "v", ""],
        # Those of "v" and of "".
        "digest": ["f7042be43fb80714", "F7042BE43FB80714", "2d06800538d394c2"],
        "offset": [0, 0, 1, 2, 5, 40, 300, 2000, 2**29 + 1],
        "text": lambda random: "".join(random.choices("abc", k=random.randrange(90))),
    },
)
