"""What Sentinel reads from a replica, in every state of its link. Each test runs on Redis too."""

import socket
from collections.abc import Callable, Iterator

import pytest

from replication.pairs import wait_for_link
from support import Client, Server, StartServer, rdb, reference_binary, wait_until
from support.resp import encode_command
from support.waiting import PATIENCE

SNAPSHOT = rdb.file(rdb.record(b"copied", b"\x00" + rdb.string(b"1")))
NEVER, COUNTING = "never", "counting"


@pytest.fixture(params=["Trawl", "Redis"])
def server(request: pytest.FixtureRequest, start_server: StartServer) -> Server:
    return start_server(binary=reference_binary() if request.param == "Redis" else None)


@pytest.fixture
def listener() -> Iterator[socket.socket]:
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(PATIENCE)
        yield listening


def state(replica: Client, port: int) -> tuple[str, str, int, str | None]:
    """The link's status, whether a sync is in progress, the offset, and the time for which the link is down."""
    info = replica.info("replication")
    fixed = {"role": "slave", "master_host": "127.0.0.1", "master_port": str(port), "slave_priority": "100",
             "slave_read_only": "1", "replica_announced": "1", "slave_read_repl_offset": info["slave_repl_offset"]}
    assert {name: info[name] for name in fixed} == fixed
    assert (info["master_last_io_seconds_ago"] == "-1") == (info["master_link_status"] == "down")
    down = info.get("master_link_down_since_seconds")
    return (info["master_link_status"], info["master_sync_in_progress"], int(info["slave_repl_offset"]),
            down and (NEVER if down == "-1" else COUNTING))


def answer_handshake(link: Client) -> None:
    while (request := link.read())[0] != "PSYNC":
        link.send_bytes(b"+PONG\r\n" if request == ["PING"] else b"+OK\r\n")


def test_the_fields_follow_the_link(redis: Client, listener: socket.socket, free_port: Callable[[], int]) -> None:
    port, dead = listener.getsockname()[1], free_port()
    redis("REPLICAOF 127.0.0.1", dead)
    assert state(redis, dead) == ("down", "0", 0, NEVER)

    redis("REPLICAOF 127.0.0.1", port)
    with Client(listener.accept()[0]) as link:
        assert state(redis, port) == ("down", "0", 0, NEVER)
        answer_handshake(link)
        link.send_bytes(b"+FULLRESYNC %b 100\r\n" % (b"a" * 40))
        wait_until(lambda: redis("ROLE")[3] == "sync")
        assert state(redis, port) == ("down", "1", 0, NEVER)

        link.send_bytes(b"$%d\r\n%b" % (len(SNAPSHOT), SNAPSHOT[:10]))
        wait_until(lambda: redis.info("replication")["master_sync_read_bytes"] == "10")
        info = redis.info("replication")
        assert [info[f"master_sync_{name}"] for name in ("total_bytes", "left_bytes", "perc")] == [
            str(len(SNAPSHOT)), str(len(SNAPSHOT) - 10), f"{1000 / len(SNAPSHOT):.2f}"]

        write = encode_command(["SET", "k", "v"])
        link.send_bytes(SNAPSHOT[10:] + write)
        wait_until(lambda: redis("GET k") == "v")
        offset = 100 + len(write)
        assert state(redis, port) == ("up", "0", offset, None)
    wait_for_link(redis, "down")
    assert state(redis, port) == ("down", "0", offset, COUNTING)

    redis("REPLICAOF 127.0.0.1", dead)
    assert state(redis, dead) == ("down", "0", offset, COUNTING)
    redis.pipeline(["REPLICAOF NO ONE", f"REPLICAOF 127.0.0.1 {dead}"])
    assert state(redis, dead) == ("down", "0", offset, NEVER)


def test_a_replica_sent_to_a_dead_address_counts_its_time_away(start_server: StartServer, redis: Client,
                                                               free_port: Callable[[], int]) -> None:
    redis("REPLICAOF 127.0.0.1", start_server().port)
    wait_for_link(redis)
    redis("REPLICAOF 127.0.0.1", free_port())
    wait_until(lambda: int(redis.info("replication")["master_link_down_since_seconds"]) >= 1)


def test_a_server_that_starts_as_a_replica_has_no_offset(server: Server, free_port: Callable[[], int]) -> None:
    dead = free_port()
    server.restart("--replicaof", "127.0.0.1", dead)
    assert state(server.connect(), dead) == ("down", "0", 1, NEVER)
