"""What a primary promises its clients and its replicas."""

import shutil
import signal

from replication.pairs import catch_up, frozen, start_replica, syncs, wait_for_link
from support import Client, Connect, Error, ErrorStarting, Server, StartServer, wait_until
from support.usage import memory

MB = 1 << 20


def test_role_and_info_name_the_replica(redis: Client, server: Server, follower: Server, replica: Client) -> None:
    redis("SET k v")
    offset = int(redis.info("replication")["master_repl_offset"])
    wait_until(lambda: redis("ROLE") == ["master", offset, [["127.0.0.1", str(follower.port), str(offset)]]])
    assert redis.info("replication")["slave0"].startswith(
        f"ip=127.0.0.1,port={follower.port},state=online,offset={offset},lag=")
    assert replica("ROLE") == ["slave", "127.0.0.1", server.port, "connected", offset]
    assert "flags=S" in redis("CLIENT LIST TYPE replica") and "flags=M" in replica("CLIENT LIST TYPE master")
    assert replica("HELLO 3")["role"] == "replica"


def test_wait_counts_the_replicas_that_have_this_clients_writes(start_server: StartServer, server: Server,
                                                                redis: Client, connect: Connect,
                                                                follower: Server) -> None:
    start_replica(start_server, server)
    assert redis.pipeline(["SET k 1", "WAIT 2 0", "WAIT 3 10"]) == ["OK", 2, 2]
    with frozen(follower):
        writer = connect()
        assert writer.pipeline([("EVAL", "return redis.call('incr', 'k')", 0), "WAIT 1 0", "WAIT 2 50"]) == [2, 1, 1]
        assert writer.pipeline(["MULTI", "WAIT 2 0", "EXEC"])[-1] == [1]
        assert redis("WAIT 2 0") == 2
        writer.send("WAIT 2 0")
        redis.wait_for_blocked()
    assert writer.read() == 2


def test_waitaof_counts_the_replicas_that_have_synced(start_server: StartServer, server: Server, redis: Client,
                                                      replica: Client) -> None:
    logging = start_replica(start_server, server, "--appendonly", "yes")
    assert redis.pipeline(["SET k v", "WAITAOF 0 1 0", "WAITAOF 0 2 50"]) == ["OK", [0, 1], [0, 1]]
    logging.stop(signal.SIGKILL)
    logging.restart("--appendonly", "yes")
    assert logging.connect()("GET k") == "v"


def test_writes_can_require_replicas(redis: Client, follower: Server) -> None:
    refused = Error("NOREPLICAS Not enough good replicas to write.")
    assert redis.pipeline(["CONFIG SET min-replicas-to-write 1 min-replicas-max-lag 1", "SET k v"]) == ["OK", "OK"]
    with frozen(follower):
        wait_until(lambda: redis("SET k v") == refused)
        assert redis("GET k") == "v"
    wait_until(lambda: redis("SET k v") == "OK")


def test_replicas_that_come_during_writes_all_end_up_equal(start_server: StartServer, server: Server,
                                                           redis: Client) -> None:
    redis("DEBUG POPULATE 20000")
    replicas = [start_server().connect() for _ in range(3)]
    for replica in replicas:
        replica("REPLICAOF 127.0.0.1", server.port)
        redis.pipeline(["INCR n"] * 100)
    wait_until(lambda: redis("INCR n") and redis("WAIT 3 1") == 3)
    assert [replica.pipeline(["GET n", "DBSIZE"]) for replica in replicas] == [[redis("GET n"), 20001]] * 3
    assert syncs(redis) == (3, 0)


