"""The handshake, CLIENT, COMMAND and the diagnostic commands."""

import re

from differential import Command, Family, by, ignoring, same_kind, unordered

# What CLIENT INFO says about a client's state, as against its socket and its buffers.
client_state = by(lambda frame: (frame.kind, re.findall(
    r" (?:name|flags|capa|db|sub|psub|multi|cmd|user|redir|resp)=\S*", str(frame.body))))
field_names = by(lambda frame: re.findall(r"([\w-]+)=", str(frame.body)))
line_count = by(lambda frame: (frame.kind, str(frame.body).count("\n")))

FAMILY = Family(
    "(PING [<value>] | ECHO <value>)",
    "SELECT (<db> | 4 | 99999999999)",
    Command("HELLO [(2 | 3 | 4) [AUTH (default | nobody) x] [SETNAME <name>]]",
            compare=ignoring("id", "version", "modules")),
    Command("QUIT", weight=0.05),
    Command("RESET", weight=0.3),

    "(CLIENT SETNAME <name> | CLIENT GETNAME)",
    Command("CLIENT ID", compare=same_kind),
    Command("CLIENT INFO", compare=client_state),
    Command("CLIENT SETINFO (LIB-NAME | LIB-VER) <name>", since="7.2"),
    Command("CLIENT NO-EVICT (ON | OFF)", since="7.2"),
    Command("CLIENT NO-TOUCH (ON | OFF)", since="7.2"),
    Command("CLIENT LIST (TYPE <client_type> | ID 99999999...)", compare=same_kind),
    Command("CLIENT KILL (nowhere:1 | ID 99999999 {TYPE <client_type> | USER (default | nobody) | SKIPME (yes | no)})",
            mutate=False),
    Command("CLIENT KILL ADDR nowhere:1 {ID (0 | x) | MAXAGE (100 | 0 | x) | LADDR a | ID}", since="7.4", mutate=False),
    Command("CLIENT INFO", compare=field_names, since="7.4", weight=0.3),
    Command("CLIENT LIST (<condition> <operand>)... TYPE normal", compare=line_count, valkey="only", weight=6),
    Command("CLIENT KILL (<condition> <operand>)... ID 99999998 99999999", valkey="only", mutate=False, weight=2),
    Command("CLIENT CAPA (redirect | other)...", valkey="only"),
    Command("CLIENT IMPORT-SOURCE (ON | OFF)", valkey="only"),
    "CLIENT UNBLOCK 99999999 [TIMEOUT | ERROR]",
    Command("CLIENT PAUSE (100000 | -1 | x) (WRITE | SOON | WRITE x) ; CLIENT UNPAUSE", mutate=False),
    Command("CLIENT PAUSE 0 [ALL]", mutate=False),
    "CLIENT REPLY ON",

    Command("COMMAND (COUNT | DOCS get | INFO get)", compare=same_kind),
    Command("COMMAND", compare=same_kind, weight=0.02, mutate=False),
    Command("COMMAND LIST FILTERBY (PATTERN (z*store | SLOWLOG*) | ACLCAT (geo | list | nosuch) | MODULE a | SOON a)",
            compare=unordered, mutate=False),
    Command("COMMAND (GETKEYS | GETKEYSANDFLAGS) (GET a | SET a b [GET] | MSET a 1 b 2 | LMOVE a b LEFT LEFT | PING"
            " | ZUNIONSTORE a #<key>... | EVAL x #<key>... | XREAD STREAMS a b 0 0 | SORT a [STORE b] | OBJECT FREQ a"
            " | BITFIELD a (GET u8 0 | SET u8 0 1) | GEORADIUS a 0 0 1 m [STORE b] | SPUBLISH a b | BLPOP <key>... 0)",
            weight=4, since="7.4"),

    "SLOWLOG (GET [<count>] | LEN | RESET)",
    Command("COMMANDLOG (GET <count> | LEN | RESET) (slow | large-request | LARGE-REPLY)", valkey="only"),
    "LATENCY (LATEST | HISTORY command | GRAPH command | RESET [command])",
    Command("(LATENCY DOCTOR | LATENCY HISTOGRAM ping | LOLWUT)", compare=same_kind, mutate=False),
    Command("MODULE LIST", compare=same_kind),
    pools={"name": ["worker", "a", "", "two words", "line\nbreak"],
           "condition": [f"{prefix}{name}" for prefix in ("", "NOT-") for name in
                         ("NAME", "FLAGS", "LIB-NAME", "LIB-VER", "DB", "CAPA", "IP", "USER", "TYPE", "ADDR", "LADDR")],
           "operand": ["worker", "a", "N", "r", "0", "1", "default", "primary", "127.0.0.1"],
           "client_type": ["normal", "master", "replica", "slave", "pubsub", "nosuch"]},
    settings={"slowlog-log-slower-than": -1},
    exempt={"MONITOR": "its lines hold times and addresses",
            **{f"MODULE {verb}": "Trawl loads no modules" for verb in ("LOAD", "LOADEX", "UNLOAD")}},
)
