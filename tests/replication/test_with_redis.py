"""Trawl in each role, with a real Redis in the other."""

import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

from append_only.logs import logged_contents
from differential.writes import DATABASES, WRITING_FAMILIES, play_writes
from replication.pairs import catch_up, frozen, start_replica, syncs, wait_for_link
from support import Client, Server, StartServer, reference_binary, reference_version, wait_until
from support.dataset import CLASSIC, FIELD_EXPIRY, contents, fill
from support.tls import Certificates
from support.waiting import PATIENCE

PROMPTLY = ("--repl-diskless-sync-delay", 0)
Binaries = tuple[Path | None, Path | None]


@pytest.fixture(params=["Redis to Trawl", "Trawl to Redis", "Trawl to Trawl"])
def binaries(request: pytest.FixtureRequest) -> Binaries:
    """The primary's and the replica's."""
    first, _, second = request.param.split()
    return (reference_binary() if first == "Redis" else None, reference_binary() if second == "Redis" else None)


def fill_all(redis: Client) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY if reference_version() >= (7, 4) else [])


@pytest.mark.parametrize("diskless", ["yes", "no"])
def test_a_replica_gets_a_copy_in_place_of_its_own_data(start_server: StartServer, binaries: Binaries,
                                                        diskless: str) -> None:
    primary = start_server(*PROMPTLY, "--repl-diskless-sync", diskless, binary=binaries[0])
    redis, replica = primary.connect(), start_server(binary=binaries[1]).connect()
    fill_all(redis)
    replica.pipeline(["SET own 1", ("FUNCTION", "LOAD", "#!lua name=own\nredis.register_function('f', next)")])
    assert replica("REPLICAOF 127.0.0.1", primary.port) == "OK"
    catch_up(redis, replica)
    assert contents(replica) == contents(redis)
    assert redis.pipeline(["SET later 1", "WAIT 1 0"]) == ["OK", 1]
    assert replica("GET later") == "1"


@pytest.mark.parametrize("name", WRITING_FAMILIES)
def test_every_write_crosses_a_chain_of_both(start_server: StartServer, name: str) -> None:
    flags = (*PROMPTLY, "--databases", DATABASES)
    first = start_server(*flags)
    second = start_replica(start_server, first, *flags, binary=reference_binary())
    third = start_replica(start_server, second, *flags)
    play_writes(first, name, reference_version())
    redis, *replicas = (server.connect() for server in (first, second, third))
    catch_up(redis, *replicas)
    assert [logged_contents(replica) for replica in replicas] == [logged_contents(redis)] * 2
    assert [replica.info("stats")["unexpected_error_replies"] for replica in replicas] == ["0", "0"]


@pytest.mark.parametrize("name", WRITING_FAMILIES)
def test_every_write_of_redis_is_followed(start_server: StartServer, name: str) -> None:
    primary = start_server(*PROMPTLY, "--databases", DATABASES, binary=reference_binary())
    replica, rival = (start_replica(start_server, primary, "--databases", DATABASES, binary=binary).connect()
                      for binary in (None, reference_binary()))
    play_writes(primary, name, reference_version())
    catch_up(primary.connect(), replica, rival)
    # Not the primary: Redis leaves a few changes out of its stream, such as a key that BITFIELD fills with zeros.
    assert logged_contents(replica) == logged_contents(rival)
    assert replica.info("stats")["unexpected_error_replies"] == "0"


def test_a_broken_link_goes_on_from_the_backlog_or_else_from_a_new_copy(start_server: StartServer,
                                                                        binaries: Binaries) -> None:
    primary = start_server(*PROMPTLY, "--repl-backlog-size", "64kb", binary=binaries[0])
    follower = start_replica(start_server, primary, binary=binaries[1])
    redis, replica = primary.connect(), follower.connect()
    assert redis.pipeline(["SELECT 5", "INCR n", "WAIT 1 0"]) == ["OK", 1, 1]
    replica("SELECT 5")
    for count, writes, expected in (("2", 1, (1, 1)), ("3", 100, (2, 1))):
        with frozen(follower):
            assert redis("CLIENT KILL TYPE replica") == 1
            redis.pipeline(["INCR n", *[("SET", "filler", "x" * 10_000)] * writes])
        catch_up(redis, replica)
        assert (replica("GET n"), syncs(redis)) == (count, expected)


