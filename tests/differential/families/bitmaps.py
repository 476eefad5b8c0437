"""Bitmaps and bit fields."""

from differential import Command, Family

FIELD = "<field-type> <field-offset>"
STEP = f"(GET {FIELD} | SET {FIELD} <number> | INCRBY {FIELD} <number> | OVERFLOW (WRAP | SAT | FAIL))"

FAMILY = Family(
    "SET <string> (<value> | <bytes>) [EX <seconds>]",
    "DEL <string>",
    "SETBIT <string> <offset> <bit>",
    "GETBIT <string> <offset>",
    Command("BITCOUNT <string> [<edge> <edge> [BYTE | BIT]]", weight=2),
    Command("BITPOS <string> <bit> [<edge> [<edge> [BYTE | BIT]]]", weight=3),
    "BITOP (AND | OR | XOR) <string> <string>...",
    Command("BITOP (DIFF | DIFF1 | ANDOR | ONE) <string> <string>...", since="8.2", weight=2),
    Command("BITCOUNT <string> <edge>", valkey="only"),
    "BITOP NOT <string> <string>",
    Command(f"BITFIELD <string> {STEP}...", weight=4),
    f"BITFIELD_RO <string> ((GET {FIELD})... | {STEP})",
    pools={
        "bit": [0, 1],
        "bytes": lambda random: "".join(random.choices("\x00\udcffa", [6, 6, 1])[0] * random.randrange(12)
                                        for _ in range(3)),
        "offset": [0, 1, 7, 8, 9, 63, 64, 100, 1000, 20000, 2**32],
        "edge": [0, 0, 1, 2, 7, 8, 13, 70, 1000, -1, -1, -2, -9, -70, -1000],
        "field-type": ["i1", "u1", "i4", "u4", "i8", "u8", "u13", "i32", "i63", "u63", "i64", "i64", "u64"],
        "field-offset": [0, 0, 1, 7, 8, 61, 200, "#0", "#1", "#3"],
        "number": [0, 1, -1, 7, -8, 100, 127, -128, 255, 256, 2**31, 2**62, -2**62],
    },
)
