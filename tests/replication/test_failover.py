"""FAILOVER, between Trawl and real servers."""

from pathlib import Path

import pytest

from replication.pairs import catch_up, frozen, start_replica, syncs, wait_for_link
from support import Client, Error, ErrorStarting, Server, StartServer, wait_until
from support.references import PACKAGES, real_server

PROMPTLY = ("--repl-diskless-sync-delay", 0)


def wait_for_state(redis: Client, state: str) -> None:
    wait_until(lambda: redis.info("replication")["master_failover_state"] == state, state)


@pytest.mark.parametrize("package", [None, *PACKAGES])
def test_the_role_goes_there_and_back_without_a_copy(start_server: StartServer, server: Server, redis: Client,
                                                     package: str | None) -> None:
    binary: Path | None = real_server(package) if package else None
    other = start_replica(start_server, server, *PROMPTLY, binary=binary).connect()
    for count, (old, new) in enumerate([(redis, other), (other, redis)]):
        assert old.pipeline(["INCR n", "FAILOVER"]) == [2 * count + 1, "OK"]
        wait_for_link(old)
        wait_for_state(old, "no-failover")
        assert new.pipeline(["INCR n", "WAIT 1 0"]) == [2 * count + 2, 1]
        assert old("INCR n") == ErrorStarting("READONLY")
    assert (syncs(redis), syncs(other)) == ((1, 1), (0, 1))


def test_writes_wait_for_the_replica_and_are_then_refused(server: Server, redis: Client, follower: Server) -> None:
    writer = server.connect()
    with frozen(follower):
        assert redis.pipeline(["SET k before", "FAILOVER"]) == ["OK", "OK"]
        writer.send("SET k after")
        assert redis.pipeline(["GET k", "FAILOVER", "REPLICAOF NO ONE", "PSYNC ? -1"]) == [
            "before", Error("ERR FAILOVER already in progress."),
            Error("ERR REPLICAOF not allowed while failing over."), Error("NOMASTERLINK Can't SYNC while failing over")]
        wait_for_state(redis, "waiting-for-sync")
    assert writer.read() == ErrorStarting("READONLY")
    assert follower.connect().pipeline(["GET k", "SET k new"]) == ["before", "OK"]


def test_no_key_expires_while_the_replica_catches_up(redis: Client, follower: Server) -> None:
    with frozen(follower):
        redis.pipeline(["SET k v EX 100", "FAILOVER", "CLIENT UNPAUSE", "TRAWL CLOCK ADVANCE 200000"])
        assert redis.pipeline(["GET k", "DBSIZE", "FAILOVER ABORT", "GET k", "DBSIZE"]) == [None, 1, "OK", None, 0]


def test_a_timeout_lets_the_writes_go_on(redis: Client, follower: Server) -> None:
    with frozen(follower):
        assert redis.pipeline(["INCR n", "FAILOVER TIMEOUT 20", "INCR n"]) == [1, "OK", 2]
    assert redis("ROLE")[0] == "master"
    wait_for_state(redis, "no-failover")


@pytest.mark.parametrize("aborts", [False, True])
def test_force_goes_ahead_without_the_replica(redis: Client, follower: Server, replica: Client, aborts: bool) -> None:
    with frozen(follower):
        assert redis.pipeline(["INCR n", f"FAILOVER TO 127.0.0.1 {follower.port} TIMEOUT 1 FORCE"]) == [1, "OK"]
        wait_for_state(redis, "failover-in-progress")
        if aborts:
            assert redis.pipeline(["FAILOVER ABORT", "INCR n"]) == ["OK", 2]
    wait_for_state(redis, "no-failover")
    catch_up(*((redis, replica) if aborts else (replica, redis)))
    assert redis("GET n") == replica("GET n") == ("2" if aborts else "1")


@pytest.mark.parametrize("change", ["ACL SETUSER default -psync", "CONFIG SET requirepass secret"])
def test_a_target_that_refuses_stays_the_replica(redis: Client, replica: Client, change: str) -> None:
    assert replica(change) == "OK"
    assert redis.pipeline(["FAILOVER", "INCR n"]) == ["OK", 1]
    catch_up(redis, replica)
    assert (redis("ROLE")[0], replica("GET n")) == ("master", "1")


def test_what_can_not_be_done_is_refused(redis: Client, replica: Client) -> None:
    assert replica("FAILOVER") == Error("ERR FAILOVER is not valid when server is a replica.")
    assert redis.pipeline(["FAILOVER TO 127.0.0.1 0", "FAILOVER FORCE", "FAILOVER ABORT", "INCR n"]) == [
        Error("ERR FAILOVER target HOST and PORT is not a replica."), ErrorStarting("ERR FAILOVER with force option"),
        Error("ERR No failover in progress."), 1]
