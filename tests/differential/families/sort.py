"""SORT. Where Redis leaves the order of a set, or of equal elements, to chance, it is not asked for."""

from differential import Command, Family

OPTIONS = "ASC | DESC | LIMIT <index> <signed-count> | GET <lookup> | GET <lookup>"

FAMILY = Family(
    Command("RPUSH <numbers> <number>...", mutate=False),
    Command("SADD numbers3 <number>...", mutate=False),
    Command("ZADD numbers4 (<count> <number>)...", mutate=False),
    Command("SET <weight> <number>", mutate=False),
    Command("HSET <record> rank <number>", mutate=False),

    Command(f"(SORT | SORT_RO) <sortable> {{{OPTIONS} | ALPHA}}", weight=3),
    Command(f"(SORT | SORT_RO) <sortable> BY (weight:* | record:*->rank) {{{OPTIONS}}}", weight=2),
    Command("SORT <numbers> BY (weight:* | record:*->rank) ALPHA [DESC]", mutate=False),
    f"SORT (<numbers> | numbers4) BY nosort {{{OPTIONS}}}",
    f"SORT <sortable> [BY (weight:* | nosort)] {{{OPTIONS}}} STORE <key>",

    pools={
        "numbers": ["numbers1", "numbers2"],
        "sortable": ["numbers1", "numbers2", "numbers3", "numbers4"] * 3 + ["list1", "set1", "hash1", "nothing"],
        "number": ["1", "2", "3", "4", "10", "-5", "1.0", "2.5", "1e1", "inf", "", " 3"],
        "weight": [f"weight:{number}" for number in (1, 2, 3, 10)],
        "record": [f"record:{number}" for number in (1, 2, 4, 10)],
        "lookup": ["#", "weight:*", "record:*->rank", "record:*", "weight:*->rank", "weight:*->", "weight:1"],
    },
)
