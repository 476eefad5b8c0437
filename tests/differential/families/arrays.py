"""Arrays."""

from functools import partial

from differential import Command, Family, ignoring
from differential.pools import BINARY, LONG, keys_like

Array = partial(Command, since="8.8")

# These describe each server's own structures.
same_figures = ignoring("directory-size", "super-dir-entries", "avg-dense-size", "avg-dense-fill", "avg-sparse-size")

FAMILY = Family(
    Array("ARSET <array> <place> <element>...", weight=4),
    Array("ARMSET <array> (<place> <element>)...", weight=2),
    Array("ARINSERT <array> <element>... ; ARNEXT $1", weight=3),
    Array("ARRING <array> <ring> <element>... ; ARSCAN $1 0 20 ; ARNEXT $1", weight=3),
    Array("ARSEEK <array> <place>"),
    Array("ARDEL <array> <place>..."),
    Array("ARDELRANGE <array> (<place> <place>)...", weight=0.5),

    Array("(ARLEN | ARCOUNT | ARNEXT) <array>"),
    Array("ARGET <array> <place>"),
    Array("ARMGET <array> <place>..."),
    Array("ARGETRANGE <array> <place> <place>"),
    Array("ARLASTITEMS <array> (<count> | <integer>) [REV]", weight=2),
    Array("ARINFO <array> [FULL]", compare=same_figures),

    Array("ARSCAN <array> <place> <place> [LIMIT <count>]"),
    Array("AROP <array> <place> <place> (SUM | MIN | MAX | AND | OR | XOR | USED | MATCH <element>)", weight=4),
    Array("ARGREP <array> (- + | + - | <place> + | <place> <place>)"
          " (EXACT <element> | MATCH <element> | GLOB <pattern> | RE <regex>)..."
          " {AND | OR | LIMIT <count> | WITHVALUES | NOCASE}", weight=3),
    Array("ARINSERT array1 <element>... ; ARGREP array1 - + RE <regex> [NOCASE]", weight=3),

    Array("(TYPE | OBJECT ENCODING) <array>", weight=0.3),
    Array("COPY <array> <array> REPLACE ; ARNEXT $2", weight=0.3),
    pools={
        "array": keys_like("array"),
        "place": [0, 0, 0, 1, 2, 3, 4, 6, 9, 12, 63, 64, 255, 256, 300, 2**32, 2**63, 2**64 - 3, 2**64 - 2, 2**64 - 1],
        "ring": [1, 2, 3, 3, 5, 5, 8, 12, 2**63 - 1],
        "element": ["a", "Ab", "a b", "hello", "", "0", "1", "-7", "255", "007", "0.1", "0.3", "-2.5", "1.0", "1e3",
                    "0x10", "inf", 2**55, 2**63 - 1, -2**63, LONG, "y" * 300, BINARY],
        "regex": ["a", "^a", "b$", "^.$", "^$", "a|1", "(he|l)+o", "^[0-9]+$", "[[:upper:]]", "[^[:print:]]", r"\d\.\d",
                  r"[\d]", r"\s", r"\<b", r"\bb\b", "x{3,}", "^y{200}", "l{,1}o", "0{1}{2}", "*b", "(?i)AB", "(?i:H)el",
                  r"\xff", r"\x{41}", r"\Q.\E", "[]a]", "[a-]", "a)", "(?n)^$", "(", "[a", "[b-a]", "a**", "a{2,1}",
                  "a{256}", "a{1", "[[:no:]]", "\\", r"(a)\1", r"\2", ""],
    },
)
