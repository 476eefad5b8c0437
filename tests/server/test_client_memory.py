"""All that a client makes the server hold is in its tot-mem, and maxmemory-clients is enforced as that grows."""

from collections.abc import Callable
from contextlib import suppress

import pytest

from support import Client, Connect, Server, wait_until

Names = list[str]

# For each way to make the server keep names: the request, and one that lets them go.
HOARDS: dict[str, tuple[Callable[[Names], Names], str]] = {
    "watch": (lambda names: ["WATCH", *names], "UNWATCH"),
    "subscribe": (lambda names: ["SUBSCRIBE", *names], "UNSUBSCRIBE"),
    "psubscribe": (lambda names: ["PSUBSCRIBE", *names], "PUNSUBSCRIBE"),
    "ssubscribe": (lambda names: ["SSUBSCRIBE", *names], "SUNSUBSCRIBE"),
    "tracking": (lambda names: ["CLIENT", "TRACKING", "ON", "BCAST", *(w for name in names for w in ("PREFIX", name))],
                 "CLIENT TRACKING OFF"),
    "blpop": (lambda names: ["BLPOP", *names, "0"], ""),
}


def numbered(count: int) -> Names:
    return [f"n{number:06}" for number in range(count)]


def total_memory(redis: Client, client_id: int) -> int:
    return int(dict(field.split("=") for field in redis("CLIENT LIST ID", client_id).split())["tot-mem"])


def wait_for_evictions(redis: Client, count: int = 1) -> None:
    wait_until(lambda: redis.info("stats")["evicted_clients"] == str(count), f"{count} evicted clients")


@pytest.mark.parametrize("kind", HOARDS)
def test_names_are_counted_while_they_are_kept(connect: Connect, kind: str) -> None:
    redis, hoarder = connect(), connect(protocol=3)
    hoarder_id = hoarder("CLIENT ID")
    request, release = HOARDS[kind]
    hoarder.send(*request(numbered(5000)))
    wait_until(lambda: total_memory(redis, hoarder_id) > 5000 * 200, "the names to be counted")
    assert int(redis.info("memory")["mem_clients_normal"]) > 5000 * 200
    if release:
        hoarder.send(release)
    else:
        assert redis("CLIENT UNBLOCK", hoarder_id) == 1
    hoarder.pending()
    wait_until(lambda: total_memory(redis, hoarder_id) < 100_000, "the names to be refunded")


@pytest.mark.parametrize("kind", HOARDS)
def test_a_client_is_evicted_in_the_middle_of_one_command(server: Server, kind: str) -> None:
    redis, hoarder = server.connect(), server.connect()
    redis("CONFIG SET maxmemory-clients 1mb")
    hoarder.send(*HOARDS[kind][0](numbered(10_000)))
    assert hoarder.is_closed()
    assert 2**20 * 0.9 < int(server.log.split("which holds ")[1].split()[0]) < 2**20 * 1.1
    fields = redis.info()
    assert fields["evicted_clients"] == "1"
    assert {fields[name] for name in ("total_watched_keys", "pubsub_channels", "pubsub_patterns", "total_blocking_keys",
                                      "pubsubshard_channels", "tracking_total_prefixes")} == {"0"}


@pytest.mark.parametrize("command", ["CLIENT SETNAME", "CLIENT SETINFO LIB-NAME", "CLIENT SETINFO LIB-VER", "WATCH"])
def test_what_many_clients_hold_adds_up(connect: Connect, command: str) -> None:
    redis = connect()
    for _ in range(6):
        assert connect()(command, "x" * 100_000) == "OK"
    redis("CONFIG SET maxmemory-clients 1")
    assert redis.info("stats")["evicted_clients"] == "5"
    assert int(redis.info("memory")["mem_clients_normal"]) < 150_000


def test_a_queued_transaction_counts(connect: Connect) -> None:
    redis, hoarder = connect(), connect()
    redis("CONFIG SET maxmemory-clients 1mb")
    hoarder("MULTI")
    with suppress(ConnectionError):
        for _ in range(20):
            hoarder.send("SET key", "x" * 60_000)
    wait_for_evictions(redis)
    assert redis("EXISTS key") == 0


def test_a_transaction_runs_whole_although_its_replies_evict_its_client(server: Server) -> None:
    redis, hoarder = server.connect(), server.connect()
    redis("SET large", "x" * 100_000)
    redis("CONFIG SET maxmemory-clients 1mb")
    hoarder.pipeline(["MULTI", *["GET large"] * 100, "SET done yes"])
    hoarder.send("EXEC")
    assert hoarder.is_closed()
    assert redis("GET done") == "yes"
    assert int(server.log.split("which holds ")[1].split()[0]) < 1_300_000


def test_subscribers_are_evicted_while_one_script_publishes(connect: Connect) -> None:
    redis = connect()
    redis("CONFIG SET maxmemory-clients 1mb")
    subscribers = [connect() for _ in range(3)]
    for subscriber in subscribers:
        subscriber("SUBSCRIBE news")
    script = "for i = 1, 200 do redis.call('PUBLISH', 'news', ARGV[1]) end return redis.call('INFO', 'memory')"
    assert int(redis("EVAL", script, 0, "x" * 10_000).split("mem_clients_normal:")[1].split()[0]) < 2**20
    assert all(subscriber.is_closed() for subscriber in subscribers)


def test_the_largest_goes_first_from_any_sandbox_and_no_evict_stays(connect: Connect) -> None:
    redis, exempt, large, small = connect(), connect(), connect(), connect()
    assert large("TRAWL SANDBOX ENTER other") == "OK"
    exempt("CLIENT NO-EVICT ON")
    for client, size in (exempt, 500_000), (large, 400_000), (small, 200_000):
        client("WATCH", "x" * size)
    redis("CONFIG SET maxmemory-clients 1mb")
    assert large.is_closed()
    assert (exempt("PING"), small("PING")) == ("PONG", "PONG")


def test_room_that_is_only_kept_for_later_evicts_nobody(connect: Connect) -> None:
    redis, readers = connect(), [connect() for _ in range(4)]
    redis("CONFIG SET maxmemory-clients 1mb")
    assert redis("SET large", "x" * 800_000) == "OK"
    for reader in readers:
        assert len(reader("GET large")) == 800_000
    assert redis.info("stats")["evicted_clients"] == "0"


def test_client_list_and_info_agree(connect: Connect) -> None:
    redis, watcher = connect(), connect()
    watcher("WATCH", *numbered(1000))
    redis("DEBUG PAUSE-CRON 1")
    listed = sum(int(field[8:]) for field in redis("CLIENT LIST").split() if field.startswith("tot-mem="))
    # The asking client's own buffers differ from one request to the next.
    assert int(redis.info("memory")["mem_clients_normal"]) == pytest.approx(listed, abs=4096)


def test_a_request_just_over_the_query_buffer_limit_does_not_run(connect: Connect) -> None:
    redis, sender = connect(), connect()
    redis("CONFIG SET client-query-buffer-limit 1mb")
    sender.send("SET key", "x" * 2**20)
    assert sender.is_closed()
    assert redis("EXISTS key") == 0
    assert redis.info("stats")["client_query_buffer_limit_disconnections"] == "1"


def test_a_tiny_output_limit_lets_ordinary_replies_through(redis: Client) -> None:
    redis("CONFIG SET client-output-buffer-limit 'normal 10 0 0'")
    assert redis("ECHO", "x" * 1000) == "x" * 1000
    redis.send("ECHO", "x" * 100_000)
    assert redis.is_closed()
