"""How bytes on a socket become commands."""

import resource
import socket

import pytest

from support import Client, Connect, Error, Server, wait_until


def test_a_request_may_be_split_at_any_byte(redis: Client) -> None:
    for byte in b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\na\r\nb\r\nGET k\r\n":
        redis.send_bytes(bytes([byte]))
    assert [redis.read(), redis.read()] == ["OK", "a\r\nb"]


def test_inline_commands_and_arrays_mix_in_a_pipeline(redis: Client) -> None:
    redis.send_bytes(b'ECHO "a\\x41 b"\n\r\n*0\r\n*1\r\n$4\r\nPING\r\necho \'c\'\r\n')
    assert [redis.read() for _ in range(3)] == ["aA b", "PONG", "c"]


def test_a_protocol_error_closes_that_connection_alone(connect: Connect) -> None:
    bystander, offender = connect(), connect()
    offender.send_bytes(b"*2\r\n$4\r\nINCR\r\n$1\r\nn\r\n*1\r\n$x\r\n*2\r\n$4\r\nINCR\r\n$1\r\nn\r\n")
    assert offender.read() == 1
    assert offender.read() == Error("ERR Protocol error: invalid bulk length")
    assert offender.is_closed()
    assert bystander("GET n") == "1"


def test_a_million_commands_are_answered_though_none_is_read_until_all_are_written(redis: Client) -> None:
    count = 1_000_000
    redis.socket.settimeout(100)
    redis.send_bytes(b"*2\r\n$4\r\nECHO\r\n$12\r\nhello, world\r\n" * count)
    expected = b"$12\r\nhello, world\r\n" * count
    with redis.socket.makefile("rb") as stream:
        assert stream.read(len(expected)) == expected


def test_a_client_that_has_stopped_sending_gets_its_replies(redis: Client) -> None:
    redis("SET big", "x" * 1_000_000)
    redis.send_bytes(b"GET big\r\n" * 20)
    redis.socket.shutdown(socket.SHUT_WR)
    assert [len(redis.read()) for _ in range(20)] == [1_000_000] * 20
    assert redis.is_closed()


@pytest.mark.parametrize("keeps_busy", [False, True])
def test_a_client_gives_its_large_buffers_back_and_goes_on(connect: Connect, keeps_busy: bool) -> None:
    client = connect()
    watcher = client if keeps_busy else connect()
    _, memory = client.pipeline([["ECHO", "x" * 1_000_000], "INFO memory"])
    assert int(memory.split("mem_clients_normal:")[1].split()[0]) > 1_000_000
    wait_until(lambda: int(watcher.info("memory")["mem_clients_normal"]) < 100_000, "the buffers to shrink")
    assert client("PING") == "PONG"


def test_an_unknown_command_is_named(redis: Client) -> None:
    assert redis("NOSUCH a", "b\r\nc") == Error("ERR unknown command 'NOSUCH', with args beginning with: 'a' 'b  c' ")
    assert redis("client|id") == Error("ERR unknown command 'client|id', with args beginning with: ")


@pytest.mark.parametrize("start", [b"POST / HTTP/1.1\r\n", b"GET / HTTP/1.1\r\nHost: localhost\r\n"])
def test_an_http_request_is_dropped_before_its_body_runs(connect: Connect, start: bytes) -> None:
    browser = connect()
    browser.send_bytes(start + b"\r\nSET owned 1\r\n")
    assert browser.is_closed()
    assert connect()("EXISTS owned") == 0


def test_ten_thousand_clients(server: Server, redis: Client) -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard < 10100:
        pytest.skip("the open-file limit is too low")
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    clients = []
    for _ in range(99):
        batch = [server.connect() for _ in range(101)]
        assert batch[-1]("PING") == "PONG"
        clients += batch
    for client in clients:
        client.send("INCR n")
    assert sorted(client.read() for client in clients) == list(range(1, 10000))
    assert server.connect().read() == Error("ERR max number of clients reached")
    for client in clients:
        client.close()
    wait_until(lambda: redis.info("clients")["connected_clients"] == "1", "the clients to leave")
