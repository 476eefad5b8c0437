"""An application's tests, which start servers of their own."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from trawl_server import Server, ServerError


def test_a_server_stops_at_the_end_of_its_block() -> None:
    with Server() as server, server.sandbox("kept") as sandbox:
        assert redis.from_url(server.url).save()
        assert server.listen_sandbox("kept") == sandbox.port
        server.sandbox("old-1"), server.sandbox("old-2")
        assert server.drop_sandboxes("old-*") == 2
        server.stop()
    assert "Ready to accept connections" in server.output
    assert not os.path.exists(f"/proc/{server.pid}") and not os.path.exists("dump.rdb")
    with pytest.raises(ServerError, match="has stopped"):
        server.reset()


def test_a_password_an_address_and_a_quiet_log() -> None:
    with Server("--requirepass", "p@ss/word", bind="127.0.0.2", loglevel="nothing") as server:
        sandbox = server.sandbox()
        redis.from_url(sandbox.url).set("k", "v")
        assert sandbox.host == "127.0.0.2"
        assert '"k"' in sandbox.show() and server.show() == ""
        with pytest.raises(redis.RedisError, match="uthentication"):
            redis.Redis(sandbox.host, sandbox.port).get("k")


def test_an_outage_of_the_main_engine_can_be_ended() -> None:
    with Server() as server:
        with server.outage(), pytest.raises(redis.ConnectionError):
            redis.from_url(server.url).ping()
        assert redis.from_url(server.url).ping()


def test_a_failed_start_has_the_servers_message(trawl_server: Server) -> None:
    with pytest.raises(ServerError, match='the nearest name is "maxmemory"'):
        Server(maxmemroy=1)
    with pytest.raises(ServerError, match="in use"):
        Server(port=trawl_server.port)
    with pytest.raises(ServerError, match="can't daemonize"):
        Server(daemonize=True)


def test_a_server_outlives_the_thread_that_started_it() -> None:
    with ThreadPoolExecutor(1) as thread:
        server = thread.submit(Server).result()
    with server:
        assert all(redis.from_url(server.url).ping() for _ in range(20))


def test_another_system_is_pointed_to_the_image(monkeypatch: pytest.MonkeyPatch) -> None:
    with monkeypatch.context() as patch, pytest.raises(ServerError, match="container image"):
        patch.setattr(sys, "platform", "darwin")
        Server()
