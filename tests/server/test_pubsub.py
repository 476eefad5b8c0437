"""Channels, patterns and shard channels."""

from typing import NamedTuple

import pytest

from support import Client, Connect, Error, ErrorStarting, Push, wait_until


class Kind(NamedTuple):
    """The words that differ between channels and shard channels."""

    subscribe: str
    unsubscribe: str
    publish: str
    message: str
    channels: str
    numsub: str


PLAIN = Kind("subscribe", "unsubscribe", "publish", "message", "PUBSUB CHANNELS", "PUBSUB NUMSUB")
SHARD = Kind("ssubscribe", "sunsubscribe", "spublish", "smessage", "PUBSUB SHARDCHANNELS", "PUBSUB SHARDNUMSUB")

each_kind = pytest.mark.parametrize("kind", [PLAIN, SHARD], ids=["plain", "shard"])


def replies(client: Client, command: str) -> list[list[object]]:
    client.send(command)
    return client.pending()


@each_kind
def test_each_subscriber_hears_in_its_own_protocol(redis: Client, connect: Connect, kind: Kind) -> None:
    subscribers = [connect(protocol) for protocol in (2, 3, 3, 2)]
    for subscriber in subscribers:
        assert subscriber(kind.subscribe, "news") == [kind.subscribe, "news", 1]
    assert [redis(kind.publish, "news", b"a\r\n\0"), redis(kind.publish, "other", "b")] == [4, 0]
    heard = [subscriber.read() for subscriber in subscribers]
    assert heard == [[kind.message, "news", "a\r\n\0"]] * 4
    assert [isinstance(message, Push) for message in heard] == [False, True, True, False]


@each_kind
def test_subscriptions_are_counted_once(redis: Client, connect: Connect, kind: Kind) -> None:
    client = connect()
    assert [count for *_, count in replies(client, f"{kind.subscribe} a b a")] == [1, 2, 2]
    assert redis(kind.publish, "a", "x") == 1
    assert client.pending() == [[kind.message, "a", "x"]]
    assert replies(client, f"{kind.unsubscribe} c a") == [[kind.unsubscribe, "c", 2], [kind.unsubscribe, "a", 1]]
    assert replies(client, kind.unsubscribe) == [[kind.unsubscribe, "b", 0]]
    assert replies(client, kind.unsubscribe) == [[kind.unsubscribe, None, 0]]
    assert client("GET k") is None


@each_kind
def test_a_subscribed_client_is_limited_only_in_resp2(redis: Client, redis3: Client, kind: Kind) -> None:
    for client in (redis, redis3):
        client(kind.subscribe, "a")
    assert redis("GET k") == ErrorStarting("ERR Can't execute 'get': only (P|S)SUBSCRIBE")
    assert [redis("PING"), redis3("PING"), redis3("GET k")] == [["pong", ""], "PONG", None]


@each_kind
def test_channels_are_listed_while_they_have_subscribers(redis: Client, connect: Connect, kind: Kind) -> None:
    first, second = connect(), connect()
    replies(first, f"{kind.subscribe} news sport")
    replies(second, f"{kind.subscribe} news")
    assert sorted(redis(kind.channels)) == ["news", "sport"]
    assert redis(kind.channels, "s*") == ["sport"]
    assert redis(f"{kind.numsub} news sport none") == ["news", 2, "sport", 1, "none", 0]
    first.close()
    wait_until(lambda: bool(redis(kind.channels) == ["news"]))
    assert second("RESET") == "RESET"
    assert [redis(kind.channels), redis(kind.publish, "news", "x")] == [[], 0]


@each_kind
def test_subscribers_can_leave_in_any_order(redis: Client, connect: Connect, kind: Kind) -> None:
    staying = [connect() for _ in range(6)]
    for client in staying:
        client(kind.subscribe, "a")
    for index in (2, 0, 3, 1, 0, 0):
        staying.pop(index)(kind.unsubscribe)
        assert redis(kind.publish, "a", index) == len(staying)
        assert [client.pending() for client in staying] == [[[kind.message, "a", str(index)]]] * len(staying)


