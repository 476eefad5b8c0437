"""Geo commands. Places crowd round a few spots, among them the date line and the far north."""

from random import Random

from differential import Command, Family

OPTIONS = "ASC | DESC | COUNT <count> [ANY]"
DETAILS = "WITHDIST | WITHHASH | WITHCOORD"
CENTRE = "(FROMMEMBER <place> | FROMLONLAT <longitude> <latitude>)"
SHAPE = "(BYRADIUS <length> <unit> | BYBOX <length> <length> <unit>)"
POLYGON = "BYPOLYGON #(<longitude> <latitude>)..."


def longitude(random: Random) -> str:
    return f"{(random.choice([0, 10, 10, 180]) + random.uniform(-3, 3) + 180) % 360 - 180:.6f}"


def latitude(random: Random) -> str:
    return f"{random.choice([0, 45, 45, -70, 82]) + random.uniform(-3, 3.1):.6f}"


FAMILY = Family(
    Command("GEOADD <places> (<longitude> <latitude> <place>)...", weight=4),
    "GEOADD <places> {NX | XX | CH} (<longitude> <latitude> <place>)...",
    "(GEOPOS | GEOHASH) <places> [<place>...]",
    "GEODIST <places> <place> <place> [<unit>]",
    f"(GEORADIUS | GEORADIUS_RO) <places> <longitude> <latitude> <length> <unit> {{{OPTIONS} | {DETAILS}}}",
    f"(GEORADIUSBYMEMBER | GEORADIUSBYMEMBER_RO) <places> <place> <length> <unit> {{{OPTIONS} | {DETAILS}}}",
    f"GEORADIUS <places> <longitude> <latitude> <length> <unit> {{{OPTIONS} | WITHDIST}} STORE <key>",
    Command(f"GEOSEARCH <places> {CENTRE} {SHAPE} {{{OPTIONS} | {DETAILS}}}", weight=3),
    f"GEOSEARCHSTORE <key> <places> {CENTRE} {SHAPE} {{{OPTIONS}}}",
    "GEORADIUSBYMEMBER <places> <place> <length> <unit> STORE <key>",
    # Redis 7.0 computes and prints the last digits of a stored distance differently.
    Command("GEORADIUS <places> <longitude> <latitude> <length> <unit> STOREDIST <key>", since="7.2"),
    Command("GEORADIUSBYMEMBER <places> <place> <length> <unit> STOREDIST <key>", since="7.2"),
    Command(f"GEOSEARCHSTORE <key> <places> {CENTRE} {SHAPE} STOREDIST", since="7.2"),

    Command(f"GEOSEARCH <places> {POLYGON} {{{OPTIONS} | {DETAILS}}}", valkey="only", weight=3),
    Command(f"GEOSEARCH <places> {{{CENTRE} | {SHAPE} | {POLYGON} | ASC}}", valkey="only"),
    Command(f"GEOSEARCHSTORE <key> <places> {POLYGON} {{{OPTIONS}}}", valkey="only"),

    pools={
        "places": ["places1"] * 20 + ["places2"] * 5 + ["nothing", "list1"],
        "place": [*"abcdefghijklmnop", "1", "2"],
        "longitude": longitude,
        "latitude": latitude,
        "length": [0, 50, 200, 400, 1000, 3000, 6000, 30000, 500000, 2000000],
        "unit": ["m", "km", "km", "KM", "mi", "ft"],
    },
)
