import signal

import pytest

from support import Client, Connect, Error, ErrorStarting, Server, wait_until


def test_htstats_describes_the_table(redis: Client) -> None:
    assert redis("DEBUG HTSTATS 0") == "[Dictionary HT]\n[Expires HT]\n"
    redis("DEBUG POPULATE 100")
    assert " table size: 128\n number of elements: 100\n" in redis("DEBUG HTSTATS 0")
    assert "Chain length distribution" in redis("DEBUG HTSTATS 0 full")
    assert redis("DEBUG HTSTATS 99") == Error("ERR Out of range database")


def test_reply_buffers_shrink_only_while_resizing_is_on(connect: Connect) -> None:
    redis, reader, idler = connect(), connect(), connect()
    assert redis("DEBUG REPLYBUFFER RESIZING 0") == "OK"
    reader("ECHO", "x" * 100_000)
    # The check that closes an idle client is the one that shrinks buffers.
    reader("SUBSCRIBE news")
    redis("CONFIG SET timeout 2")
    wait_until(lambda: redis.info("clients")["connected_clients"] == "2")
    assert idler.is_closed()
    assert redis.info("stats")["reply_buffer_shrinks"] == "0"
    redis("DEBUG REPLYBUFFER RESIZING 1")
    wait_until(lambda: redis.info("stats")["reply_buffer_shrinks"] != "0")


def test_random_patterns_match_without_a_fault(redis: Client) -> None:
    assert redis("DEBUG STRINGMATCH-TEST").endswith("test passed")


@pytest.mark.parametrize("subcommand, how", [("SEGFAULT", signal.SIGSEGV), ("PANIC", signal.SIGABRT),
                                             ("ASSERT", signal.SIGABRT), ("OOM", signal.SIGABRT)])
def test_the_server_crashes_on_request_but_not_a_sandbox(server: Server, subcommand: str, how: int) -> None:
    guest = server.connect()
    guest("TRAWL SANDBOX ENTER one")
    assert guest("DEBUG", subcommand) == ErrorStarting("ERR a sandbox")
    server.connect().send("DEBUG", subcommand)
    assert server.wait() == -how
