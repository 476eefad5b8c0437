import os
import re
from random import Random

import pytest

from differential.compare import same_kind
from differential.family import Command, Family, family_names, load_family
from differential.known import pin_of
from differential.pairings import EMULATIONS, Pairing, pairing_for
from differential.peer import DATABASES, Peer, TracedPeer, once
from differential.runner import Runner
from differential.unpaired import unpaired_commands
from differential.writes import WRITING_FAMILIES
from support import ROOT, Client, Frame, Server, StartServer, reference_version

SEED = int(os.environ.get("TRAWL_SEED", "1"))
EFFORT = float(os.environ.get("TRAWL_EFFORT", "1"))
DRAWS_PER_COMMAND = 100
SHARE_OF_DRAWS = {"any": 1, "redis-7.4": 0.2, "redis-8.8": 0.5, "valkey-9.1": 0.4}

SETTINGS: dict[str, object] = {
    "databases": DATABASES,
    "hash-max-listpack-entries": 4, "hash-max-listpack-value": 32,
    "zset-max-listpack-entries": 4, "zset-max-listpack-value": 32,
    "set-max-intset-entries": 4, "list-max-listpack-size": 4, "stream-node-max-entries": 4,
}
# Redis 7.0 has no listpack sets, and refuses to start with their settings.
SET_SETTINGS: dict[str, object] = {"set-max-listpack-entries": 4, "set-max-listpack-value": 32}

# Each page is a hit, and a whole scan takes another number of pages than in Redis.
SCAN_PAGES = Family(Command("(HSCAN <hash> | SSCAN <set> | ZSCAN <zset>) 0", compare=same_kind),
                    Command("SCAN 0 [TYPE <type>]", compare=same_kind))


def start_both(start_server: StartServer, family: Family, pairing: Pairing) -> tuple[Server, Server]:
    def flags(extra: dict[str, object]) -> list[object]:
        settings = {**SETTINGS, **extra, **family.settings}
        return [word for name, value in settings.items() for word in (f"--{name}", value)]

    return (start_server("--emulate", pairing.emulate, *flags(SET_SETTINGS)),
            start_server(*flags(SET_SETTINGS if pairing.version >= (7, 2) else {}), binary=pairing.binary))


def compare(start_server: StartServer, emulate: str, family: Family, protocol: int, *,
            peer: type[Peer] = Peer, draws: int = DRAWS_PER_COMMAND) -> None:
    pairing = pairing_for(emulate)
    against = pin_of(pairing.version)
    commands = family.available(pairing.version)
    if not commands:
        pytest.skip(f"{against} has none of these commands")
    trawl, redis = start_both(start_server, family, pairing)
    runner = Runner(family, peer(trawl, protocol), peer(redis, protocol), pairing.version)
    # Each pin draws other commands, so together they cover more than one long run would.
    random = Random(f"{SEED} {protocol}" if emulate == "any" else f"{SEED} {protocol} {emulate}")
    if reports := runner.play(random, int(len(commands) * draws * EFFORT * SHARE_OF_DRAWS[emulate])):
        pytest.fail("\n\n".join([f"TRAWL_SEED={SEED}, RESP{protocol}, emulate {emulate}, against {against}", *reports]),
                    pytrace=False)


@pytest.mark.parametrize("emulate", EMULATIONS)
@pytest.mark.parametrize("protocol", [2, 3], ids=["resp2", "resp3"])
@pytest.mark.parametrize("name", family_names())
def test_trawl_answers_as_redis_does(start_server: StartServer, name: str, protocol: int, emulate: str) -> None:
    compare(start_server, emulate, load_family(name), protocol)


@pytest.mark.parametrize("emulate", ["any", "redis-8.8"])
@pytest.mark.parametrize("name", [*WRITING_FAMILIES, "arrays", "dumps", "scans", "stream_producers",
                                  "stream_references", "vector_sets"])
def test_events_hits_and_misses_are_those_of_redis(start_server: StartServer, name: str, emulate: str) -> None:
    if pairing_for(emulate).version < (7, 4):
        pytest.skip("events and counts have changed since this Redis")
    compare(start_server, emulate, SCAN_PAGES if name == "scans" else load_family(name), 2, peer=TracedPeer, draws=30)


@pytest.mark.parametrize("name", ["field_expiry", "keys", "strings"])
def test_events_for_past_times_are_those_of_valkey(start_server: StartServer, name: str) -> None:
    compare(start_server, "valkey-9.1", load_family(name), 2, peer=TracedPeer, draws=30)


def test_a_different_reply_is_reported(start_server: StartServer) -> None:
    family = Family("SELECT 5")
    trawl, redis = start_both(start_server, family, pairing_for("any"))
    trawl.restart("--databases", 16)
    reports = Runner(family, Peer(trawl, 2), Peer(redis, 2), reference_version()).play(Random(1), 20)
    assert len(reports) == 1 and "> SELECT 5\n  trawl: +'OK'\n  redis: -'ERR DB index is out of range'" in reports[0]


def test_different_data_behind_equal_replies_is_reported(start_server: StartServer) -> None:
    def set_to_own_port(peer: Peer, words: list[str]) -> Frame:
        return once(peer, [*words, str(peer.client.socket.getpeername())])

    family = Family(Command("SET port", run=set_to_own_port, mutate=False))
    trawl, redis = start_both(start_server, family, pairing_for("any"))
    reports = Runner(family, Peer(trawl, 2), Peer(redis, 2), reference_version()).play(Random(1), 5)
    assert len(reports) == 1 and "> the value of port in database 0" in reports[0]


def test_a_different_event_behind_equal_replies_is_reported(start_server: StartServer) -> None:
    def get_own_port(peer: Peer, words: list[str]) -> Frame:
        return once(peer, [*words, str(peer.client.socket.getpeername())])

    family = Family(Command("GET", run=get_own_port, mutate=False))
    trawl, redis = start_both(start_server, family, pairing_for("any"))
    reports = Runner(family, TracedPeer(trawl, 2), TracedPeer(redis, 2), reference_version()).play(Random(1), 5)
    assert len(reports) == 1 and "> traces of GET\n  trawl: *[+'hits:0', +'misses:1', +\"0 keymiss" in reports[0]


def test_every_command_is_compared_or_exempt(redis: Client) -> None:
    families = [load_family(name) for name in family_names()]
    compared = {name for family in families for name in family.names()}
    exempt = {name.lower().replace(" ", "|") for family in families for name, why in family.exempt.items() if why}
    # Exempting a command exempts its subcommands. HELP texts are Trawl's own.
    missing = [name for name in {name.lower() for name in redis("COMMAND LIST")} - unpaired_commands(redis)
               if name not in compared and exempt.isdisjoint({name, name.split("|")[0]}) and not name.endswith("|help")]
    assert not missing, "in no family: " + " ".join(sorted(missing))


def test_a_command_that_no_real_server_here_has_is_in_a_server_test(redis: Client) -> None:
    paths = [*(ROOT / "tests/server").rglob("*.py"), *(ROOT / "tests/fixtures/replies").iterdir()]
    tests = "".join(path.read_text().lower() for path in paths)
    assert {name.split("|")[0] for name in unpaired_commands(redis)} <= set(re.findall(r"[\w.]+", tests))
