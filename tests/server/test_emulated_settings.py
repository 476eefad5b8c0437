"""Under a pin, CONFIG knows the settings of that server."""

from pathlib import Path

import pytest

from differential.pairings import PINS, pairing_for
from differential.unpaired import SETTING_PREFIXES
from support import Client, Error, ErrorStarting, StartServer

OWN = {"cluster-announce-ports", "cluster-nodes", "cluster-replicas", "emulate", "max-sandboxes", "prefix-index",
       "sandbox-idle-timeout", "scan-mode", "seed", "test-controls"}
# These follow from how each server was started, or Trawl keeps its own default under every pin.
OTHER_VALUES = {"dir", "port", "disable-thp", "repl-backlog-size", "syslog-ident"}


@pytest.mark.parametrize("pin", PINS)
def test_the_names_and_defaults_are_the_real_servers(start_server: StartServer, redis: Client, pin: str) -> None:
    theirs = start_server(binary=pairing_for(pin).binary).connect().fields("CONFIG GET *")
    unpinned = redis.fields("CONFIG GET *")
    redis("CONFIG SET emulate", pin)
    ours = redis.fields("CONFIG GET *")
    unpaired = {name for name in ours if pin == "redis-8.8" and name.startswith(SETTING_PREFIXES)}
    assert ours.keys() - OWN - unpaired == theirs.keys() <= unpinned.keys()
    assert {name: value for name, value in theirs.items() if ours[name] != value and name not in OTHER_VALUES} == {}


@pytest.mark.parametrize("pin", PINS)
def test_a_file_of_all_the_real_servers_settings_is_read(start_server: StartServer, tmp_path: Path, pin: str) -> None:
    theirs = start_server(binary=pairing_for(pin).binary).connect().fields("CONFIG GET *")
    del theirs["dir"], theirs["port"]
    (tmp_path / "all.conf").write_text("".join(f'{name} "{value}"\n' for name, value in theirs.items()))
    ours = start_server(tmp_path / "all.conf").connect().fields("CONFIG GET *")
    assert {name: ours[name] for name in theirs} == theirs


@pytest.mark.parametrize(("pin", "has", "lacks"), [
    ("redis-6.2", "hash-max-ziplist-entries", "hash-max-listpack-entries"), ("redis-7.4", "masteruser", "primaryuser"),
    ("redis-8.8", "lookahead", "primaryuser"), ("valkey-9.1", "primaryuser", "lookahead"),
])
def test_a_setting_that_the_server_lacks_is_unknown(redis: Client, pin: str, has: str, lacks: str) -> None:
    assert redis(f"CONFIG SET {lacks} 7 emulate {pin}") == "OK"
    assert redis.pipeline([f"CONFIG SET {has} 8", f"CONFIG GET {has}", f"CONFIG GET {lacks}",
                           f"CONFIG SET {lacks.upper()} 9"]) == [
        "OK", [has, "8"], [], Error(f"ERR Unknown option or number of arguments for CONFIG SET - '{lacks.upper()}'")]


def test_valkeys_names_are_the_same_settings(start_server: StartServer) -> None:
    redis = start_server("--primaryauth", "secret", "--primaryuser", "copier").connect()
    assert redis.fields("CONFIG GET masterauth masteruser") == {"masterauth": "secret", "masteruser": "copier"}


@pytest.mark.parametrize(("pin", "is_known"), [("any", True), ("redis-8.6", True), ("redis-8.4", False),
                                               ("valkey-9.1", False)])
def test_a_newer_choice_is_refused_by_an_older_server(redis: Client, pin: str, is_known: bool) -> None:
    redis("CONFIG SET emulate", pin)
    assert redis("CONFIG SET maxmemory-policy allkeys-lrm") == ("OK" if is_known else ErrorStarting("ERR CONFIG SET"))
