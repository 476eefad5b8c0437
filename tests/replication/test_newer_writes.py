"""The writes that Redis 8 and Valkey have added to strings, hashes and the other classic types."""

import pytest

from append_only.logs import logged_contents
from differential.pairings import pairing_for
from differential.writes import DATABASES, play_writes
from replication.pairs import catch_up, start_replica
from support import REDIS_8, Server, StartServer, real_server
from support.references import REDIS_7

FLAGS = ("--repl-diskless-sync-delay", 0, "--databases", DATABASES)
FAMILIES = pytest.mark.parametrize("name", ["strings", "field_expiry"])
DIALECTS = pytest.mark.parametrize("dialect", ["redis-8.8", "valkey-9.1"])


def check_in_step(primary: Server, *followers: Server) -> None:
    redis, *replicas = (server.connect() for server in (primary, *followers))
    # What XINFO shows of the stream that each round starts with differs from server to server.
    redis.pipeline(line for database in range(DATABASES) for line in (f"SELECT {database}", "DEL stream1"))
    catch_up(redis, *replicas)
    for replica in replicas:
        assert logged_contents(replica) == logged_contents(redis)
        assert replica.info("stats")["unexpected_error_replies"] == "0"


@FAMILIES
@DIALECTS
def test_they_are_sent_in_forms_that_redis_7_has_too(start_server: StartServer, name: str, dialect: str) -> None:
    pairing = pairing_for(dialect)
    primary = start_server(*FLAGS)
    binaries = {real_server(REDIS_7), real_server(REDIS_8), pairing.binary}
    replicas = [start_replica(start_server, primary, *FLAGS, binary=binary) for binary in binaries]
    play_writes(primary, name, pairing.version)
    check_in_step(primary, *replicas)


@FAMILIES
@DIALECTS
def test_they_are_followed_under_any_pin(start_server: StartServer, name: str, dialect: str) -> None:
    pairing = pairing_for(dialect)
    primary = start_server(*FLAGS, binary=pairing.binary)
    replicas = [start_replica(start_server, primary, *FLAGS, "--emulate", pin) for pin in ("redis-7.4", "valkey-9.1")]
    play_writes(primary, name, pairing.version)
    check_in_step(primary, *replicas)
