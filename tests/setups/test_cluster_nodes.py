"""The cluster for tests: several nodes in one process."""

import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest

from clients.programs import Command as Program
from clients.programs import output_of, report_of
from setups.nodes import Nodes, logged_ports, start_cluster
from support import ROOT, Client, Error, ErrorStarting, Port, Server, StartServer, wrong_arity
from support.program import refusal

# At first b is at node 0, c at node 1 and a at node 2. Node N + 3 is the replica of node N.
SLOT_OF_B = 3300
KEYS = [f"key:{number}" for number in range(200)]
THREE_NODES = ("--cluster-enabled", "yes", "--cluster-nodes", 3)


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_cluster(start_server)


@pytest.fixture
def nodes(server: Server) -> Iterator[Nodes]:
    with Nodes(logged_ports(server)) as started:
        yield started


def fill(nodes: Nodes) -> list[list[str]]:
    """Returns the keys that each primary took."""
    replies = [nodes[node].pipeline([f"SET {key} v" for key in KEYS]) for node in range(3)]
    return [sorted(key for key, reply in zip(KEYS, answers) if reply == "OK") for answers in replies]


def test_redis_cli_finds_the_cluster_whole(nodes: Nodes) -> None:
    fill(nodes)
    nodes.move(SLOT_OF_B, 0, 2)
    nodes[0]("TRAWL CLUSTER FAILOVER", nodes.ids[1])
    report = output_of(["redis-cli", "--cluster", "check", f"127.0.0.1:{nodes.ports[4]}"])
    for line in ("200 keys in 3 masters", "All nodes agree about slots configuration", "All 16384 slots covered"):
        assert line in report


@pytest.mark.parametrize("in_sandbox", [False, True], ids=["main", "sandbox"])
@pytest.mark.parametrize("program", [
    [sys.executable, "python/redis_py_resharding.py"], ["node", "node/ioredis_resharding.js"],
    ["node", "node/node_redis_resharding.js"]], ids=["redis-py", "ioredis", "node-redis"])
def test_a_cluster_client_loses_nothing_in_a_move_and_a_failover(server: Server, redis: Client, program: Program,
                                                                 in_sandbox: bool) -> None:
    port = redis("TRAWL SANDBOX LISTEN s") if in_sandbox else server.port
    seen = report_of(program, {"REDIS_PORT": port})
    assert seen["counters"] == seen["sent"] and min(seen["sent"]) > 0
    if in_sandbox:
        assert redis.pipeline(["DBSIZE", "AUTH sandbox s"]) == [0, "OK"]
    assert {"errorstat_MOVED", "errorstat_ASK"} <= redis.info("errorstats").keys()
    assert [primary == "" for _, _, primary in redis("TRAWL CLUSTER NODES")] == [True, False, True, False, True, False]


