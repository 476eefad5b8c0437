"""Cluster mode, with real cluster clients and beside a real Redis that owns every slot."""

import sys
from collections.abc import Callable
from pathlib import Path
from random import Random

import pytest

from clients.programs import Command as Program
from clients.programs import output_of, report_of
from differential import Command, Family, unordered
from differential.family import load_family
from differential.peer import Peer
from differential.runner import Runner
from setups.compose import Services
from support import Client, Error, ErrorStarting, Server, StartServer, reference_binary, reference_version, wait_until
from support.program import refusal
from support.tls import Certificates

CLUSTER = ("--cluster-enabled", "yes")
CROSSES_SLOTS = Error("CROSSSLOT Keys in request don't hash to the same slot")
KEYS = [f"key:{number}" for number in range(600)]


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*CLUSTER)


@pytest.mark.parametrize("program", [
    [sys.executable, "python/redis_py_cluster.py"], ["node", "node/ioredis_cluster.js"],
    ["node", "node/node_redis_cluster.js"]], ids=["redis-py", "ioredis", "node-redis"])
def test_a_cluster_client_works(tmp_path: Path, program: Program) -> None:
    with Services("cluster.yaml", tmp_path) as services:
        services.start()
        services.connect(7000)
        seen = report_of(program, {"REDIS_PORT": services.port(7000), "KEY_COUNT": len(KEYS)})
    assert seen["values"] == KEYS
    assert sorted(seen["scan"]) == sorted(KEYS)
    assert seen["tagged"] == ["1", "2"]
    assert "slot" in seen["crossing"].lower()


def test_redis_cli_finds_the_cluster_whole(server: Server) -> None:
    assert "All 16384 slots covered" in output_of(["redis-cli", "--cluster", "check", f"127.0.0.1:{server.port}"])


SLOTS = Family(
    Command("CLUSTER KEYSLOT <tagged>", weight=3),
    "CLUSTER COUNTKEYSINSLOT <slot>",
    Command("CLUSTER GETKEYSINSLOT <slot> (0 | 100 | -1)", compare=unordered),
    Command("CLUSTER (LINKS | REPLICAS x | SLAVES x | COUNT-FAILURE-REPORTS x)"),
    Command("(SET <tagged> 1 | DEL <tagged>... | RENAME <tagged> <tagged>)", weight=4),
    Command("MULTI ; INCR <tagged> ; INCR <tagged> ; EXEC", mutate=False),
    "(READONLY | READWRITE | ASKING | SELECT (0 | 1) | SWAPDB 0 0 | MOVE a 0)",
    Command("REPLICAOF NO ONE", mutate=False),
    Command("SORT a (BY | GET) <pattern>", since="7.4"),
    Command("SORT a GET '#'", since="7.4.7"),
    Command("EVAL <script> (0 | 1 <tagged>) <tagged> <tagged>", mutate=False, since="7.4", weight=4),
    pools={"tagged": ["a", "b", "{a}1", "x{a}{b}", "{}a", "{{a}}", "a}{", "{b", "", "é"],
           "pattern": ["*", "{a}*", "{b}*", "*{a}", "{a*}*", "a", "b"],
           "slot": ["15495", "3300", "0", "16383", "16384", "-1"],
           "script": [shebang + body for shebang in ("", "#!lua\n", "#!lua flags=no-cluster\n",
                                                     "#!lua flags=allow-cross-slot-keys\n")
                      for body in ("return redis.call('mget', unpack(ARGV))",
                                   "redis.call('get', ARGV[1]) return redis.call('get', ARGV[2])")]},
)


