"""The values that templates draw on. Pools are small, so that commands keep meeting each other's data."""

from collections.abc import Callable, Sequence
from random import Random

Pool = Sequence[str | int] | Callable[[Random], str | int]

TYPES = ("string", "list", "hash", "set", "zset", "stream")
KEYS = [f"{kind}{number}" for kind in TYPES for number in (1, 2, 3)]

# Longer than the compact encodings allow under the runner's settings.
LONG = "long-" + "x" * 45
BINARY = "\x00\udcff\r\n"
YEAR_2100 = 4102444800

JUNK = ["", "junk", "0", "-1", "-0", "1.5", "+1", "01", " 1", "1 ", "1e", "nan", "inf", "-inf", "(", "*",
        "9223372036854775807", "-9223372036854775808", "9223372036854775808", "18446744073709551616"]


def keys_like(prefix: str) -> Pool:
    """Mostly one of three keys with this prefix, and now and then a key of any type."""
    return lambda random: random.choice(KEYS) if random.random() < 0.06 else prefix + random.choice("11223")


POOLS: dict[str, Pool] = {
    **{kind: keys_like(kind) for kind in TYPES},
    "key": KEYS,
    "type": TYPES,
    "db": [0, 0, 0, 1, 1, 3, 4],
    "value": ["a", "b", "hello", "", "0", "1", "-7", "100", "3.5", "007", "9223372036854775807", LONG, BINARY],
    "field": [*"aabbccdef", "1", "2", "", LONG, BINARY],
    "member": [*"aabbccdef", "1", "2", "3", "-40000", "", LONG, BINARY],
    "integer": [0, 1, 2, 3, 5, -1, -2, 100, -40000, 5000000000, 2**63 - 1, -2**63],
    "float": ["0", "1", "2", "-1", "0.5", "1.5", "-2.25", "0.1", "1e3", "3.0e-5", "1e20", "inf", "-inf"],
    "index": [0, 0, 1, 2, 3, 5, 100, -1, -1, -2, -3, -100],
    "count": [0, 1, 1, 2, 3, 10],
    "signed-count": [0, 1, 2, 3, 10, -1, -2, -10],
    "pattern": ["*", "*1", "s*", "?", "[a-c]", "[^a]*", "*[12]", "*s?t*", "hash1", "\\a", "", "nothing*"],
    "timeout": ["0", "0.001", "1", "100"],
    # Two equal lifetimes would make GT and LT depend on whether the clock had ticked between them.
    "seconds": lambda random: random.randrange(10**4, 10**9),
    "milliseconds": lambda random: random.randrange(10**7, 10**12),
    "unix-seconds": [1, *range(YEAR_2100, YEAR_2100 + 5)],
    "unix-milliseconds": [1, *range(YEAR_2100 * 1000, YEAR_2100 * 1000 + 2000, 400)],
}
