"""Sorted sets. Ranges of names have a meaning only among equal scores, so they have keys of their own."""

from differential import Command, Family, blocking, shape, within

WEIGHED = ("(1 <input> [WEIGHTS <score>] | 2 <input> <input> [WEIGHTS <score> <score>] | #<input>...)"
           " [AGGREGATE (SUM | MIN | MAX)]")

FAMILY = Family(
    Command("ZADD <zset> (<score> <member>)...", weight=6),
    Command("ZADD <zset> {NX | XX | GT | LT | CH | INCR} (<score> <member> | (<score> <member>)...)", weight=4),
    Command("ZADD <names> (0 <member>)...", mutate=False, weight=2),
    "SADD <set> <member>...",
    "ZINCRBY <zset> <score> <member>",
    "ZREM <zset> <member>...",

    Command("(ZUNION | ZINTER) (2 <input> <input> [WEIGHTS <score> <score>] | #<input>...) AGGREGATE COUNT WITHSCORES",
            since="8.8"),
    Command("(ZUNIONSTORE | ZINTERSTORE) <key> #<input>... AGGREGATE COUNT", since="8.8"),

    "ZCARD <zset>",
    "ZSCORE <zset> <member>",
    "ZMSCORE <zset> <member>...",
    "(ZRANK | ZREVRANK) <zset> <member>",
    Command("(ZRANK | ZREVRANK) <zset> <member> WITHSCORE", since="7.2"),
    Command("ZRANDMEMBER <zset> [<signed-count> [WITHSCORES]]", compare=shape),

    Command("(ZRANGE | ZREVRANGE) <zset> <index> <index> {REV | WITHSCORES}", weight=2),
    Command("ZRANGE <zset> <bound> <bound> BYSCORE {REV | WITHSCORES | LIMIT <count> <signed-count>}", weight=2),
    "ZRANGE <names> <name-bound> <name-bound> BYLEX {REV | LIMIT <count> <signed-count>}",
    "(ZRANGEBYSCORE | ZREVRANGEBYSCORE) <zset> <bound> <bound> {WITHSCORES | LIMIT <count> <signed-count>}",
    "(ZRANGEBYLEX | ZREVRANGEBYLEX) <names> <name-bound> <name-bound> [LIMIT <count> <signed-count>]",
    "ZRANGESTORE <key> <zset> (<index> <index> | <bound> <bound> BYSCORE) {REV | LIMIT <count> <signed-count>}",
    "ZRANGESTORE <zset> <names> <name-bound> <name-bound> BYLEX [REV]",
    "ZCOUNT <zset> <bound> <bound>",
    "(ZLEXCOUNT | ZREMRANGEBYLEX) <names> <name-bound> <name-bound>",
    "ZREMRANGEBYRANK <zset> <index> <index>",
    "ZREMRANGEBYSCORE <zset> <bound> <bound>",

    "(ZPOPMIN | ZPOPMAX) <zset> [<count>]",
    "ZMPOP #<zset>... (MIN | MAX) [COUNT <count>]",
    Command("(BZPOPMIN | BZPOPMAX) <zset>... <timeout>", run=blocking),
    Command("BZMPOP <timeout> #<zset>... (MIN | MAX) [COUNT <count>]", run=blocking),

    Command(f"(ZUNION | ZINTER) {WEIGHED} [WITHSCORES]", weight=3),
    Command(f"(ZUNIONSTORE | ZINTERSTORE) <zset> {WEIGHED}", weight=2),
    "ZDIFF #<input>... [WITHSCORES]",
    "ZDIFFSTORE <key> #<input>...",
    "ZINTERCARD #<input>... [LIMIT <signed-count>]",
    # Now and then Redis prints more digits than a double needs.
    Command("ZINCRBY digits <any-score> a ; ZINCRBY digits <any-score> a ; ZPOPMIN digits", compare=within(),
            mutate=False),

    pools={
        "any-score": lambda random: f"{random.uniform(-10, 10):.{random.randrange(18)}f}e{random.randrange(-25, 25)}",
        # Redis 7.0 prints 17 digits, so these and their sums and products are exact in few.
        "score": ["0", "1", "1", "2", "3", "-1", "0.5", "1.5", "-2.25", "1e1", "inf", "-inf"],
        "bound": ["-inf", "-inf", "+inf", "inf", "(inf", "0", "(0", "1", "(1", "1.5", "(2", "3", "-1e400", "0x2"],
        "names": ["names1", "names2"],
        "name-bound": ["-", "-", "+", "+", "[a", "(a", "[c", "(d", "[", "(", "[1", "(2", "[long"],
        "input": ["zset1", "zset2", "zset3"] * 6 + ["set1", "set2"] * 3 + ["nothing", "list1"],
    },
)