def test_the_manuals_failover_recipe(server: Server, tmp_path: Path) -> None:
    (tmp_path / "test_recipe.py").write_text(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/cluster.md").read_text(), re.DOTALL)[0])
    run = subprocess.run([sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "test_recipe.py"], cwd=tmp_path,
                         capture_output=True, text=True, timeout=100,
                         env={**os.environ, "TRAWL_PORT": str(server.port)})
    assert run.returncode == 0 and "1 passed" in run.stdout, run.stdout + run.stderr


def test_a_node_shows_only_its_own_keys(nodes: Nodes) -> None:
    shares = fill(nodes)
    assert sorted(sum(shares, [])) == sorted(KEYS)
    nodes[0]("EXPIRE", shares[0][0], 100)
    for node in range(6):
        redis, share = nodes[node], shares[node % 3]
        assert sorted(redis.scan_all()) == sorted(redis("KEYS *")) == share
        assert set(redis.pipeline(["RANDOMKEY"] * 30)) <= set(share)
        assert redis("DBSIZE") == len(share)
        assert redis.info("keyspace")["db0"].startswith(f"keys={len(share)},expires={int(node % 3 == 0)},")
    assert nodes[1].pipeline(["FLUSHALL", "RANDOMKEY", "INFO keyspace"]) == ["OK", None, "# Keyspace\r\n"]
    assert [nodes[node]("DBSIZE") for node in range(3)] == [len(shares[0]), 0, len(shares[2])]
    nodes[0]("DEBUG POPULATE 3000 {b}")
    assert nodes[1].pipeline(["SET c v", "RANDOMKEY"]) == ["OK", "c"]


def test_clusterscan_goes_from_node_to_node(nodes: Nodes) -> None:
    keys = ["a", "c", *(f"{{b}}{number}" for number in range(30))]
    for key in keys:
        nodes.trail(0, [f"SET {key} v"])
    cursor, found = nodes.trail(0, ["CLUSTERSCAN 0"])[-1]
    while cursor != "0":
        cursor, page = nodes.trail(0, [f"CLUSTERSCAN {cursor}"])[-1]
        found += page
    assert sorted(found) == sorted(keys)


def test_what_one_node_flushes_stays_gone_and_the_rest_stays(start_server: StartServer) -> None:
    server = start_cluster(start_server, "--appendonly", "yes")
    with Nodes(logged_ports(server)) as nodes:
        fill(nodes)
        nodes[0]("TRAWL RESET")
        for command in ("SET a 1", "SET b 1", "SET c 1", "FLUSHALL"):
            nodes.trail(0, [command])
    server.restart()
    with Nodes(logged_ports(server)) as nodes:
        assert [nodes[node]("KEYS *") for node in range(3)] == [[], ["c"], ["a"]]


def test_a_move_that_is_halfway_can_be_finished_or_taken_back(nodes: Nodes) -> None:
    nodes[0]("SET {b}old 1")
    nodes.move_halfway(SLOT_OF_B, 0, 1)
    assert nodes.trail(0, ["SET {b}new 2"]) == [nodes.redirection("ASK", SLOT_OF_B, 1), "OK", "OK"]
    nodes.move_halfway(SLOT_OF_B, 0, 1)
    assert nodes[0]("MGET {b}old {b}new") == ErrorStarting("TRYAGAIN")
    assert nodes[0]("TRAWL CLUSTER MOVE", SLOT_OF_B, nodes.ids[2], "HALFWAY") == ErrorStarting("ERR Slot 3300 is")
    for node in (0, 1):
        nodes.move(SLOT_OF_B, 0, node)
        assert nodes[node]("MGET {b}old {b}new") == ["1", "2"]


def test_a_blocked_client_follows_its_key(nodes: Nodes) -> None:
    waiter, bystander = nodes.connect(0), nodes.connect(2)
    bystander.send("BLPOP a 0")
    waiter.send("BLPOP b 0")
    nodes[0].wait_for_blocked(2)
    nodes[0]("TRAWL CLUSTER FAILOVER", nodes.ids[3])
    assert waiter.read() == nodes.redirection("MOVED", SLOT_OF_B, 3)

    waiter = nodes.connect(3)
    waiter.send("BLPOP b 0")
    nodes[0].wait_for_blocked(2)
    nodes.move_halfway(SLOT_OF_B, 3, 1)
    nodes.trail(3, ["RPUSH b first"])
    assert waiter.read() == nodes.redirection("ASK", SLOT_OF_B, 1)

    waiter = nodes.connect(1)
    assert waiter.pipeline(["ASKING", "BLPOP b 0", "ASKING"]) == ["OK", ["b", "first"], "OK"]
    waiter.send("BLPOP b 0")
    nodes[0].wait_for_blocked(2)
    nodes.trail(3, ["RPUSH b second"])
    nodes[2]("RPUSH a third")
    assert (waiter.read(), bystander.read()) == (["b", "second"], ["a", "third"])


def test_messages_reach_every_node_but_news_of_a_key_stays_at_its_own(nodes: Nodes) -> None:
    nodes[0]("CONFIG SET notify-keyspace-events EA")
    listeners = [nodes.connect(node) for node in range(3)]
    for listener in listeners:
        listener.pipeline(["SUBSCRIBE news", "SUBSCRIBE __keyevent@0__:set"])
    assert nodes[1].pipeline(["PUBLISH news hello", "PUBSUB NUMSUB news", "SET c 1"]) == [1, ["news", 1], "OK"]
    assert [[message[2] for message in listener.pending()] for listener in listeners] == [
        ["hello"], ["hello", "c"], ["hello"]]


def test_a_library_can_be_given_to_each_node(nodes: Nodes) -> None:
    library = "#!lua name=lib\nredis.register_function('one', function() return 1 end)"
    assert [nodes[node]("FUNCTION LOAD", library) for node in range(3)] == ["lib"] * 3
    assert nodes[0]("FUNCTION LOAD", library + " ") == Error("ERR Library 'lib' already exists")
    assert [nodes[node]("FUNCTION DELETE lib") for node in range(3)] == ["OK"] * 3


def test_each_node_says_what_it_is(nodes: Nodes) -> None:
    nodes[0]("TRAWL CLUSTER FAILOVER", nodes.ids[0])
    infos = [nodes[node].info() for node in range(6)]
    for name in "run_id", "tcp_port", "role", "connected_slaves":
        assert nodes[5]("INFO").count(f"\n{name}:") == 1
    assert [info["role"] for info in infos] == ["slave", "master", "master", "master", "slave", "slave"]
    assert [int(info["tcp_port"]) for info in infos] == nodes.ports
    assert len({info["run_id"] for info in infos}) == 6
    assert (infos[0]["master_port"], infos[3]["connected_slaves"]) == (str(nodes.ports[3]), "1")
    assert nodes[0]("TRAWL CLUSTER NODES")[::3] == [[nodes.ids[0], nodes.ports[0], nodes.ids[3]],
                                                    [nodes.ids[3], nodes.ports[3], ""]]


def test_reset_brings_back_the_first_table(nodes: Nodes) -> None:
    first = nodes[0]("CLUSTER NODES")
    nodes.move(1, 0, 1)
    nodes.move_halfway(2, 0, 1)
    nodes[3]("CLUSTER FAILOVER")
    waiter = nodes.connect(3)
    waiter.send("BLPOP b 0")
    nodes[0].wait_for_blocked()
    assert nodes[0].pipeline(["TRAWL RESET", "CLUSTER NODES"]) == ["OK", first]
    assert waiter.read() == nodes.redirection("MOVED", SLOT_OF_B, 0)


def test_a_sandbox_has_its_own_table_on_the_servers_ports(nodes: Nodes) -> None:
    with Nodes(nodes.ports, "AUTH sandbox s") as inside:
        assert inside.ids == nodes.ids
        inside.move(SLOT_OF_B, 0, 2)
        assert inside.trail(0, ["SET b 1"]) == [nodes.redirection("MOVED", SLOT_OF_B, 2), "OK"]
    assert nodes[0]("GET b") is None


def test_a_sandbox_that_listens_has_a_port_for_each_node_until_it_is_dropped(server: Server, redis: Client) -> None:
    redis("CONFIG SET cluster-announce-port 17000")
    with Client.tcp(redis("TRAWL SANDBOX LISTEN s")) as first:
        ports = [port for _, port, _ in first("TRAWL CLUSTER NODES")]
    assert len({*ports, *logged_ports(server)}) == 12
    with Nodes(ports) as inside:
        assert inside.trail(0, ["SET a 1"]) == [inside.redirection("MOVED", 15495, 2), "OK"]
    assert redis("TRAWL SANDBOX DROP s") == 1
    with pytest.raises(ConnectionRefusedError):
        Client.tcp(ports[2])


def test_clients_are_given_the_ports_that_are_published(redis: Client) -> None:
    redis("CONFIG SET cluster-announce-ip 192.0.2.1 cluster-announce-port 17000")
    assert redis("GET a") == Error("MOVED 15495 192.0.2.1:17002")
    redis("CONFIG SET cluster-announce-ports '31 42 53 64 75 86' cluster-preferred-endpoint-type unknown-endpoint")
    assert redis("GET a") == Error("MOVED 15495 :53")
    assert [node[1] for row in redis("CLUSTER SLOTS") for node in row[2:]] == [31, 64, 42, 75, 53, 86]
    for setting in ("cluster-announce-ports '1 2'", "cluster-announce-ports x", "cluster-announce-port 65533",
                    "port 0"):
        assert redis(f"CONFIG SET {setting}") == ErrorStarting("ERR CONFIG SET failed")
    assert redis("GET a") == Error("MOVED 15495 :53")


def reserve_three_ports(held: ExitStack) -> list[socket.socket]:
    """Consecutive ones, each held as a Port is."""
    for _ in range(100):
        first = Port()
        held.callback(first.release)
        holders = [held.enter_context(socket.socket()) for _ in range(3)]
        try:
            for offset, holder in enumerate(holders):
                holder.bind(("127.0.0.1", first.number + 1 + offset))
                holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            return holders
        except (OSError, OverflowError):
            continue
    raise AssertionError("found no three free ports in a row")


def test_the_ports_follow_the_first_unless_they_are_taken(start_server: StartServer) -> None:
    with ExitStack() as held:
        holders = reserve_three_ports(held)
        first = holders[0].getsockname()[1]
        holders[1].listen()
        ports = logged_ports(start_server(*THREE_NODES, "--port", first))
    assert ports[::2] == [first, first + 2] and ports[1] != first + 1
    with Nodes(ports) as nodes:
        assert nodes.trail(0, ["SET c 1"]) == [nodes.redirection("MOVED", 7365, 1), "OK"]
        assert nodes[0]("TRAWL CLUSTER FAILOVER", nodes.ids[0]) == ErrorStarting("ERR That node has no replica")


def test_mistakes_change_nothing(nodes: Nodes) -> None:
    first = nodes[0]("CLUSTER NODES")
    for arguments, error in {
        f"MOVE 16384 {nodes.ids[1]}": Error("ERR Invalid or out of range slot"),
        "MOVE 1 nobody": Error("ERR Unknown node nobody"),
        f"MOVE 1 {nodes.ids[4]}": Error("ERR Target node is not a master"),
        f"MOVE 1 {nodes.ids[0]} HALFWAY": Error("ERR That node already has slot 1"),
        f"MOVE 1 {nodes.ids[1]} QUICKLY": Error("ERR syntax error"),
        "MOVE 1": wrong_arity("trawl|cluster"),
        "FAILOVER": wrong_arity("trawl|cluster"),
        "FAILOVER nobody": Error("ERR Unknown node nobody"),
        "SPLIT": ErrorStarting("ERR unknown subcommand"),
    }.items():
        assert nodes[0](f"TRAWL CLUSTER {arguments}") == error
    for command in ("DELSLOTS 1", "RESET", "SAVECONFIG", f"SETSLOT 1 NODE {nodes.ids[1]}", "MEET 127.0.0.1 0"):
        assert nodes[0](f"CLUSTER {command}") == Error(
            f"ERR CLUSTER {command.split()[0]} is not supported in a cluster of several nodes. Use TRAWL CLUSTER.")
    assert nodes[0]("CLUSTER NODES") == first


def test_the_controls_need_the_rights_of_the_commands_that_they_stand_for(nodes: Nodes) -> None:
    redis = nodes[0]
    redis.pipeline(["ACL SETUSER tester on nopass +@all -cluster|setslot", "AUTH tester x"])
    assert redis("TRAWL CLUSTER MOVE 1", nodes.ids[1]) == ErrorStarting("NOPERM")
    assert redis("TRAWL CLUSTER FAILOVER", nodes.ids[1]) == "OK"
    redis("ACL SETUSER tester -cluster|failover")
    assert redis("TRAWL CLUSTER FAILOVER", nodes.ids[1]) == ErrorStarting("NOPERM")
    assert any(line.startswith("CLUSTER ") for line in redis("TRAWL HELP"))


def test_other_servers_have_no_such_controls(start_server: StartServer, tmp_path: Path) -> None:
    for arguments in ((), ("--cluster-enabled", "yes")):
        assert start_server(*arguments).connect()("TRAWL CLUSTER NODES") == ErrorStarting("ERR This server is not a")
    assert "need cluster-enabled yes" in refusal(tmp_path, "--cluster-nodes", 3)
    assert "between 1 and 32" in refusal(tmp_path, "--cluster-enabled", "yes", "--cluster-nodes", 33)
    assert "needs a port" in refusal(tmp_path, *THREE_NODES, "--port", 0, "--unixsocket", "s")