def test_the_answers_are_those_of_redis(start_server: StartServer, free_port: Callable[[], int]) -> None:
    announced = ("--cluster-announce-ip", "192.0.2.1", "--cluster-announce-port", 1, "--cluster-announce-hostname", "h")
    trawl = start_server(*CLUSTER, *announced)
    real = start_server(*CLUSTER, *announced, "--cluster-port", free_port(), binary=reference_binary())
    ours, theirs = trawl.connect(3), real.connect(3)
    theirs("CLUSTER ADDSLOTSRANGE 0 16383")
    wait_until(lambda: "cluster_state:ok" in theirs("CLUSTER INFO"))

    assert ours("CLUSTER INFO") == theirs("CLUSTER INFO")
    for endpoint in ("ip", "hostname", "unknown-endpoint"):
        for command in ("CLUSTER SLOTS", "CLUSTER SHARDS"):
            for redis in (ours, theirs):
                redis("CONFIG SET cluster-preferred-endpoint-type", endpoint)
            assert ours.wire(command) == theirs.wire(command).replace(theirs("CLUSTER MYID").encode(),
                                                                      ours("CLUSTER MYID").encode())

    names = ("keys", "strings", "lists", "sets", "sorted_sets", "streams", "geo", "bitmaps", "hyperloglogs")
    for family in (SLOTS, *map(load_family, names)):
        runner = Runner(family, Peer(trawl, 3), Peer(real, 3), reference_version())
        assert not (reports := runner.play(Random(1), 2000 if family is SLOTS else 400)), "\n\n".join(reports)


def test_the_server_says_that_it_is_a_cluster(server: Server, redis: Client) -> None:
    info = redis.info()
    assert (info["redis_mode"], info["cluster_enabled"], redis("HELLO 3")["mode"]) == ("cluster", "1", "cluster")
    assert redis("CLUSTER NODES") == (
        f"{redis('CLUSTER MYID')} 127.0.0.1:{server.port}@0 myself,master - 0 0 0 connected 0-16383\n")
    assert len(redis("CLUSTER MYSHARDID")) == 40


def test_a_client_over_tls_is_given_the_tls_port(start_server: StartServer, certificates: Certificates,
                                                 free_port: Callable[[], int]) -> None:
    port = free_port()
    server = start_server(*CLUSTER, *certificates.server_arguments(port))
    with certificates.connect(port) as secure:
        assert [redis("CLUSTER SLOTS")[0][2][1] for redis in (server.connect(), secure)] == [server.port, port]


def test_keys_and_channels_must_share_a_slot(redis: Client) -> None:
    for command in ("MSET a 1 b 2", "WATCH a b", "SSUBSCRIBE a b", "EVAL 'return 1' 2 a b"):
        assert redis(command) == CROSSES_SLOTS
    assert redis.pipeline(["MULTI", "SET a 1", "SET b 1", "EXEC", "DBSIZE"])[-2:] == [CROSSES_SLOTS, 0]
    assert redis("SORT a BY weight:*") == ErrorStarting("ERR BY option of SORT denied in Cluster mode")
    assert redis("SORT a BY {a}weight:* GET #") == []
    assert redis("EVAL", "#!lua\nreturn redis.call('get', 'b')", 1, "a") == ErrorStarting(
        "ERR Script attempted to access keys that do not hash to the same slot")
    assert redis("EVAL", "#!lua flags=no-cluster\nreturn 1", 0) == ErrorStarting("ERR Can not run script on cluster")
    assert redis.pipeline(["AUTH sandbox s", "MGET a b", "SELECT 1"]) == [
        "OK", CROSSES_SLOTS, Error("ERR SELECT is not allowed in cluster mode")]


def test_no_second_node_can_join(redis: Client, tmp_path: Path) -> None:
    for command in ("MEET 127.0.0.1 0", "SETSLOT 1 MIGRATING x", "SETSLOT 1 IMPORTING x"):
        assert redis(f"CLUSTER {command}") == Error(
            f"ERR CLUSTER {command.split()[0]} is not supported: Trawl is a cluster of one node")
    assert "can't be used together with cluster-enabled" in refusal(tmp_path, *CLUSTER, "--replicaof", "127.0.0.1", 0)