def test_slow_replicas_share_their_memory_and_are_cut_off(server: Server, redis: Client, connect: Connect) -> None:
    redis("CONFIG SET client-output-buffer-limit", "replica 16mb 0 0")
    for _ in range(8):
        connect().send("PSYNC ? -1")
    wait_until(lambda: len(redis("ROLE")[2]) == 8)
    before, held = memory(server), []
    for _ in range(200):
        redis("SET k", "x" * (MB // 4))
        held.append(int(redis.info("memory")["mem_total_replication_buffers"]))
    assert 12 * MB < max(held) < 17 * MB and held[-1] < 2 * MB
    assert server.is_sanitized or memory(server, "VmHWM") - before < 40 * MB
    assert redis.info("stats")["client_output_buffer_limit_disconnections"] == "8"


def test_a_replica_that_does_not_take_its_snapshot_holds_no_child_and_times_out(server: Server, redis: Client,
                                                                                connect: Connect) -> None:
    redis.pipeline(["CONFIG SET rdbcompression no repl-timeout 1", "DEBUG POPULATE 30 key 1000000"])
    connect().send("PSYNC ? -1")
    wait_until(lambda: "state=send_bulk" in redis.info("replication").get("slave0", ""))
    assert redis("BGSAVE") == "Background saving started"
    assert int(redis.info("memory")["mem_clients_slaves"]) < 2 * MB
    wait_until(lambda: "silent for longer than repl-timeout" in server.log)
    assert redis("ROLE")[2] == []


def test_a_primary_without_a_folder_still_serves_a_copy(start_server: StartServer, server: Server) -> None:
    folder = server.directory / "data"
    folder.mkdir()
    server.restart("--dir", folder)
    server.connect()("SET k v")
    shutil.rmtree(folder)
    assert start_replica(start_server, server).connect()("GET k") == "v"


def test_the_backlog_goes_when_no_replica_has_used_it(redis: Client, replica: Client) -> None:
    history = redis.info("replication")["master_replid"]
    redis("CONFIG SET repl-backlog-ttl 1")
    replica("REPLICAOF NO ONE")
    wait_until(lambda: redis.info("replication")["repl_backlog_active"] == "0")
    assert redis.info("replication")["master_replid"] != history


def test_a_replica_that_has_gone_its_own_way_gets_a_new_copy(server: Server, redis: Client, replica: Client) -> None:
    replica.pipeline(["REPLICAOF NO ONE", "SET k theirs"])
    redis("SET k ours!!")
    replica("REPLICAOF 127.0.0.1", server.port)
    catch_up(redis, replica)
    assert (replica("GET k"), syncs(redis)) == ("ours!!", (2, 0))


def test_shutdown_waits_for_a_replica_and_takes_no_more_writes(server: Server, redis: Client, connect: Connect,
                                                               follower: Server, replica: Client) -> None:
    late = connect()
    with frozen(follower):
        redis.pipeline([("SET", number, "x" * MB) for number in range(20)])
        redis.send("SHUTDOWN")
        wait_until(lambda: "Waiting for the replicas" in server.log)
        late.send("SET late 1")
    assert server.wait() == 0 and late.is_closed()
    assert replica("DBSIZE") == 20


def test_shutdown_gives_up_on_a_replica(server: Server, redis: Client, follower: Server) -> None:
    with frozen(follower):
        redis.pipeline(["CONFIG SET shutdown-timeout 1", "SET k v"])
        assert server.stop() == 0
    assert "still lacks the latest writes" in server.log


def test_a_primary_that_becomes_a_replica_sends_blocked_clients_away(redis: Client, connect: Connect) -> None:
    blocked = connect()
    blocked.send("BLPOP list 0")
    redis.wait_for_blocked()
    redis("REPLICAOF 127.0.0.1 0")
    assert blocked.read() == ErrorStarting("UNBLOCKED") and blocked.is_closed()


def test_test_controls_reach_the_replica_but_sandboxes_do_not(redis: Client, connect: Connect, replica: Client) -> None:
    redis.pipeline(["SET k saved", "TRAWL CHECKPOINT SAVE c", "TRAWL RESET", "SET k 1", "TRAWL CHECKPOINT SAVE c",
                    "MSET k 2 other 1", "TRAWL CHECKPOINT LOAD c"])
    sandbox = connect()
    assert sandbox.pipeline(["AUTH sandbox s", "SET inside 1", "WAIT 0 0"]) == ["OK", "OK", 0]
    assert sandbox("ROLE") == ["master", 0, []]
    for command in ("SYNC", "PSYNC ? -1", "REPLICAOF 127.0.0.1 0"):
        assert sandbox(command) == Error("ERR a sandbox takes no part in replication")
    catch_up(redis, replica)
    assert replica.pipeline(["KEYS *", "GET k"]) == [["k"], "1"]
    assert replica.pipeline(["TRAWL RESET", "AUTH sandbox s", "SET k 1"]) == [ErrorStarting("READONLY"), "OK", "OK"]


def test_a_replica_cannot_forge_a_field_of_info(redis: Client) -> None:
    for address in ("a,port=1", "a\r\nrole:slave"):
        assert redis("REPLCONF ip-address", address) == ErrorStarting("ERR REPLCONF ip-address is not")
        assert redis("REPLICAOF", address, 1) == Error("ERR Invalid master host")


def test_any_offset_may_be_asked_for(redis: Client, connect: Connect, replica: Client) -> None:
    history = redis.info("replication")["master_replid"]
    for offset in (-2**63, 0, 2**63 - 1):
        assert connect()("PSYNC", history, offset).startswith(f"FULLRESYNC {history} ")
    wait_for_link(replica)