@each_kind
def test_a_message_to_oneself_follows_the_whole_reply(redis3: Client, kind: Kind) -> None:
    redis3(kind.subscribe, "a")
    assert redis3.pipeline(["MULTI", f"{kind.publish} a x", "PING", "EXEC"])[-1] == [1, "PONG"]
    assert redis3.pending() == [[kind.message, "a", "x"]]


@each_kind
def test_client_reply_off_silences_neither_confirmations_nor_messages(redis: Client, redis3: Client,
                                                                      kind: Kind) -> None:
    redis3.send("CLIENT REPLY OFF")
    assert redis3(kind.subscribe, "a") == [kind.subscribe, "a", 1]
    redis("EVAL", f"return redis.call('{kind.publish}', 'a', 'x')", 0)
    assert redis3.read() == [kind.message, "a", "x"]


@each_kind
def test_channels_ignore_the_database(redis: Client, connect: Connect, kind: Kind) -> None:
    connect()(kind.subscribe, "a")
    redis("SELECT 3")
    redis("FLUSHALL")
    assert redis(kind.publish, "a", "x") == 1


def test_shard_channels_are_a_world_of_their_own(redis: Client, redis3: Client) -> None:
    assert [redis3(command)[2] for command in ("SUBSCRIBE a", "PSUBSCRIBE *", "SSUBSCRIBE a")] == [1, 2, 1]
    assert " sub=1 psub=1 ssub=1 " in redis3("CLIENT INFO")
    assert redis("SPUBLISH a x") == 1
    assert redis3.pending() == [["smessage", "a", "x"]]
    assert redis("PUBLISH a y") == 2
    assert redis3.pending() == [["message", "a", "y"], ["pmessage", "*", "a", "y"]]
    assert redis3("UNSUBSCRIBE") == ["unsubscribe", "a", 1]
    info = redis.info()
    assert [info[name] for name in ("pubsub_channels", "pubsub_patterns", "pubsubshard_channels")] == ["0", "1", "1"]


def test_a_shard_subscription_alone_keeps_a_client_subscribed(redis: Client) -> None:
    redis("SUBSCRIBE a")
    redis("SSUBSCRIBE b")
    assert redis("UNSUBSCRIBE") == ["unsubscribe", "a", 0]
    assert redis("GET k") == ErrorStarting("ERR Can't execute")


def test_a_transaction_cannot_subscribe_to_shard_channels(redis: Client) -> None:
    assert redis.pipeline(["MULTI", "SSUBSCRIBE a", "EXEC"])[-1] == [ErrorStarting("ERR SSUBSCRIBE isn't allowed")]


def test_every_matching_pattern_delivers(redis: Client, connect: Connect) -> None:
    first, second = connect(), connect()
    replies(first, "PSUBSCRIBE news.* *.art sport")
    replies(second, "PSUBSCRIBE news.*")
    assert [redis("PUBSUB NUMPAT"), redis("PUBSUB CHANNELS"), redis("PUBLISH news.art x")] == [3, [], 3]
    assert sorted(first.pending()) == [["pmessage", "*.art", "news.art", "x"], ["pmessage", "news.*", "news.art", "x"]]
    assert second.pending() == [["pmessage", "news.*", "news.art", "x"]]
    assert [count for *_, count in replies(first, "PUNSUBSCRIBE")] == [2, 1, 0]
    assert redis("PUBSUB NUMPAT") == 1


@each_kind
def test_a_subscriber_that_does_not_read_is_dropped(redis: Client, connect: Connect, kind: Kind) -> None:
    redis("CONFIG SET client-output-buffer-limit 'pubsub 1mb 0 0'")
    connect()(kind.subscribe, "a")
    assert any(redis(kind.publish, "a", "x" * 500_000) == 0 for _ in range(200))


def test_redis_8_refuses_subscriptions_beyond_maxmemory(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET emulate redis-8.8 maxmemory 3mb")
    first, second = "a" * 2_000_000, "b" * 2_000_000
    listener = connect()
    assert listener("SUBSCRIBE", first) == ["subscribe", first, 1]
    assert listener("SUBSCRIBE", second) == Error("OOM command not allowed when used memory > 'maxmemory'.")
    listener("UNSUBSCRIBE", first)
    assert listener("SUBSCRIBE", second) == ["subscribe", second, 1]
