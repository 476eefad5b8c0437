"""Trawl follows Redis 8 and Valkey, and leads them."""

import pytest

from append_only.logs import logged_contents
from differential.pairings import pairing_for
from differential.writes import DATABASES, WRITING_FAMILIES, play_writes
from replication.pairs import catch_up, start_replica
from support import StartServer
from support.dataset import CLASSIC, FIELD_EXPIRY, contents, fill

FLAGS = ("--repl-diskless-sync-delay", 0, "--databases", DATABASES)
each_pin = pytest.mark.parametrize("pin", ["redis-8.8", "valkey-9.1"])


def test_trawl_is_sent_what_valkey_could_not_hold(start_server: StartServer) -> None:
    primary = start_server()
    primary.connect()("ARSET array 0 a")
    assert start_replica(start_server, primary).connect()("ARGET array 0") == "a"


@each_pin
@pytest.mark.parametrize("trawl_leads", [False, True])
def test_a_copy_holds_everything(start_server: StartServer, pin: str, trawl_leads: bool) -> None:
    real = pairing_for(pin).binary
    primary = start_server(*FLAGS, binary=None if trawl_leads else real)
    redis = primary.connect()
    fill(redis, CLASSIC, FIELD_EXPIRY)
    replica = start_replica(start_server, primary, *FLAGS, binary=real if trawl_leads else None).connect()
    assert redis.pipeline(["SET later 1", "WAIT 1 0"]) == ["OK", 1]
    # The copy was made under the default. Only the pin shows all that XINFO has in the real server.
    (redis if trawl_leads else replica)("CONFIG SET emulate", pin)
    assert contents(replica) == contents(redis)


@each_pin
@pytest.mark.parametrize("name", WRITING_FAMILIES)
def test_every_write_is_followed(start_server: StartServer, pin: str, name: str) -> None:
    pairing = pairing_for(pin)
    primary = start_server(*FLAGS, binary=pairing.binary)
    replica, rival = (start_replica(start_server, primary, *FLAGS, *flags, binary=binary).connect()
                      for binary, flags in ((None, ("--emulate", pin)), (pairing.binary, ())))
    play_writes(primary, name, pairing.version)
    assert replica.info("replication").get("master_link_down_reason") is None
    catch_up(primary.connect(), replica, rival)
    assert logged_contents(replica) == logged_contents(rival)


@each_pin
@pytest.mark.parametrize("name", WRITING_FAMILIES)
def test_every_write_is_passed_on(start_server: StartServer, pin: str, name: str) -> None:
    pairing = pairing_for(pin)
    primary = start_server(*FLAGS, "--emulate", pin)
    replica = start_replica(start_server, primary, *FLAGS, binary=pairing.binary).connect()
    play_writes(primary, name, pairing.version)
    redis = primary.connect()
    catch_up(redis, replica)
    assert logged_contents(replica) == logged_contents(redis)
    assert replica.info("stats")["unexpected_error_replies"] == "0"
