"""The steps by which scripts make a cluster of one Redis."""

import shutil
import subprocess
from collections.abc import Callable

import pytest

from support import ROOT, Client, Error, ErrorStarting, Server, StartServer, reference_binary, wait_until

CLUSTER = ("--cluster-enabled", "yes")
NOT_SERVED = Error("CLUSTERDOWN Hash slot not served")


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*CLUSTER)


def manage(*words: str) -> str:
    """Runs redis-cli's cluster manager."""
    done = subprocess.run([reference_binary().with_name("redis-cli"), "--cluster", *words, "--cluster-yes"],
                          input="yes\n" * 2, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("recipe", [
    ["ADDSLOTSRANGE 0 16383"],
    ["ADDSLOTS " + " ".join(map(str, range(16384)))],
    ["ADDSLOTSRANGE 0 8000", "ADDSLOTS 8001", "ADDSLOTSRANGE 8002 16383", "SET-CONFIG-EPOCH 1", "SAVECONFIG"],
    ["RESET HARD", "ADDSLOTSRANGE 0 16383"],
    ["FLUSHSLOTS", "ADDSLOTSRANGE 0 16383"],
], ids=["range", "each slot", "in parts", "reset", "flush"])
def test_a_recipe_runs_unchanged(redis: Client, recipe: list[str]) -> None:
    assert redis.pipeline(f"CLUSTER {step}" for step in recipe) == ["OK"] * len(recipe)
    assert "cluster_state:ok\r\ncluster_slots_assigned:16384\r\n" in redis("CLUSTER INFO")
    assert redis.pipeline(["SET k v", "CLUSTER ADDSLOTS 7"]) == ["OK", Error("ERR Slot 7 is already busy")]


def test_redis_cli_creates_a_cluster_from_one_node_named_thrice(server: Server) -> None:
    assert "All 16384 slots covered" in manage("create", *[f"127.0.0.1:{server.port}"] * 3)


def test_redis_cli_covers_missing_slots(server: Server, redis: Client) -> None:
    redis.pipeline(["SET a 1", "CLUSTER DELSLOTS 15495 3 4"])
    assert redis("GET a") == NOT_SERVED
    manage("fix", f"127.0.0.1:{server.port}")
    assert "All 16384 slots covered" in manage("check", f"127.0.0.1:{server.port}")
    assert redis("GET a") == "1"


def test_the_steps_get_the_answers_of_redis(start_server: StartServer, free_port: Callable[[], int]) -> None:
    flags = (*CLUSTER, "--cluster-announce-ip", "127.0.0.1", "--cluster-announce-port", 1)
    ours = start_server(*flags).connect()
    theirs = start_server(*flags, "--cluster-port", free_port(), binary=reference_binary()).connect()

    def compare(steps: str) -> None:
        for step in steps.split(";"):
            answers = []
            for redis in (ours, theirs):
                own = redis("CLUSTER MYID")
                answers.append(redis.wire(step.strip().replace("<id>", own)).replace(own.encode(), b"<id>"))
            assert answers[0] == answers[1], step

    compare("""CLUSTER RESET; CLUSTER INFO; CLUSTER SLOTS; CLUSTER ADDSLOTS 1 1; CLUSTER ADDSLOTS x;
        CLUSTER ADDSLOTS 16384; CLUSTER ADDSLOTSRANGE 1 2 3; CLUSTER ADDSLOTSRANGE 5 2; CLUSTER ADDSLOTSRANGE 1 5 3 8;
        CLUSTER DELSLOTS 1; CLUSTER ADDSLOTSRANGE 0 10 12 12; CLUSTER ADDSLOTS 3; CLUSTER DELSLOTS 3 3;
        CLUSTER DELSLOTSRANGE 2 4; CLUSTER SLOTS; CLUSTER SHARDS; GET a; MGET a b; SPUBLISH a b; PUBLISH a b; DBSIZE;
        CLUSTER SET-CONFIG-EPOCH -1; CLUSTER SET-CONFIG-EPOCH 5; CLUSTER SET-CONFIG-EPOCH 6; CLUSTER BUMPEPOCH;
        CLUSTER RESET SOFT; CLUSTER INFO; CLUSTER RESET HARD; CLUSTER BUMPEPOCH; CLUSTER BUMPEPOCH; CLUSTER RESET x;
        CLUSTER RESET HARD x; CLUSTER SAVECONFIG; CLUSTER SETSLOT 1 STABLE; CLUSTER SETSLOT 1 NODE x;
        CLUSTER SETSLOT 1 NODE <id>; CLUSTER SETSLOT 1 x; CLUSTER SETSLOT 99999 STABLE; CLUSTER FORGET <id>;
        CLUSTER FORGET x; CLUSTER REPLICATE <id>; CLUSTER REPLICATE x; CLUSTER FAILOVER; CLUSTER FAILOVER x;
        CLUSTER ADDSLOTS 15495; GET a; SPUBLISH a b; CONFIG SET cluster-allow-reads-when-down yes; GET a; SET a 1;
        MGET a b; CONFIG SET cluster-require-full-coverage no; CLUSTER ADDSLOTS 2""")
    wait_until(lambda: "cluster_state:ok" in theirs("CLUSTER INFO"))
    compare("CLUSTER INFO; SET a 1; GET b; CLUSTER FLUSHSLOTS; CLUSTER RESET; DEL a; CLUSTER FLUSHSLOTS; GET a")


def test_a_saved_node_comes_back_as_it_was(server: Server, redis: Client) -> None:
    assert not (server.directory / "nodes.conf").exists()
    redis.pipeline(["CLUSTER SET-CONFIG-EPOCH 7", "CLUSTER SAVECONFIG", "CLUSTER DELSLOTS 1 3"])
    line = redis("CLUSTER NODES")
    assert line.endswith(" 0 0 7 connected 0 2 4-16383\n")
    server.restart()
    assert server.connect()("CLUSTER NODES") == line


def test_a_kept_file_loads(server: Server) -> None:
    shutil.copy(ROOT / "tests/fixtures/trawl-2-nodes.conf", server.directory / "nodes.conf")
    server.restart()
    line = server.connect()("CLUSTER NODES")
    assert line.startswith("28734734aed304b6135a6d0cd22422d39a5b9765 ")
    assert line.endswith(" 7 connected 0-99 200-16383\n")


def test_the_file_of_a_real_cluster_is_left_alone(server: Server) -> None:
    file = server.directory / "nodes.conf"
    text = f"{'a' * 40} 127.0.0.1:1@2 myself,master - 0 0 1 connected 0-99\nvars currentEpoch 1 lastVoteEpoch 0\n"
    file.write_text(text)
    server.restart()
    redis = server.connect()
    assert redis.pipeline(["SET a 1", "CLUSTER SAVECONFIG"]) == ["OK", ErrorStarting("ERR error saving the cluster")]
    assert file.read_text() == text


def test_a_sandbox_has_slots_of_its_own(server: Server, redis: Client) -> None:
    inside = server.connect()
    assert inside.pipeline(["AUTH sandbox s", "CLUSTER FLUSHSLOTS", "GET a"]) == ["OK", "OK", NOT_SERVED]
    assert redis("GET a") is None
    assert inside.pipeline(["TRAWL RESET", "GET a"]) == ["OK", None]
