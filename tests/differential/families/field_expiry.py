"""The HEXPIRE family. The key `ordered` stays packed, so that the order of its fields can be compared."""

from differential import Command, Family, unordered_pairs, within

FIELDS = "FIELDS #<name>..."
VALUES = "FIELDS #(<name> <number>)..."
EXPIRY = "EX <seconds> | PX <milliseconds> | EXAT <unix-seconds> | PXAT <unix-milliseconds>"
CONDITION = "[NX | XX | GT | LT]"

FAMILY = Family(
    Command("HSET <hash> (<name> <number>)...", weight=3),
    Command("HSET <hash> <name> <value>", weight=0.5),
    "(HSETNX | HINCRBY | HINCRBYFLOAT) <hash> <name> <number>",
    Command("HDEL <hash> <name>", weight=0.5),
    Command("HGETALL <hash>", compare=unordered_pairs),
    Command("(COPY <hash> <hash> REPLACE | RENAME <hash> <hash> | DEL <hash>)", weight=0.5, mutate=False),
    Command("OBJECT ENCODING <hash>", since="7.2", mutate=False),

    Command(f"HEXPIRE <hash> (<seconds> | <seconds> | <seconds> | 0) {CONDITION} {FIELDS}", since="7.4",
            valkey="too"),
    Command(f"HPEXPIRE <hash> <milliseconds> {CONDITION} {FIELDS}", since="7.4", valkey="too"),
    Command(f"HEXPIREAT <hash> <unix-seconds> {CONDITION} {FIELDS}", since="7.4", valkey="too"),
    Command(f"HPEXPIREAT <hash> <unix-milliseconds> {CONDITION} {FIELDS}", since="7.4", valkey="too"),
    Command(f"HPERSIST <hash> {FIELDS}", since="7.4", valkey="too"),
    Command(f"(HTTL | HEXPIRETIME) <hash> {FIELDS}", compare=within(30), since="7.4", valkey="too"),
    Command(f"(HPTTL | HPEXPIRETIME) <hash> {FIELDS}", compare=within(30_000), since="7.4", valkey="too"),

    Command(f"HPEXPIREAT <hash> <unix-milliseconds> {{NX | XX | GT | LT}} {FIELDS} {CONDITION}", since="8.4",
            valkey="too"),
    Command(f"HGETDEL <hash> {FIELDS}", since="8.0", valkey="too"),
    Command(f"HGETEX <hash> [{EXPIRY} | PERSIST] {FIELDS}", since="8.0", valkey="too", weight=2),
    Command(f"HGETEX <hash> {{{EXPIRY} | PERSIST}} {FIELDS} [{EXPIRY} | PERSIST]", since="8.4", valkey="too"),
    Command(f"HSETEX <hash> [FNX | FXX] [{EXPIRY} | KEEPTTL] {VALUES}", since="8.0", valkey="too", weight=3),
    Command(f"HSETEX <hash> {{FNX | FXX | NX | XX | KEEPTTL | {EXPIRY}}} {VALUES} [FXX | KEEPTTL]", since="8.4",
            valkey="too"),
    Command(f"HSETEX <hash> (NX | XX) [FNX | FXX] [{EXPIRY}] {VALUES}", valkey="only"),

    Command("HSET ordered (<name> <number>)... ; HKEYS ordered", mutate=False),
    Command(f"HPEXPIREAT ordered <unix-milliseconds> {CONDITION} {FIELDS} ; HKEYS ordered", since="7.4", mutate=False),
    Command(f"HPERSIST ordered {FIELDS} ; HKEYS ordered", since="7.4", mutate=False),
    Command(f"(HEXPIRETIME | HPEXPIRETIME) ordered {FIELDS}", since="7.4", mutate=False),
    pools={"name": [*"abcde", "7", ""], "number": [1, -5, 1000]},
    settings={"hash-max-listpack-entries": 16},
)
