import os
from random import Random

import pytest

from differential.family import Command, Family, Version, family_names, load_family
from differential.peer import DATABASES, Peer, once
from differential.runner import Runner
from support import Client, Frame, Server, StartServer, reference_binary, reference_version

SEED = int(os.environ.get("TRAWL_SEED", "1"))
EFFORT = float(os.environ.get("TRAWL_EFFORT", "1"))
DRAWS_PER_COMMAND = 100

SETTINGS: dict[str, object] = {
    "databases": DATABASES,
    "hash-max-listpack-entries": 4, "hash-max-listpack-value": 32,
    "zset-max-listpack-entries": 4, "zset-max-listpack-value": 32,
    "set-max-intset-entries": 4, "list-max-listpack-size": 4, "stream-node-max-entries": 4,
}
# Redis 7.0 has no listpack sets, and refuses to start with their settings.
SET_SETTINGS: dict[str, object] = {"set-max-listpack-entries": 4, "set-max-listpack-value": 32}


@pytest.fixture(scope="module")
def reference() -> Version:
    return reference_version()


def start_both(start_server: StartServer, family: Family, reference: Version) -> tuple[Server, Server]:
    def flags(extra: dict[str, object]) -> list[object]:
        settings = {**SETTINGS, **extra, **family.settings}
        return [word for name, value in settings.items() for word in (f"--{name}", value)]

    return (start_server(*flags(SET_SETTINGS)),
            start_server(*flags(SET_SETTINGS if reference >= (7, 2) else {}), binary=reference_binary()))


@pytest.mark.parametrize("protocol", [2, 3], ids=["resp2", "resp3"])
@pytest.mark.parametrize("name", family_names())
def test_trawl_answers_as_redis_does(start_server: StartServer, reference: Version, name: str, protocol: int) -> None:
    family = load_family(name)
    trawl, redis = start_both(start_server, family, reference)
    runner = Runner(family, Peer(trawl, protocol), Peer(redis, protocol), reference)
    reports = runner.play(Random(f"{SEED} {protocol}"), int(len(family.commands) * DRAWS_PER_COMMAND * EFFORT))
    if reports:
        heading = f"TRAWL_SEED={SEED}, RESP{protocol}, against Redis {'.'.join(map(str, reference))}"
        pytest.fail("\n\n".join([heading, *reports]), pytrace=False)


def test_a_different_reply_is_reported(start_server: StartServer, reference: Version) -> None:
    family = Family("SELECT 5")
    trawl, redis = start_both(start_server, family, reference)
    trawl.restart("--databases", 16)
    reports = Runner(family, Peer(trawl, 2), Peer(redis, 2), reference).play(Random(1), 20)
    assert len(reports) == 1 and "> SELECT 5\n  trawl: +'OK'\n  redis: -'ERR DB index is out of range'" in reports[0]


def test_different_data_behind_equal_replies_is_reported(start_server: StartServer, reference: Version) -> None:
    def set_to_own_port(peer: Peer, words: list[str]) -> Frame:
        return once(peer, [*words, str(peer.client.socket.getpeername())])

    family = Family(Command("SET port", run=set_to_own_port, mutate=False))
    trawl, redis = start_both(start_server, family, reference)
    reports = Runner(family, Peer(trawl, 2), Peer(redis, 2), reference).play(Random(1), 5)
    assert len(reports) == 1 and "> the value of port in database 0" in reports[0]


def test_every_command_is_compared_or_exempt(redis: Client) -> None:
    families = [load_family(name) for name in family_names()]
    compared = {name for family in families for name in family.names()}
    exempt = {name.lower().replace(" ", "|") for family in families for name, why in family.exempt.items() if why}
    # Exempting a command exempts its subcommands. HELP texts are Trawl's own.
    missing = [name for name in redis("COMMAND LIST")
               if name not in compared and exempt.isdisjoint({name, name.split("|")[0]}) and not name.endswith("|help")]
    assert not missing, "in no family: " + " ".join(sorted(missing))
