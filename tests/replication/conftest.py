import pytest

from replication.pairs import start_replica
from support import Client, Server, StartServer


@pytest.fixture
def follower(start_server: StartServer, server: Server) -> Server:
    """A replica of `server`, with its link up."""
    return start_replica(start_server, server)


@pytest.fixture
def replica(follower: Server) -> Client:
    return follower.connect()
