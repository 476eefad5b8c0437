"""The controls are tested through redis-py, as their users would reach them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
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