def test_the_roles_can_be_swapped_without_a_new_copy(start_server: StartServer, binaries: Binaries) -> None:
    quiet = (*PROMPTLY, "--repl-ping-replica-period", 1000)
    primary = start_server(*quiet, binary=binaries[0])
    follower = start_replica(start_server, primary, *quiet, binary=binaries[1])
    old, new = primary.connect(), follower.connect()
    old("INCR n")
    catch_up(old, new)
    assert new.pipeline(["REPLICAOF NO ONE", "INCR n"]) == ["OK", 2]
    old("REPLICAOF 127.0.0.1", follower.port)
    catch_up(new, old)
    assert (old("GET n"), syncs(new)) == ("2", (0, 1))


def test_a_restarted_replica_goes_on_from_its_snapshot(start_server: StartServer, binaries: Binaries) -> None:
    primary = start_server(*PROMPTLY, binary=binaries[0])
    follower = start_replica(start_server, primary, "--save", "1000 1", binary=binaries[1])
    redis = primary.connect()
    assert redis.pipeline(["SELECT 5", "INCR n", "WAIT 1 0"]) == ["OK", 1, 1]
    assert follower.stop() == 0
    redis("INCR n")
    follower.restart()
    replica = follower.connect()
    catch_up(redis, replica)
    assert (replica.pipeline(["SELECT 5", "GET n"]), syncs(redis)) == (["OK", "2"], (1, 1))


def test_a_replica_logs_in(start_server: StartServer, binaries: Binaries) -> None:
    primary = start_server(*PROMPTLY, "--requirepass", "open-sesame", binary=binaries[0])
    redis = primary.connect()
    redis.pipeline(["AUTH open-sesame", "SET k v", "ACL SETUSER copier on >other-secret +psync +replconf +ping"])
    follower = start_server("--replicaof", "127.0.0.1", primary.port, "--masterauth", "wrong-guess", binary=binaries[1])
    replica = follower.connect()
    wait_until(lambda: "WRONGPASS" in follower.log)
    assert "Unable to AUTH to MASTER" in follower.log
    replica("CONFIG SET masterauth open-sesame")
    wait_for_link(replica)
    assert replica.pipeline(["CONFIG SET masteruser copier masterauth other-secret", "CLIENT KILL TYPE master"]) == [
        "OK", 1]
    wait_until(lambda: "user=copier" in redis("CLIENT LIST TYPE replica"))
    assert replica("GET k") == "v"
    assert not [secret for secret in ("wrong-guess", "open-sesame", "other-secret") if secret in follower.log]


def test_over_tls(start_server: StartServer, binaries: Binaries, certificates: Certificates,
                  free_port: Callable[[], int]) -> None:
    if any(binaries) and b"SSL_CTX_new" not in reference_binary().read_bytes():
        pytest.skip("this Redis was built without TLS")
    port = free_port()
    redis = start_server(*PROMPTLY, *certificates.server_arguments(port), binary=binaries[0]).connect()
    redis("DEBUG POPULATE 2000 key 1000")
    replica = start_server(*certificates.server_arguments(free_port()), "--tls-replication", "yes",
                           "--replicaof", "127.0.0.1", port, binary=binaries[1]).connect()
    assert redis.pipeline(["SET later 1", "WAIT 1 0"]) == ["OK", 1]
    wait_until(lambda: replica("DBSIZE") == 2001)


def test_redis_can_hand_its_role_over(start_server: StartServer) -> None:
    primary = start_server(*PROMPTLY, binary=reference_binary())
    redis, trawl = primary.connect(), start_replica(start_server, primary).connect()
    assert redis.pipeline(["INCR n", "WAIT 1 0", "FAILOVER"]) == [1, 1, "OK"]
    wait_for_link(redis)
    assert trawl.pipeline(["INCR n", "WAIT 1 0"]) == [2, 1]
    assert redis("GET n") == "2"


@pytest.mark.parametrize("option", ["--rdb", "--functions-rdb"])
def test_redis_cli_copies_a_live_server(start_server: StartServer, server: Server, redis: Client, tmp_path: Path,
                                        option: str) -> None:
    fill_all(redis)
    subprocess.run(["redis-cli", "-p", str(server.port), option, tmp_path / "dump.rdb"], check=True, timeout=PATIENCE)
    expected = {name: value for name, value in contents(redis).items() if option == "--rdb" or name == "libraries"}
    assert contents(start_server(binary=reference_binary(), directory=tmp_path).connect()) == expected
    assert redis.info("replication")["connected_slaves"] == "0"
    assert [path.name for path in server.directory.iterdir()] == ["output.log"]
