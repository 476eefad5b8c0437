"""Each client library takes the same tour, with its default settings, and reports what it saw."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import pytest

from clients.programs import Command, Variables, report_of, run
from support import Server, StartServer, built_program
from support.tls import Certificates

PASSWORD = "open sesame"

# More than the compact encodings hold, so that every scan takes many pages.
SIZE = 600
KEYS = [f"key:{index}" for index in range(SIZE)]
FIELDS = {f"field:{index}": f"value:{index}" for index in range(SIZE)}
MEMBERS = [f"member:{index}" for index in range(SIZE)]
SCORES = {member: index / 4 for index, member in enumerate(MEMBERS)}


@dataclass(frozen=True)
class Library:
    command: Callable[[], Command]
    protocols: tuple[int, ...] = (2,)  # The default first.
    has_tls: bool = True


LIBRARIES = {
    "redis-py": Library(lambda: [sys.executable, "python/redis_py_tour.py"]),
    "ioredis": Library(lambda: ["node", "node/ioredis_tour.js"], protocols=(3, 2)),
    "node-redis": Library(lambda: ["node", "node/node_redis_tour.js"], protocols=(3, 2)),
    "redis-rb": Library(lambda: ["ruby", "ruby/redis_rb_tour.rb"]),
    "phpredis": Library(lambda: ["php", "php/phpredis_tour.php"]),
    "hiredis": Library(lambda: [built_program("trawl-hiredis-tour")], has_tls=False),
}


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server("--requirepass", PASSWORD)


def check_tour(server: Server, library: Library, protocol: int, variables: Variables) -> None:
    redis = server.connect()
    assert redis("AUTH", PASSWORD) == "OK"
    redis("MSET", *(word for key in KEYS for word in (key, "x")))
    redis("HSET hash", *(word for pair in FIELDS.items() for word in pair))
    redis("SADD set", *MEMBERS)
    redis("ZADD zset", *(word for member, score in SCORES.items() for word in (str(score), member)))

    seen = report_of(library.command(), {"REDIS_PORT": server.port, "REDIS_PASSWORD": PASSWORD, **variables})

    assert f"resp={protocol}" in seen["client"].split()
    assert seen["pipeline"] == list(range(1, 1001))
    assert seen["transaction"] == [1001, "x"]
    assert seen["missing"] is None
    assert "WRONGTYPE Operation against a key" in seen["error"]
    assert sorted(seen["scan"]) == sorted(KEYS)
    assert sorted(map(tuple, seen["hscan"])) == sorted(FIELDS.items())
    assert sorted(seen["sscan"]) == sorted(MEMBERS)
    assert sorted((member, float(score)) for member, score in seen["zscan"]) == sorted(SCORES.items())
    assert redis.wire("GET binary") == b"$4\r\n\x00\r\n\xff\r\n"


@pytest.mark.parametrize("name", LIBRARIES)
def test_with_default_settings(server: Server, name: str) -> None:
    check_tour(server, LIBRARIES[name], LIBRARIES[name].protocols[0], {})


@pytest.mark.parametrize("name", [name for name, library in LIBRARIES.items() if len(library.protocols) > 1])
def test_with_the_other_protocol(server: Server, name: str) -> None:
    protocol = LIBRARIES[name].protocols[1]
    check_tour(server, LIBRARIES[name], protocol, {"REDIS_PROTOCOL": protocol})


@pytest.mark.parametrize("name", [name for name, library in LIBRARIES.items() if library.has_tls])
def test_over_tls(start_server: StartServer, free_port: Callable[[], int], certificates: Certificates,
                  name: str) -> None:
    port = free_port()
    server = start_server("--requirepass", PASSWORD, *certificates.server_arguments(port))
    check_tour(server, LIBRARIES[name], LIBRARIES[name].protocols[0], {
        "REDIS_PORT": port, "TLS_CA": certificates.authority.certificate,
        "TLS_CERT": certificates.client.certificate, "TLS_KEY": certificates.client.key})


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_wrong_password_reaches_the_application(server: Server, name: str) -> None:
    result = run(LIBRARIES[name].command(), {"REDIS_PORT": server.port, "REDIS_PASSWORD": "guess"})
    assert result.returncode != 0
    assert "invalid username-password pair" in result.stdout + result.stderr
