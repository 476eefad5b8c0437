"""The server runs out of descriptors or memory, and clients vanish."""

import resource
import socket
import struct
import time

import pytest

from support import Client, Connect, ErrorStarting, Server, StartServer, wait_until
from support.usage import cap, cap_growth, cpu_seconds, open_files

MB = 1 << 20
NO_MEMORY = ErrorStarting("OOM the server could not allocate memory")


def test_without_descriptors_the_server_neither_spins_nor_exits(server: Server, redis: Client) -> None:
    if server.is_sanitized:
        pytest.skip("a sanitizer needs descriptors of its own")
    assert redis("SET k v") == "OK"
    cap(server, resource.RLIMIT_NOFILE, open_files(server) + 3)
    clients = [server.connect() for _ in range(6)]
    wait_until(lambda: "Can't accept connections for now" in server.log)
    before = cpu_seconds(server)
    time.sleep(0.5)
    assert cpu_seconds(server) - before < 0.1
    assert server.log.count("Can't accept") == 1
    assert redis("SAVE") == ErrorStarting("ERR")
    assert redis("GET k") == "v"
    for client in clients[:3]:
        client.close()
    assert [client("GET k") for client in clients[3:]] == ["v"] * 3


STATES = {
    "mid-request": b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$5\r\nab",
    "blocked": b"BLMOVE list other LEFT LEFT 0\r\nSET k v\r\n",
    "reading a stream": b"XREAD BLOCK 0 STREAMS stream $\r\n",
    "subscribed": b"SUBSCRIBE news\r\nPSUBSCRIBE n*\r\nSSUBSCRIBE news\r\n",
    "in a transaction": b"WATCH list\r\nMULTI\r\nSET k v\r\n",
    "tracking": b"HELLO 3\r\nCLIENT TRACKING ON\r\nLLEN list\r\n",
    "monitoring": b"MONITOR\r\n",
    "mid-reply": b"GET big\r\n" * 30,
    "paused": b"CLIENT PAUSE 100000 WRITE\r\nSET k v\r\n",
}


@pytest.mark.parametrize("abruptly", [False, True], ids=["closed", "reset"])
def test_a_client_may_vanish_in_any_state(server: Server, redis: Client, abruptly: bool) -> None:
    redis("SET big", "x" * MB)
    files = open_files(server)
    for state, start in STATES.items():
        client = server.connect()
        client.send_bytes(b"CLIENT SETNAME leaving\r\n" + start)
        wait_until(lambda: "name=leaving" in redis("CLIENT LIST"), state)
        client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", abruptly, 0))
        client.close()
        wait_until(lambda: open_files(server) == files, state)
        clients = redis.info("clients")
        assert [clients[f"{kind}_clients"] for kind in ("connected", "blocked", "tracking", "pubsub", "watching")] == [
            "1", "0", "0", "0", "0"], state
        assert redis.pipeline(["CLIENT UNPAUSE", "RPUSH list a", "LPOP list", "PUBLISH news a", "EXISTS k"]) == [
            "OK", 1, "a", 0, 0], state


def run_short(server: Server, more: int = 32 * MB) -> None:
    if server.is_sanitized:
        pytest.skip("a sanitizer can't run under a limit on address space")
    cap_growth(server, more)


def test_a_large_allocation_that_fails_is_an_error_and_changes_nothing(server: Server, redis: Client) -> None:
    redis.pipeline(["SET k value EX 1000", ("HSET", "big", "field", "x" * MB)])
    run_short(server)
    for key in ("k", "new"):
        assert redis("SETRANGE", key, 500 * MB, "x") == NO_MEMORY
        assert redis("SETBIT", key, 4000 * MB, 1) == NO_MEMORY
    assert redis("HMGET big", *["field"] * 400) == NO_MEMORY
    # It may be the start of the interpreter that fails, or the script.
    assert "memory" in redis("EVAL", "return #string.rep(ARGV[1], 400)", 0, "x" * MB).text
    assert redis.pipeline(["GET k", "PERSIST k", "EXISTS new"]) == ["value", 1, 0]


def test_a_request_that_does_not_fit_costs_only_its_client(server: Server, redis: Client, connect: Connect) -> None:
    run_short(server)
    greedy = connect()
    with pytest.raises(ConnectionError):
        greedy.send_bytes(b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$500000000\r\n")
        for _ in range(400):
            greedy.send_bytes(bytes(MB))
    assert redis("EXISTS k") == 0
    assert "exceeded the memory that is left" in server.log


@pytest.mark.parametrize("in_script", [False, True], ids=["directly", "in a script"])
def test_a_write_that_is_cut_short_stops_the_server_unsaved(start_server: StartServer, in_script: bool) -> None:
    server = start_server("--appendonly", "yes", "--save", "1000 1")
    redis = server.connect()
    redis("RPUSH source", *["x" * 5000] * 1000)
    assert redis("EVAL 'return 1' 0") == 1
    run_short(server, 8 * MB)
    copy = "EVAL 'redis.pcall(unpack(ARGV)) return 1' 0 " * in_script + "COPY source"
    answered = 0
    with pytest.raises(ConnectionError):
        while answered < 1000:
            assert redis(copy, answered) == 1
            answered += 1
    assert server.wait() == 1
    assert "out of memory in the middle of a command" in server.log
    assert not (server.directory / "dump.rdb").exists()
    server.restart()
    redis = server.connect()
    assert [redis("LLEN", number) for number in range(answered + 1)] == [1000] * answered + [0]
