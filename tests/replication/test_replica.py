"""What a replica shows its clients, and how it keeps its link."""

from collections.abc import Callable
from pathlib import Path

import pytest

from replication.pairs import catch_up, frozen, start_replica, syncs, wait_for_link
from support import Client, Error, ErrorStarting, Server, StartServer, wait_until
from support.tls import Certificates

HOUR_MS = 3_600_000


def test_a_replica_hides_expired_keys_but_waits_to_be_told(redis: Client, replica: Client) -> None:
    redis.pipeline(["SET brief 1 EX 1000", "SET lasting 1"])
    catch_up(redis, replica)
    replica("TRAWL CLOCK ADVANCE", HOUR_MS)
    assert replica.pipeline(["GET brief", "EXISTS brief", "TTL brief", "KEYS *", "DBSIZE"]) == [
        None, 0, -2, ["lasting"], 2]
    assert replica.scan_all() == ["lasting"]
    redis.pipeline(["INCR brief", "PERSIST brief", "EXPIRE lasting 1000"])
    catch_up(redis, replica)
    assert replica.pipeline(["GET brief", "DBSIZE"]) == ["2", 2]
    redis("TRAWL CLOCK ADVANCE", HOUR_MS)
    wait_until(lambda: replica("DBSIZE") == 1)


@pytest.mark.parametrize("value", ["v", "v" * 100], ids=["listpack", "hashtable"])
def test_a_replica_hides_expired_fields(redis: Client, replica: Client, value: str) -> None:
    brief = [f"brief{number}" for number in range(30)]
    redis("HSET h lasting", value, *(word for name in brief for word in (name, value)))
    redis.pipeline([("HEXPIRE", "h", 1000, "FIELDS", 30, *brief), "HEXPIRE h 100000 FIELDS 1 lasting", "RPUSH l h"])
    catch_up(redis, replica)
    replica("TRAWL CLOCK ADVANCE", HOUR_MS)
    assert replica.pipeline(["HGET h brief0", "HEXISTS h brief0", "HSTRLEN h brief0", "HTTL h FIELDS 1 brief0",
                             "HMGET h brief0 lasting", "SORT_RO l BY nosort GET *->brief0"]) == [
        None, 0, 0, [-2], [None, value], [None]]
    assert replica.pipeline(["HLEN h", "HKEYS h", "HVALS h", "HGETALL h", "HRANDFIELD h 5", "HRANDFIELD h -2"]) == [
        1, ["lasting"], [value], ["lasting", value], ["lasting"], ["lasting"] * 2]
    assert replica.scan_all("HSCAN h") == ["lasting", value]
    replica("TRAWL CLOCK RESET")
    assert replica("HLEN h") == 31


def test_a_promoted_replica_expires_keys_itself(redis: Client, replica: Client) -> None:
    redis("SET brief 1 EX 1000")
    catch_up(redis, replica)
    replica.pipeline([f"TRAWL CLOCK ADVANCE {HOUR_MS}", "REPLICAOF NO ONE"])
    wait_until(lambda: replica("DBSIZE") == 0)


def test_a_replica_neither_evicts_nor_refuses_its_primary(redis: Client, replica: Client) -> None:
    replica.pipeline(["CONFIG SET maxmemory 1 maxmemory-policy allkeys-lru", "ACL SETUSER default -@write",
                      "TRAWL FAULT ADD DROP-REPLY COMMAND set"])
    redis("DEBUG POPULATE 100")
    catch_up(redis, replica)
    assert replica("DBSIZE") == 100


def test_a_replicas_clients_hear_of_its_primarys_writes(redis: Client, follower: Server, replica: Client) -> None:
    reader, listener = follower.connect(), follower.connect()
    reader.send("XREAD BLOCK 0 STREAMS s $")
    listener("SUBSCRIBE news")
    replica.wait_for_blocked()
    replica("WATCH s")
    redis.pipeline(["XADD s 1-1 a b", "PUBLISH news hello"])
    assert reader.read() == [["s", [["1-1", ["a", "b"]]]]]
    assert listener.read() == ["message", "news", "hello"]
    assert replica.pipeline(["MULTI", "EXEC"]) == ["OK", None]


