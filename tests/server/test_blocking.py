"""What the blocking list and stream commands have in common."""

from typing import NamedTuple

import pytest

from support import WRONG_TYPE, Client, Connect, Error, ErrorStarting


class Waiter(NamedTuple):
    """A command that takes from the key `k`, with a place for its timeout, and a command that feeds it."""

    template: str
    feed: str = "RPUSH k"
    short_timeout: str = "0.01"

    def command(self, timeout: str = "0") -> str:
        return self.template.format(timeout)


WAITERS = [
    Waiter("BLPOP other k {}"),
    Waiter("BRPOP k k {}", "LPUSH k"),
    Waiter("BLMPOP {} 2 other k LEFT"),
    Waiter("BLMOVE k target LEFT RIGHT {}"),
    Waiter("BRPOPLPUSH k target {}", "LPUSH k"),
    Waiter("XREADGROUP GROUP g c COUNT 1 BLOCK {} STREAMS k >", "XADD k * f", "10"),
]


@pytest.fixture(params=WAITERS, ids=lambda waiter: str(waiter.template.split()[0]))
def waiter(request: pytest.FixtureRequest, redis: Client) -> Waiter:
    chosen: Waiter = request.param
    if chosen.feed.startswith("XADD"):
        redis("XGROUP CREATE k g $ MKSTREAM")
    return chosen


def block(redis: Client, connect: Connect, *commands: str) -> list[Client]:
    clients = []
    for command in commands:
        clients.append(connect())
        clients[-1].send(command)
        redis.wait_for_blocked(len(clients))
    return clients


def element_of(reply: object) -> object:
    return element_of(reply[-1]) if isinstance(reply, list) else reply


def test_waiters_are_served_in_order_of_arrival(redis: Client, connect: Connect, waiter: Waiter) -> None:
    first, second, third = block(redis, connect, *[waiter.command()] * 3)
    redis.pipeline(["MULTI", f"{waiter.feed} a", f"{waiter.feed} b", "EXEC"])
    assert [element_of(first.read()), element_of(second.read())] == ["a", "b"]

    first.send(waiter.command())
    redis.wait_for_blocked(2)
    redis(waiter.feed, "c")
    assert element_of(third.read()) == "c"


def test_a_waiter_times_out_and_its_pipeline_goes_on(redis: Client, waiter: Waiter) -> None:
    frames = redis.pipeline_frames([waiter.command(waiter.short_timeout), "PING"])
    assert [frame.wire() for frame in frames] == [b"*-1\r\n", b"+PONG\r\n"]


@pytest.mark.parametrize("how, reply", [("TIMEOUT", None), ("ERROR", ErrorStarting("UNBLOCKED"))])
def test_client_unblock_ends_a_wait(redis: Client, connect: Connect, waiter: Waiter, how: str, reply: object) -> None:
    client = connect()
    client_id = client("CLIENT ID")
    client.send(waiter.command())
    redis.wait_for_blocked()
    assert redis("CLIENT UNBLOCK", client_id, how) == 1
    assert client.read() == reply
    assert redis("CLIENT UNBLOCK", client_id) == 0


def test_nothing_is_given_to_a_waiter_that_has_gone(redis: Client, connect: Connect, waiter: Waiter) -> None:
    gone, present = block(redis, connect, waiter.command(), waiter.command())
    gone.close()
    redis.wait_for_blocked(1)
    redis(waiter.feed, "a")
    assert element_of(present.read()) == "a"


def test_nothing_blocks_in_a_transaction(redis: Client, waiter: Waiter) -> None:
    assert redis.pipeline(["MULTI", waiter.command(), "EXEC"])[-1] == [None]


def test_a_key_that_came_and_went_wakes_nobody(redis: Client, connect: Connect) -> None:
    client, = block(redis, connect, "BLPOP k 0")
    redis.pipeline(["MULTI", "RPUSH k a", "DEL k", "EXEC", "SET k text", "RPUSH source b", "RENAME source k"])
    assert client.read() == ["k", "b"]


def test_moves_wake_each_other_in_a_chain(redis: Client, connect: Connect) -> None:
    clients = block(redis, connect, "BLPOP c 0", "BLMOVE b c LEFT LEFT 0", "BRPOPLPUSH a b 0")
    redis("RPUSH a x")
    assert [client.read() for client in clients] == [["c", "x"], "x", "x"]
    assert redis("DBSIZE") == 0


def test_a_move_to_the_wrong_type_leaves_the_element_for_the_next(redis: Client, connect: Connect) -> None:
    redis("SET text x")
    mover, popper = block(redis, connect, "BLMOVE k text LEFT LEFT 0", "BLPOP k 0")
    redis("RPUSH k a")
    assert (mover.read(), popper.read()) == (WRONG_TYPE, ["k", "a"])


def test_every_reader_gets_what_follows_the_end_that_it_saw(redis: Client, connect: Connect) -> None:
    redis("XADD k 1 f old")
    *readers, ahead = block(redis, connect, *[f"XREAD BLOCK 0 STREAMS none k $ {start}" for start in "$15"])
    redis("XADD k 2 f new")
    assert [reader.read() for reader in readers] == [[["k", [["2-0", ["f", "new"]]]]]] * 2
    redis("XADD k 6 f far")
    assert ahead.read() == [["k", [["6-0", ["f", "far"]]]]]


@pytest.mark.parametrize("command, code", [
    ("DEL k", "NOGROUP"), ("FLUSHALL", "NOGROUP"), ("SWAPDB 0 1", "NOGROUP"), ("XGROUP DESTROY k g", "NOGROUP"),
    ("SET k text", "WRONGTYPE"),
])
def test_a_group_reader_hears_that_its_group_is_gone(redis: Client, connect: Connect, command: str, code: str) -> None:
    redis("XGROUP CREATE k g $ MKSTREAM")
    client, = block(redis, connect, "XREADGROUP GROUP g c BLOCK 0 STREAMS k >")
    redis(command)
    assert client.read() == ErrorStarting(code)


def test_a_waiting_consumer_stays_deleted_until_it_reads(redis: Client, connect: Connect) -> None:
    redis("XGROUP CREATE k g $ MKSTREAM")
    client, = block(redis, connect, "XREADGROUP GROUP g c BLOCK 0 STREAMS k >")
    redis("XGROUP DELCONSUMER k g c")
    assert redis("XINFO CONSUMERS k g") == []
    redis("XADD k 1 f a")
    assert element_of(client.read()) == "a"


def test_bad_timeouts_are_refused(redis: Client) -> None:
    assert redis("BLPOP k -1") == redis("XREAD BLOCK -1 STREAMS k $") == Error("ERR timeout is negative")
    assert redis("BLPOP k soon") == Error("ERR timeout is not a float or out of range")
    assert redis("XREAD BLOCK 0.5 STREAMS k $") == Error("ERR timeout is not an integer or out of range")
    assert redis("BLPOP k 1e30") == Error("ERR timeout is out of range")
