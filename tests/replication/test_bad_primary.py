"""A replica is sent what no sound primary would send, or a link breaks at a chosen byte."""

import socket
from collections.abc import Iterator
from typing import Any

import pytest

from replication.pairs import wait_for_link
from support import Client, Server, rdb, wait_until
from support.resp import encode_command
from support.waiting import PATIENCE

HISTORY = "a" * 40
COPY_FOLLOWS = f"+FULLRESYNC {HISTORY} 100\r\n".encode()
SNAPSHOT = rdb.file(rdb.record(b"copied", b"\x00" + rdb.string(b"1")))


def sized(snapshot: bytes) -> bytes:
    return COPY_FOLLOWS + b"$%d\r\n%b" % (len(snapshot), snapshot)


def stream(*lines: str) -> bytes:
    return b"".join(encode_command(line.split()) for line in lines)


class Primary:
    """A socket that the replica connects to. Tests write the primary's part by hand."""

    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener

    def accept(self) -> Any:
        """Answers the handshake, and returns the PSYNC that ends it."""
        self.link = Client(self._listener.accept()[0])
        self.link.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while (request := self.link.read())[0] != "PSYNC":
            self.link.send_bytes(b"+OK\r\n")
        return request


@pytest.fixture
def primary(redis: Client) -> Iterator[Primary]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        redis.pipeline(["SET own 1", f"REPLICAOF 127.0.0.1 {listener.getsockname()[1]}"])
        primary = Primary(listener)
        assert primary.accept() == ["PSYNC", "?", "-1"]
        yield primary
        primary.link.close()


@pytest.mark.parametrize(("answer", "cause"), [
    (b"HTTP/1.1 400 Bad Request\r\n", 'it answered "HTTP/1.1 400 Bad Request"'),
    (b"x" * 5000, "it does not speak RESP"),
    (b"+CONTINUE\r\n", 'it answered "+CONTINUE"'),
    (f"+FULLRESYNC {HISTORY} {2**63 - 1}\r\n".encode(), "it answered"),
    (COPY_FOLLOWS + b"$-5\r\n", "in place of a snapshot"),
    (sized(b""), "it is not an RDB file"),
    (sized(SNAPSHOT.replace(b"copied", b"broken")), "its checksum is wrong"),
    (sized(rdb.file(version=99)), "it has RDB version 99"),
    (sized(SNAPSHOT)[:-3], "the connection was closed"),
    (COPY_FOLLOWS + b"$%d\r\n" % 2**62, "the connection was closed"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_answer_is_logged_and_costs_no_data(server: Server, redis: Client, primary: Primary, answer: bytes,
                                                  cause: str) -> None:
    primary.link.send_bytes(answer)
    if "closed" in cause:
        primary.link.close()
    wait_until(lambda: cause in server.log)
    assert redis("KEYS *") == ["own"]


def test_a_snapshot_that_fails_halfway_leaves_no_part_of_itself(server: Server, redis: Client,
                                                                primary: Primary) -> None:
    records = [rdb.record(b"%d" % number, b"\x00" + rdb.string(b"1")) for number in range(100)]
    primary.link.send_bytes(sized(rdb.file(*records, b"\xfe" + rdb.length(16))))
    wait_until(lambda: "it uses database 16" in server.log)
    assert redis("DBSIZE") == 0


def test_a_snapshot_with_an_end_mark_may_come_a_byte_at_a_time(redis: Client, primary: Primary) -> None:
    mark = b"m" * 40
    for byte in b"\n\n" + COPY_FOLLOWS + b"\n$EOF:" + mark + b"\r\n" + SNAPSHOT + mark:
        primary.link.send_bytes(bytes([byte]))
        redis("PING")
    assert primary.link.read() == ["REPLCONF", "ACK", "100"]
    assert redis("KEYS *") == ["copied"]


def test_half_a_transaction_is_asked_for_again(redis: Client, primary: Primary) -> None:
    whole = stream("SELECT 0", "INCR n")
    primary.link.send_bytes(sized(SNAPSHOT) + whole + stream("MULTI", "INCR n", "SELECT 1") + b"*2\r\n$4\r\nIN")
    wait_until(lambda: redis("GET n") == "1")
    primary.link.close()
    assert primary.accept() == ["PSYNC", HISTORY, str(100 + len(whole) + 1)]
    primary.link.send_bytes(b"+CONTINUE\r\n" + stream("MULTI", "INCR n", "INCR n", "EXEC"))
    wait_until(lambda: redis("GET n") == "3")


def test_a_primary_can_only_change_data(server: Server, redis: Client, primary: Primary) -> None:
    commands = stream("CONFIG SET maxclients 1", "SHUTDOWN", "SUBSCRIBE news", "LLEN copied",
                      "BLPOP list 0", "SET last 1", "REPLCONF GETACK *")
    primary.link.send_bytes(sized(SNAPSHOT) + commands)
    wait_until(lambda: primary.link.read() == ["REPLCONF", "ACK", str(100 + len(commands))])
    assert redis.pipeline(["GET last", "CONFIG GET maxclients"]) == ["1", ["maxclients", "10000"]]
    assert redis.info("stats")["unexpected_error_replies"] == "4"
    assert 'its command "CONFIG" failed here, so the data may differ' in server.log
    wait_for_link(redis)


@pytest.mark.parametrize(("writes", "cause"), [
    (["NOSUCH.SET k v"], '"NOSUCH.SET" can\'t be applied here: Trawl has no such command'),
    (["SET k v NOSUCH"], '"SET" can\'t be applied here: ERR syntax error'),
    (["SET k"], '"SET" can\'t be applied here: ERR wrong number of arguments'),
    (["MULTI", "DECR n", "LPOP copied", "DECR n", "EXEC"], '"LPOP" can\'t be applied here: WRONGTYPE'),
    (["MULTI", "SET last 1", "NOSUCH.SET k v", "EXEC"], '"NOSUCH.SET" can\'t be applied here'),
])
def test_a_write_that_fails_takes_the_link_down(server: Server, redis: Client, primary: Primary, writes: list[str],
                                                cause: str) -> None:
    primary.link.send_bytes(sized(SNAPSHOT) + stream("SET first 1", *writes, "SET last 1"))
    wait_until(lambda: cause in server.log)
    info = redis.info("replication")
    assert info["master_link_status"] == "down" and cause in info["master_link_down_reason"]
    assert redis("MGET copied first last") == ["1", "1", None]

    primary.link.close()
    assert redis("REPLICAOF 127.0.0.1", info["master_port"]) == "OK"
    assert primary.accept() == ["PSYNC", "?", "-1"]
    primary.link.send_bytes(sized(SNAPSHOT))
    wait_for_link(redis)
    assert "master_link_down_reason" not in redis.info("replication")


def test_a_write_may_fail_on_what_a_writable_replica_has_changed(redis: Client, primary: Primary) -> None:
    primary.link.send_bytes(sized(SNAPSHOT))
    wait_for_link(redis)
    redis.pipeline(["CONFIG SET replica-read-only no", "SET list text"])
    primary.link.send_bytes(stream("RPUSH list a", "SET last 1"))
    wait_until(lambda: redis("GET last") == "1")
    assert redis.info("stats")["unexpected_error_replies"] == "1"
