"""The controls are tested through redis-py, as their users would reach them."""

import fcntl
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

import pytest
import redis as redis_py

from support import Server


@pytest.fixture
def open_client(server: Server) -> Iterator[Callable[..., Any]]:
    """`open_client()` reaches the main engine, and `open_client("name")` a sandbox."""
    with ExitStack() as clients:
        def open_one(sandbox: str | None = None, **options: Any) -> Any:
            login = f"sandbox:{sandbox}@" if sandbox else ""
            client = redis_py.Redis.from_url(f"redis://{login}127.0.0.1:{server.port}", decode_responses=True,
                                             **{"socket_timeout": 30, **options})
            clients.callback(client.connection_pool.disconnect)
            setattr(client, "trawl", lambda *words: client.execute_command("TRAWL", *words))
            return client

        yield open_one


@pytest.fixture(params=[None, "box"], ids=["main", "sandbox"])
def place(request: pytest.FixtureRequest) -> Any:
    return request.param


@pytest.fixture
def client(open_client: Callable[..., Any], place: str | None) -> Any:
    return open_client(place)


@pytest.fixture
def own_address() -> str:
    """One of this machine's addresses that is not loopback."""
    get_interface_address = 0x8915
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(probe, get_interface_address, name.encode().ljust(40, b"\0"))
                if not (address := socket.inet_ntoa(answer[20:24])).startswith("127."):
                    return address
    pytest.skip("this machine has no address but loopback")