def test_a_script_sees_no_write_while_it_runs(redis: Client, follower: Server, replica: Client) -> None:
    replica("CONFIG SET busy-reply-threshold 1")
    runner = follower.connect()
    runner.send("EVAL", "while redis.call('exists', 'k') == 0 do end return 'seen'", 0)
    wait_until(lambda: replica("PING") == ErrorStarting("BUSY"))
    assert redis.pipeline(["SET k v", "WAIT 1 200"]) == ["OK", 0]
    assert replica("SCRIPT KILL") == "OK"
    assert runner.read() == ErrorStarting("ERR Script killed")
    assert redis("WAIT 1 0") == 1


def test_a_chain_passes_the_stream_on_from_any_database(start_server: StartServer, redis: Client, follower: Server,
                                                        replica: Client) -> None:
    assert redis.pipeline(["SELECT 7", "INCR n", "WAIT 1 0"]) == ["OK", 1, 1]
    last = start_replica(start_server, follower).connect()
    redis("INCR n")
    catch_up(redis, replica, last)
    assert last.pipeline(["SELECT 7", "GET n"]) == ["OK", "2"]
    replica.pipeline(["REPLICAOF NO ONE", "INCR n"])
    catch_up(replica, last)
    assert (last.pipeline(["SELECT 0", "GET n"]), syncs(replica)) == (["OK", "1"], (1, 1))


def test_a_replica_waits_for_its_primary_and_follows_it_through_a_restart(start_server: StartServer,
                                                                          server: Server) -> None:
    server.stop()
    follower = start_server("--replicaof", "127.0.0.1", server.port)
    replica = follower.connect()
    wait_until(lambda: "it can't be reached" in follower.log)
    for value in ("first", "second"):
        server.restart()
        redis = server.connect()
        redis("SET", value, 1)
        catch_up(redis, replica)
        assert replica("KEYS *") == [value]


def test_a_silent_primary_is_given_up(server: Server, redis: Client, replica: Client) -> None:
    redis.pipeline(["CONFIG SET repl-ping-replica-period 1", "SET k v", "WAIT 1 0"])
    replica("CONFIG SET repl-timeout 2")
    with frozen(server):
        wait_for_link(replica, "down")
        assert replica("GET k") == "v"
        replica("CONFIG SET replica-serve-stale-data no")
        assert replica("GET k") == ErrorStarting("MASTERDOWN")
    wait_for_link(replica)
    assert syncs(redis)[0] == 1


def test_a_primary_is_found_by_name(start_server: StartServer, server: Server, redis: Client) -> None:
    redis("SET k v")
    replica = start_server("--replicaof", "localhost", server.port).connect()
    wait_until(lambda: replica("GET k") == "v")


def test_the_role_is_written_to_the_file(start_server: StartServer, server: Server, tmp_path: Path) -> None:
    file = tmp_path / "redis.conf"
    file.write_text("")
    replica = start_server(file).connect()
    replica.pipeline([f"REPLICAOF 127.0.0.1 {server.port}", "CONFIG REWRITE"])
    assert f"\nreplicaof 127.0.0.1 {server.port}\n" in file.read_text()
    replica.pipeline(["REPLICAOF NO ONE", "CONFIG REWRITE"])
    assert "replicaof" not in file.read_text()


def test_a_database_that_is_missing_stops_the_stream(start_server: StartServer, server: Server, redis: Client) -> None:
    follower = start_replica(start_server, server, "--databases", 2)
    redis.pipeline(["SET k zero", "SELECT 5", "SET k five"])
    wait_until(lambda: "it uses database 5, and the databases setting is 2" in follower.log)
    assert follower.connect()("GET k") == "zero"


def test_a_writable_replica_keeps_its_writes_to_itself(redis: Client, replica: Client) -> None:
    assert replica("SET own 1") == Error("READONLY You can't write against a read only replica.")
    assert replica.pipeline(["CONFIG SET replica-read-only no", "SET own 1"]) == ["OK", "OK"]
    redis("SET k v")
    catch_up(redis, replica)
    assert (replica("DBSIZE"), redis("DBSIZE")) == (2, 1)


def test_a_primary_with_an_unknown_certificate_is_refused(start_server: StartServer, certificates: Certificates,
                                                          free_port: Callable[[], int], tmp_path: Path) -> None:
    port = free_port()
    start_server(*Certificates(tmp_path).server_arguments(port), "--tls-auth-clients", "no")
    follower = start_server("--tls-replication", "yes", "--replicaof", "127.0.0.1", port)
    wait_until(lambda: "tls-replication needs tls-ca-cert-file" in follower.log)
    follower.connect()("CONFIG SET tls-ca-cert-file", str(certificates.authority.certificate))
    wait_until(lambda: "certificate verify failed" in follower.log)
