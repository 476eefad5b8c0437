"""Where the server listens, and whom it lets in."""

import re
import socket
import stat
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

from support import Client, Error, ErrorStarting, Server, StartServer, wait_until
from support.program import refusal

# Reserved for documentation, so no interface has it. It is only ever bound, never connected to.
MISSING_ADDRESS = "203.0.113.77"


@pytest.fixture
def outside_address() -> str:
    """An address of this machine that is not loopback."""
    addresses = subprocess.run(["hostname", "-I"], capture_output=True, text=True).stdout.split()
    for address in addresses:
        if "." in address:
            return address
    pytest.skip("only loopback is here")


def test_ipv6(start_server: StartServer) -> None:
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("there is no IPv6 here")
    server = start_server("--bind", "127.0.0.1", "::1")
    with Client.tcp(server.port, "::1") as redis:
        assert f" laddr=[::1]:{server.port} " in redis("CLIENT INFO")
    assert server.connect()("PING") == "PONG"


def test_a_missing_address_stops_the_start_unless_it_is_optional(start_server: StartServer, tmp_path: Path) -> None:
    assert MISSING_ADDRESS in refusal(tmp_path, "--bind", "127.0.0.1", MISSING_ADDRESS)
    assert start_server("--bind", f"-{MISSING_ADDRESS}", "127.0.0.1").connect()("PING") == "PONG"


def test_a_port_in_use_gets_one_line(server: Server, tmp_path: Path) -> None:
    line = refusal(tmp_path, "--port", server.port)
    assert str(server.port) in line and "Address already in use" in line


def test_listening_nowhere_is_a_mistake(tmp_path: Path) -> None:
    assert "listen" in refusal(tmp_path, "--port", 0)


def test_a_unix_socket_alone(start_server: StartServer, tmp_path: Path) -> None:
    path = tmp_path / "s"
    server = start_server("--port", 0, "--unixsocket", path, "--unixsocketperm", 660)
    assert stat.S_IMODE(path.stat().st_mode) == 0o660
    with Client.unix(path) as redis:
        assert redis.info("server")["tcp_port"] == "0"
    assert server.stop() == 0
    assert not path.exists()


def test_port_auto_reports_its_choice(start_server: StartServer) -> None:
    [port] = re.findall(r"port=(\d+)", start_server("--port", "auto").log)
    with Client.tcp(int(port)) as redis:
        assert redis.info("server")["tcp_port"] == port
        assert redis("CONFIG SET hz 20") == "OK"
        assert redis("CONFIG GET port") == ["port", port]


def test_the_port_can_move(server: Server, redis: Client, free_port: Callable[[], int]) -> None:
    port = free_port()
    assert redis("CONFIG SET port", port) == "OK"
    with Client.tcp(port) as moved:
        assert moved("PING") == "PONG"
    with pytest.raises(ConnectionRefusedError):
        server.connect()


def test_timeout_closes_idle_clients_but_not_waiting_ones(start_server: StartServer) -> None:
    server = start_server("--timeout", 1)
    subscriber, blocked = server.connect(), server.connect()
    subscriber("SUBSCRIBE news")
    blocked.send("BLPOP list 0")
    assert server.connect().is_closed()
    assert server.connect().pipeline(["PUBLISH news x", "RPUSH list x"]) == [1, 1]
    assert blocked.read() == ["list", "x"]


@pytest.mark.parametrize("seconds", [0, 1000])
def test_tcp_keepalive_sets_the_timer_of_the_socket(start_server: StartServer, seconds: int) -> None:
    server = start_server("--tcp-keepalive", seconds)
    redis = server.connect()
    redis("PING")
    ends = [f"0100007F:{port:04X}" for port in (server.port, redis.socket.getsockname()[1])]

    def timer() -> tuple[int, int] | None:
        for row in map(str.split, Path("/proc/net/tcp").read_text().splitlines()):
            # Kind 1 is the timer of a reply that is not acknowledged yet.
            if row[1:3] == ends and not row[5].startswith("01"):
                return int(row[5][:2], 16), int(row[5][3:], 16) // 100
        return None

    kind, seconds_left = wait_until(timer)
    assert kind == (2 if seconds else 0)
    assert seconds - 100 < seconds_left <= seconds


def test_maxclients(start_server: StartServer) -> None:
    server = start_server("--maxclients", 2)
    first, second = server.connect(), server.connect()
    assert second("PING") == "PONG"
    third = server.connect()
    assert third.read() == Error("ERR max number of clients reached")
    assert third.is_closed()
    assert first.info("stats")["rejected_connections"] == "1"
    first("CONFIG SET maxclients 3")
    assert server.connect()("PING") == "PONG"


@pytest.mark.parametrize("remedy", ["protected-mode no", "requirepass secret"])
def test_protected_mode_turns_outsiders_away(start_server: StartServer, outside_address: str, remedy: str) -> None:
    server = start_server()

    def outsider() -> Client:
        return Client(socket.create_connection(("127.0.0.1", server.port), source_address=(outside_address, 0)))

    with outsider() as redis:
        assert redis.read() == ErrorStarting("DENIED")
        assert redis.is_closed()
    assert server.connect()(f"CONFIG SET {remedy}") == "OK"
    with outsider() as redis:
        assert redis("AUTH default secret") == "OK"
