"""Vector sets. No two of the vectors are equally far from a third, since Redis gives ties in no fixed order."""

from functools import partial
from random import Random

from differential import Command, Family, ignoring, unordered, within
from differential.compare import same_kind, shape, unordered_pairs
from differential.pools import keys_like

Vector = partial(Command, since="8.8")
# A mutation could give two elements one vector, so only a set that is not searched gets those.
Addition = partial(Vector, mutate=False)

ELEMENT = ("(VALUES 3 1 0.1 0.25 a | VALUES 3 -2 0.7 0.3 a | VALUES 3 0.4 3 -1 b | VALUES 3 5 4.2 -0.6 b"
           " | VALUES 3 -0.3 -0.9 0.17 c | VALUES 3 1e3 -450 2e3 d | FP32 ab??cd?>ef?= e | VALUES 3 0.2 0.45 7 ef)")
GOAL = "(ELE <element> | VALUES 3 0.9 0.37 -0.21 | VALUES 3 -4 1.3 2.9 | FP32 gh?>ij??kl?= | VALUES 2 1 0.3)"
ATTRIBUTES = [
    '{"n":5,"s":"hello","t":true,"z":null,"l":[1,"b",2.5]}', '{"n":-1.5,"s":"12","t":false,"z":0,"l":[]}',
    ' { "l" : [ [ 5 ] , null , "a\\"b" ] , "s" : "a\\"b\\u00e9" , "n" : 2e0 , "z" : "" , "t" : 1 } ',
    '{"o":{"n":1,"s":"}"},"n":0,"n":1,"s":"","l":[{}],"t":[0],"z":{}}', '{"n":12,"s":x,"t":1}', '{"n":1', "[1]", "",
]
VALUES = [".n", ".n", ".s", ".s", ".t", ".z", ".l", ".o", "0", "1", "2", "5", "-1.5", "12", "1e1", '"hello"', "'ell'",
          '"12"', '""', "'a\"b'", "'u00e9'", "null", '[1, "hello",5,]', "[]"]
OPERATORS = ["+", "-", "*", "/", "%", "**", "<", "<=", ">", ">=", "==", "==", "!=", "in", "in", "and", "&&", "or", "||"]
STRAYS = ["(", ")", "!", "-", "true", "[", "]", ",", '"', "=", "1e", "1.2.3", "@", "AND", "."]


def expression(random: Random, depth: int = 3) -> str:
    if depth == 0 or random.random() < 0.25:
        return random.choice(STRAYS if random.random() < 0.03 else VALUES)
    space = random.choice([" ", " ", " ", ""])
    joined = space.join([expression(random, depth - 1), random.choice(OPERATORS), expression(random, depth - 1)])
    return random.choice(["{}", "{}", "( {} )", "({})", "not {}", "!({} )"]).format(joined)


same_scores = within(1e-6)

FAMILY = Family(
    Addition(f"VADD <vset> {ELEMENT} {{Q8 | EF <effort> | SETATTR <attributes> | M 16}}", weight=6),
    Addition(f"VADD <vset> {ELEMENT} [CAS | NOQUANT | BIN | M 3 | M 4097 | M 8]"),
    Addition(f"VADD (float1 | vset1) {ELEMENT} NOQUANT"),
    Addition(f"VADD (reduced1 | vset1) [REDUCE (1 | 2 | 2 | 2 | 4)] (VALUES 4 1 2 3 5 a | {ELEMENT})"),
    Addition(f"VADD bits1 {ELEMENT} BIN"),
    Vector(f"VADD (spare1 | list1) [REDUCE 2] {ELEMENT} {{Q8 | EF 9 | SETATTR 1 | M 16}}", weight=4),
    Vector("VREM <set> <element>", weight=2),
    Vector("VSETATTR <vset> <element> <attributes>", weight=2),

    Vector("(VGETATTR | VISMEMBER) <set> <element>"),
    Vector("(VCARD | VDIM | TYPE | OBJECT ENCODING) <set>"),
    Vector("VEMB <set> <element> [RAW]", weight=3),
    Vector("VINFO <set>", compare=ignoring("max-level", "vset-uid", "hnsw-max-node-uid")),
    Vector("VLINKS <set> <element> [WITHSCORES]", compare=same_kind),
    Vector("VRANGE <vset> (- | <bound>) (+ | <bound>) [-1 | 0 | 1 | 2 | 100]", weight=2),
    # Redis does not survive the smallest count.
    Vector("VRANDMEMBER <set> [0 | 1 | 2 | -3 | junk | 1 2]", compare=shape, mutate=False),
    Vector("VRANDMEMBER <set> 100", compare=unordered, mutate=False),

    Vector(f"VSIM (<vset> | <vset> | float1) {GOAL} {{WITHSCORES | WITHATTRIBS | COUNT <effort> | EF <effort>"
           " | EPSILON (0.1 | 0.4 | 2) | TRUTH | NOTHREAD | FILTER-EF 100}", compare=same_scores, weight=5),
    Vector(f"VSIM bits1 {GOAL} WITHSCORES", compare=unordered_pairs, mutate=False),
    Vector("VSIM reduced1 (VALUES 3 1 0.3 2 | VALUES 2 3 1 | VALUES 5 1 2 3 4 5) WITHSCORES", compare=shape),
    Vector("VSIM filtered1 VALUES 2 1 0 FILTER <filter> [COUNT 2] NOTHREAD", weight=25, mutate=False),
    setup=[f"VADD filtered1 VALUES 2 3 {place} e{place}" + (text and f" SETATTR '{text}'")
           for place, text in enumerate(ATTRIBUTES)],
    pools={
        "vset": keys_like("vset"),
        "set": ["vset1", "vset1", "vset2", "float1", "reduced1", "bits1", "spare1", "list1", "nothing"],
        "element": [*"aabbcde", "ef", "none"],
        "effort": [1, 2, 3, 500],
        "attributes": ATTRIBUTES,
        "bound": ["[a", "(a", "[c", "(c", "[e", "(e", "[ee", "(z", "[", "a", "-", "+"],
        "filter": expression,
    },
)
