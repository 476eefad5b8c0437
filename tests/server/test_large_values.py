"""Large strings, which are sent from where they lie and stay where they were received."""

import random
from collections.abc import Callable
from typing import Any

import pytest

from support import Client, Connect, Server, StartServer, wait_until
from support.tls import Certificates
from support.usage import memory

MB = 2**20


def text_of(size: int, seed: int = 0) -> str:
    return random.Random(seed).randbytes(size // 2 + 1).hex()[:size]


def leave_unread(reader: Client, redis: Client, command: str) -> None:
    """The reply is larger than the sockets' buffers, so most of it stays in the server."""
    reader_id = reader("CLIENT ID")
    reader.send(command)
    wait_until(lambda: " omem=0 " not in redis("CLIENT LIST ID", reader_id), "a reply to wait")


@pytest.mark.parametrize("change", [
    ["SET", "k", "y" * 12 * MB], ["SETRANGE", "k", 11 * MB, "changed"], ["APPEND", "k", "more"], ["DEL", "k"],
    ["SETBIT", "k", 88 * MB, 1], ["BITFIELD", "k", "SET", "u8", 88 * MB, 0], ["FLUSHALL"], ["DEBUG", "RELOAD"],
], ids=lambda change: change[0])
def test_an_unsent_reply_keeps_the_value_that_was_read(redis: Client, connect: Connect, change: list[Any]) -> None:
    value = text_of(12 * MB)
    redis("SET k", value)
    reader = connect()
    leave_unread(reader, redis, "GET k")
    redis(*change)
    redis("SET other", "z" * 12 * MB)
    assert reader.read() == value
    assert (redis("GETRANGE k", 11 * MB, -1) == value[11 * MB:]) == (change[0] == "DEBUG")


def test_a_sandbox_can_be_dropped_while_its_value_is_being_sent(redis: Client, connect: Connect) -> None:
    writer, reader = connect(), connect()
    for client in writer, reader:
        client("AUTH sandbox test")
    writer("SET k", b"x" * 12 * MB)
    leave_unread(reader, writer, "GET k")
    redis("TRAWL SANDBOX DROP test")
    assert writer.is_closed()
    assert redis("TRAWL SANDBOX LIST") == []


def test_many_readers_of_one_value_share_it(server: Server, redis: Client, connect: Connect) -> None:
    value = text_of(16 * MB)
    redis("SET k", value)
    before = memory(server)
    readers = [connect() for _ in range(8)]
    for reader in readers:
        leave_unread(reader, redis, "GET k")
    assert memory(server) - before < 16 * MB
    assert readers[-1].read() == value


def test_large_and_small_replies_keep_their_order(redis: Client) -> None:
    values = [text_of(size, size) for size in (16383, 16384, 3, 70000)]
    for index, value in enumerate(values):
        redis("SET", index, value)
    keys = [0, 1, 2, 3] * 40
    assert redis("MGET", *keys) == values * 40
    replies = redis.pipeline(["MULTI", "GET 1", "SCAN 0 MATCH 2 COUNT 100", "GETEX 3 EX 0", "GETRANGE 3 5 -5",
                              "GETSET 3 new", "GETDEL 1", "EXEC"])[-1]
    assert replies[:2] == [values[1], ["0", ["2"]]]
    assert "invalid expire time" in str(replies[2])
    assert replies[3:] == [values[3][5:-4], values[3], values[1]]


def test_a_silenced_or_scripted_read_leaves_nothing_behind(redis: Client) -> None:
    value = text_of(50000)
    redis("SET k", value)
    redis.send("CLIENT REPLY SKIP")
    redis.send("GET k")
    assert redis("PING") == "PONG"
    assert redis("EVAL", "return redis.call('GET', 'k')", 0) == value


@pytest.mark.parametrize("size", [262143, 262144, MB, 5 * MB + 1])
def test_requests_that_follow_a_large_value_see_it_whole(redis: Client, size: int) -> None:
    value = text_of(size)
    assert redis.pipeline([["SET", "k", value, "EX", 100], "APPEND k !", "SETRANGE k 0 ?", "TTL k", "GET k",
                           ["SET", "k", value, "KEEPTTL"], "TTL k", ["MSET", "a", "1", "k", value, "b", "2"],
                           "MGET a b", "GET k"]) == \
        ["OK", size + 1, size + 1, pytest.approx(100, abs=30), f"?{value[1:]}!", "OK", pytest.approx(100, abs=30),
         "OK", ["1", "2"], value]


def test_a_large_value_is_logged_and_counted(start_server: StartServer) -> None:
    server = start_server("--appendonly", "yes")
    redis = server.connect()
    empty = int(redis.info("memory")["used_memory_dataset"])
    value = text_of(3 * MB)
    assert redis("SET k", value, "PX", 10**7) == "OK"
    assert 3 * MB <= int(redis.info("memory")["used_memory_dataset"]) - empty < 4 * MB
    server.restart()
    assert server.connect()("GET k") == value


def test_a_large_value_is_held_once_on_its_way_in(server: Server, redis: Client) -> None:
    if server.is_sanitized:
        pytest.skip("a sanitizer keeps freed memory")
    before = memory(server, "VmHWM")
    redis("SET k", b"x" * 64 * MB)
    assert memory(server, "VmHWM") - before < 96 * MB


def test_large_values_pass_through_tls(start_server: StartServer, certificates: Certificates,
                                       free_port: Callable[[], int]) -> None:
    port = free_port()
    start_server(*certificates.server_arguments(port))
    redis = certificates.connect(port)
    value = text_of(2 * MB)
    assert redis.pipeline([["SET", "k", value], "GET k", ["SET", "j", value], "APPEND k !", "MGET j k"]) == \
        ["OK", value, "OK", 2 * MB + 1, [value, value + "!"]]
