"""Client-side caching."""

import pytest

from support import Client, Connect, Error, ErrorStarting, wait_until


def invalidated(client: Client) -> list[str]:
    pushes = client.pending()
    assert all(kind == "invalidate" for kind, _ in pushes)
    return sorted(key for _, keys in pushes for key in keys)


def test_a_key_that_was_read_is_invalidated_once(redis: Client, redis3: Client) -> None:
    redis3.pipeline(["CLIENT TRACKING ON", "MGET a b", "SET written 1"])
    redis.pipeline(["SET a 1", "SET a 2", "SET unread 1", "SET written 2"])
    assert redis3.pending() == [["invalidate", ["a"]]]
    redis3("CLIENT TRACKING OFF")
    redis("SET b 1")
    assert redis3.pending() == []


def test_keys_are_tracked_by_name_across_databases(redis: Client, redis3: Client) -> None:
    redis3.pipeline(["CLIENT TRACKING ON", "GET a"])
    redis.pipeline(["SELECT 1", "SET a 1"])
    assert invalidated(redis3) == ["a"]


def test_ones_own_write_is_announced_after_the_reply(redis3: Client) -> None:
    redis3("CLIENT TRACKING ON")
    assert redis3.pipeline(["MULTI", "GET a", "INCR a", "PING", "EXEC"])[-1] == [None, 1, "PONG"]
    assert invalidated(redis3) == ["a"]


@pytest.mark.parametrize("mode", ["", "BCAST"])
def test_noloop_hides_only_ones_own_writes(redis: Client, redis3: Client, mode: str) -> None:
    redis3.pipeline([f"CLIENT TRACKING ON NOLOOP {mode}", "MGET a b", "SET a 1"])
    redis("SET b 1")
    assert invalidated(redis3) == ["b"]


@pytest.mark.parametrize("mode", ["", "BCAST"])
def test_an_expiry_invalidates_even_with_noloop(redis3: Client, mode: str) -> None:
    redis3.pipeline([f"CLIENT TRACKING ON NOLOOP {mode}", "MULTI", "SET a 1 PX 50", "GET a", "EXEC"])
    assert redis3.read() == ["invalidate", ["a"]]


@pytest.mark.parametrize(("mode", "answer", "expected"), [("OPTIN", "YES", "b d e"), ("OPTOUT", "NO", "a c")])
def test_caching_covers_the_next_command_or_transaction(redis: Client, redis3: Client, mode: str, answer: str,
                                                        expected: str) -> None:
    caching = f"CLIENT CACHING {answer}"
    redis3.pipeline([f"CLIENT TRACKING ON {mode}", "GET a", caching, "GET b", "GET c"])
    redis3.pipeline([caching, "MULTI", "GET d", "GET e", "EXEC"])
    redis("MSET a 1 b 1 c 1 d 1 e 1")
    assert invalidated(redis3) == expected.split()


def test_a_refused_command_uses_up_caching_too(redis: Client, redis3: Client) -> None:
    redis3.pipeline(["CLIENT TRACKING ON OPTOUT", "CLIENT CACHING NO", "NOSUCH", "GET a"])
    redis("SET a 1")
    assert invalidated(redis3) == ["a"]


def test_a_script_tracks_what_it_reads(redis: Client, redis3: Client) -> None:
    redis3("CLIENT TRACKING ON")
    redis3("EVAL_RO", "return redis.call('GET', 'read')", 1, "declared")
    redis("MSET read 1 declared 1")
    assert invalidated(redis3) == ["read"]


def test_broadcast_gathers_the_keys_of_each_prefix(redis: Client, redis3: Client) -> None:
    redis3("CLIENT TRACKING ON BCAST PREFIX user: PREFIX post:")
    redis("MSET user:1 a user:2 b user:1 c post:1 d other e user f")
    assert sorted(sorted(keys) for _, keys in redis3.pending()) == [["post:1"], ["user:1", "user:2"]]


def test_the_prefixes_of_different_clients_may_overlap(redis: Client, connect: Connect) -> None:
    clients = {prefix: connect(3) for prefix in ("", "a", "aa", "ab", "abc", "b")}
    for prefix, client in clients.items():
        client("CLIENT TRACKING ON BCAST PREFIX", prefix)
    redis("SET ab 1")
    assert [prefix for prefix, client in clients.items() if invalidated(client)] == ["", "a", "ab"]
    assert clients["a"]("CLIENT TRACKING ON BCAST PREFIX ab") == ErrorStarting("ERR Prefix 'ab' overlaps with an exist")


def test_a_flush_invalidates_everything(redis: Client, redis3: Client) -> None:
    redis3.pipeline(["CLIENT TRACKING ON", "GET a"])
    redis("FLUSHALL")
    assert redis3.pending() == [["invalidate", None]]
    assert redis.info()["tracking_total_keys"] == "0"


def test_resp2_hears_through_another_connection(redis: Client, connect: Connect) -> None:
    listener = connect()
    listener_id = listener("CLIENT ID")
    listener("SUBSCRIBE __redis__:invalidate")
    redis.pipeline([f"CLIENT TRACKING ON REDIRECT {listener_id}", "GET a", "SET a 1"])
    assert listener.pending() == [["message", "__redis__:invalidate", ["a"]]]
    assert [redis("CLIENT GETREDIR"), redis.pending()] == [listener_id, []]


def test_a_broken_redirection_is_reported(redis: Client, redis3: Client, connect: Connect) -> None:
    listener_id = connect()("CLIENT ID")
    redis3.pipeline([f"CLIENT TRACKING ON REDIRECT {listener_id}", "GET a"])
    redis("CLIENT KILL ID", listener_id)
    redis("SET a 1")
    assert redis3.pending() == [["tracking-redir-broken", listener_id]]
    assert set(redis3("CLIENT TRACKINGINFO")["flags"]) == {"on", "broken_redirect"}


def test_the_table_is_kept_to_its_limit_by_invalidating(redis: Client, redis3: Client) -> None:
    redis3("CLIENT TRACKING ON")
    redis3("MGET", *range(50))
    redis("CONFIG SET tracking-table-max-keys 10")
    wait_until(lambda: redis.info()["tracking_total_keys"] == "10")
    assert len(set(invalidated(redis3))) == 40


def test_tracking_ends_with_the_connection_or_a_reset(redis: Client, redis3: Client, connect: Connect) -> None:
    other = connect(3)
    for client in (redis3, other):
        client("CLIENT TRACKING ON BCAST PREFIX a")
    assert [redis.info()[name] for name in ("tracking_clients", "tracking_total_prefixes")] == ["2", "1"]
    other.close()
    redis3("RESET")
    assert redis3("CLIENT TRACKINGINFO") == ["flags", ["off"], "redirect", -1, "prefixes", []]
    wait_until(lambda: redis.info()["tracking_clients"] == "0")
    assert redis.info()["tracking_total_prefixes"] == "0"


def test_a_refused_mode_leaves_tracking_off(redis: Client) -> None:
    assert redis("CLIENT TRACKING ON PREFIX a") == Error("ERR PREFIX option requires BCAST mode to be enabled")
    assert redis("CLIENT TRACKING ON REDIRECT 12345") == Error("ERR The client ID you want redirect to does not exist")
    assert redis("CLIENT GETREDIR") == -1
