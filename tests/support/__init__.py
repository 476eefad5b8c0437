"""What every Python test needs: a server process and a client. The fixtures are in tests/conftest.py.

    def test_a_small_hash_comes_back_in_one_page(redis: Client) -> None:
        redis("HSET h b 1 a 2")
        assert redis("HSCAN h 0 COUNT 1") == ["0", ["b", "1", "a", "2"]]
        assert redis("GET h") == WRONG_TYPE
"""

from .client import Argument, Client, Connect
from .references import REDIS_8, VALKEY, real_server, reference_binary, reference_version
from .resp import NOT_FLOAT, NOT_INTEGER, SYNTAX_ERROR, WRONG_TYPE, Error, ErrorStarting, Frame, Push, wrong_arity
from .server import ROOT, Port, Server, StartServer, built_program, server_binary
from .waiting import wait_until

__all__ = [
    "NOT_FLOAT", "NOT_INTEGER", "REDIS_8", "ROOT", "SYNTAX_ERROR", "VALKEY", "WRONG_TYPE",
    "Argument", "Client", "Connect", "Error", "ErrorStarting", "Frame", "Port", "Push", "Server", "StartServer",
    "built_program", "real_server", "reference_binary", "reference_version", "server_binary", "wait_until",
    "wrong_arity",
]
