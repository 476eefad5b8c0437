"""Fixtures for every Python test. Each test gets servers of its own, so tests can run in any order and in parallel."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from support import Client, Connect, Port, Server, StartServer, server_binary
from support.references import shortfalls
from support.tls import Certificates


def pytest_configure() -> None:
    if os.environ.get("TRAWL_REQUIRE_REFERENCES") and (lines := shortfalls()):
        raise pytest.UsageError("TRAWL_REQUIRE_REFERENCES is set, but:", *lines)


def pytest_terminal_summary(terminalreporter: Any) -> None:
    for line in shortfalls():
        terminalreporter.write_line(line, yellow=True)


@pytest.fixture
def start_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[StartServer]:
    """Starts servers that last until the test ends: `start_server("--databases", 4).connect()`."""
    with ExitStack() as servers:
        def start(*arguments: object, binary: Path | None = None, directory: Path | None = None,
                  defaults: bool = True) -> Server:
            directory = directory or tmp_path_factory.mktemp("server")
            return servers.enter_context(Server(binary or server_binary(), directory, arguments, defaults=defaults))

        yield start


@pytest.fixture
def server(start_server: StartServer) -> Server:
    """The server behind `redis`, `redis3` and `connect`. Override it in a test file to change its settings."""
    return start_server()


@pytest.fixture
def connect(server: Server) -> Connect:
    """Opens more clients: `connect()` or `connect(protocol=3)`."""
    return server.connect


@pytest.fixture
def redis(server: Server) -> Client:
    """A RESP2 client on an empty server."""
    return server.connect()


@pytest.fixture
def redis3(server: Server) -> Client:
    """A RESP3 client on the same server."""
    return server.connect(protocol=3)


@pytest.fixture
def free_port() -> Iterator[Callable[[], int]]:
    """Reserves further ports, such as a `tls-port`."""
    with ExitStack() as ports:
        def reserve() -> int:
            port = Port()
            ports.callback(port.release)
            return port.number

        yield reserve


@pytest.fixture(scope="session")
def certificates(tmp_path_factory: pytest.TempPathFactory) -> Certificates:
    """For TLS: `start_server(*certificates.server_arguments(port))`, then `certificates.connect(port)`."""
    return Certificates(tmp_path_factory.mktemp("certificates"))
