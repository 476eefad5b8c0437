"""Hashes, without field expiry."""

from differential import Command, Family, shape, unordered, unordered_pairs

FAMILY = Family(
    Command("(HSET | HMSET) <hash> (<field> (<value> | <float>))...", weight=3),
    "HSETNX <hash> <field> <value>",
    Command("HDEL <hash> <field>...", weight=2),
    "HINCRBY <hash> <field> <integer>",
    "HINCRBYFLOAT <hash> <field> <float>",
    "(HGET | HSTRLEN | HEXISTS) <hash> <field>",
    "HMGET <hash> <field>...",
    "HLEN <hash>",
    Command("(HKEYS | HVALS) <hash>", compare=unordered),
    Command("HGETALL <hash>", compare=unordered_pairs),
    Command("HRANDFIELD <hash> [<signed-count> [WITHVALUES]]", compare=shape),
    Command("HRANDFIELD <hash> 100 WITHVALUES", compare=unordered_pairs, mutate=False, weight=0.3),
    Command("OBJECT ENCODING <hash>", since="7.2", mutate=False),
    Command("DEL <hash>", weight=0.5),
)
