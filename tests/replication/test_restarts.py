"""What each side has on its disk, and how the two go on after a restart."""

import shutil
import signal
from pathlib import Path

import pytest

from replication.pairs import catch_up, frozen, start_replica, syncs
from support import Client, Server, StartServer, reference_binary, wait_until

RULES = ("--save", "1000 1")


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*RULES, "--repl-ping-replica-period", 1000)


@pytest.mark.parametrize("flags", [RULES, ("--save", ""), ("--appendonly", "yes")], ids=["rules", "no rules", "log"])
def test_a_full_copy_outlasts_a_crash(start_server: StartServer, server: Server, redis: Client,
                                      flags: tuple[str, str]) -> None:
    redis("DEBUG POPULATE 100")
    follower = start_server(*flags)
    replica = follower.connect()
    replica.pipeline(["SET old 1", "SAVE", f"REPLICAOF 127.0.0.1 {server.port}"])
    catch_up(redis, replica)
    assert replica.info("persistence")["rdb_changes_since_last_save"] == "0"
    idle = {"aof_rewrite_in_progress": "0", "aof_rewrite_scheduled": "0"}
    wait_until(lambda: idle.items() <= replica.info("persistence").items())
    follower.stop(signal.SIGKILL)
    follower.restart()
    assert follower.connect().pipeline(["DBSIZE", "GET old"]) == [100, None]
    assert not list(follower.directory.glob("temp-*"))


def test_a_replica_goes_on_from_the_copy_after_a_crash(server: Server, redis: Client, follower: Server) -> None:
    assert redis.pipeline(["SELECT 3", "INCR n", "WAIT 1 0"]) == ["OK", 1, 1]
    follower.stop(signal.SIGKILL)
    redis("INCR n")
    follower.restart()
    replica = follower.connect()
    catch_up(redis, replica)
    assert (replica.pipeline(["SELECT 3", "GET n"]), syncs(redis)) == (["OK", "2"], (1, 1))


def test_a_copy_is_not_kept_if_so_told(start_server: StartServer, server: Server) -> None:
    follower = start_replica(start_server, server, "--rdb-del-sync-files", "yes")
    assert not list(follower.directory.glob("*.rdb"))


def test_a_replica_without_a_folder_still_takes_a_copy(start_server: StartServer, server: Server, redis: Client,
                                                       tmp_path: Path) -> None:
    follower = start_server("--dir", tmp_path)
    shutil.rmtree(tmp_path)
    replica = follower.connect()
    redis("SET k v")
    replica("REPLICAOF 127.0.0.1", server.port)
    catch_up(redis, replica)
    assert replica("GET k") == "v" and "will not be kept" in follower.log


@pytest.mark.parametrize("kind", ["Trawl", "Redis"])
def test_replicas_go_on_after_their_primary_restarts(start_server: StartServer, server: Server, redis: Client,
                                                     kind: str) -> None:
    replica = start_replica(start_server, server, binary=reference_binary() if kind == "Redis" else None).connect()
    redis.pipeline(["SELECT 2", "INCR n"])
    history = redis.info("replication")["master_replid"]
    server.restart()
    redis = server.connect()
    redis("SET k v")
    catch_up(redis, replica)
    assert (redis.info("replication")["master_replid2"], syncs(redis)) == (history, (0, 1))
    assert replica.pipeline(["GET k", "SELECT 2", "GET n"]) == ["v", "OK", "1"]


def test_what_expired_while_a_primary_was_away_goes_on_its_replica_too(server: Server, redis: Client,
                                                                       replica: Client) -> None:
    redis.pipeline(["DEBUG SET-ACTIVE-EXPIRE 0", "SET lasting 1", "SET brief 1 PX 1"])
    catch_up(redis, replica)
    assert replica("DBSIZE") == 2
    server.restart()
    redis = server.connect()
    catch_up(redis, replica)
    assert (replica("DBSIZE"), syncs(redis)) == (1, (0, 1))


def test_a_replica_that_is_ahead_of_the_snapshot_gets_a_new_copy(server: Server, redis: Client, follower: Server,
                                                                 replica: Client) -> None:
    assert redis.pipeline(["SET k saved", "SAVE", "SET k lost", "WAIT 1 0"])[-1] == 1
    with frozen(follower):
        server.stop(signal.SIGKILL)
        server.restart()
        redis = server.connect()
        redis("SET other", "x" * 1000)
    catch_up(redis, replica)
    assert (replica("GET k"), syncs(redis)) == ("saved", (1, 0))


def test_a_snapshot_from_the_middle_of_a_write_names_no_place(server: Server, redis: Client, replica: Client) -> None:
    history = redis.info("replication")["master_replid"].encode()
    redis("SAVE")
    assert history in (server.directory / "dump.rdb").read_bytes()
    redis("FLUSHALL")
    assert b"repl-id" not in (server.directory / "dump.rdb").read_bytes()


def test_a_changed_id_forces_a_full_copy(redis: Client, replica: Client) -> None:
    assert redis.pipeline(["DEBUG CHANGE-REPL-ID", "CLIENT KILL TYPE replica"]) == ["OK", 1]
    catch_up(redis, replica)
    assert syncs(redis) == (2, 0)
