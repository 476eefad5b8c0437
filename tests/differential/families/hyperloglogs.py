"""HyperLogLog. The comparison of keyspaces shows that sketches are the same byte for byte."""

from differential import Command, Family

FAMILY = Family(
    Command("PFADD <sketch> [<element>... <element>... <element>...]", weight=8),
    Command("PFCOUNT <sketch>", weight=2),
    "PFCOUNT <sketch>...",
    "PFMERGE <sketch> [<sketch>...]",
    Command("PFDEBUG (ENCODING | DECODE) <sketch>", weight=0.5),
    Command("PFDEBUG TODENSE <sketch>", weight=0.1),
    Command("PFDEBUG GETREG <sketch>", weight=0.02),
    Command("GET <sketch>", weight=0.5),
    Command("EXPIRE <sketch> <seconds>", weight=0.2),
    Command("DEL <sketch>", weight=0.5),
    pools={
        "sketch": [*["sketch1", "sketch2", "sketch3", "sketch4"] * 6, "string1", "list1"],
        "element": lambda random: "x" * random.randrange(3) * 7 + str(random.randrange(200)),
    },
    settings={"hll-sparse-max-bytes": 200},
    exempt={"PFSELFTEST": "takes Redis seconds"},
)
