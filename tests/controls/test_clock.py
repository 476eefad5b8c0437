from concurrent.futures import ThreadPoolExecutor

import pytest
from redis import ResponseError

from support import wait_until

NEW_YEAR_2030 = 1893456000000


def test_a_frozen_clock_moves_only_when_told(client):
    client.trawl("CLOCK", "FREEZE")
    client.trawl("CLOCK", "SET", NEW_YEAR_2030)
    client.set("k", 1, px=5)
    client.execute_command("DEBUG", "SLEEP", 0.02)
    assert client.time() == (NEW_YEAR_2030 // 1000, 0)
    client.trawl("CLOCK", "ADVANCE", 4)
    assert client.pttl("k") == 1
    client.trawl("CLOCK", "ADVANCE", 1)
    assert client.dbsize() == 0


def test_a_resumed_clock_runs_on_from_where_it_stood(client):
    client.trawl("CLOCK", "FREEZE")
    client.trawl("CLOCK", "SET", NEW_YEAR_2030)
    client.set("k", 1, px=10)
    client.trawl("CLOCK", "RESUME")
    wait_until(lambda: client.dbsize() == 0, "the key to expire")
    assert 0 <= client.time()[0] - NEW_YEAR_2030 // 1000 < 600
    client.trawl("CLOCK", "SET", 1000)
    client.trawl("CLOCK", "RESET")
    assert client.time()[0] > 1_700_000_000


def test_when_advance_replies_all_that_was_due_has_happened(client, open_client, place):
    client.config_set("notify-keyspace-events", "Exh")
    client.set("k", 1, ex=3600)
    client.hset("h", mapping={"f": 1, "g": 2})
    client.execute_command("HEXPIRE", "h", 3600, "FIELDS", 1, "f")
    events = open_client(place).pubsub()
    events.psubscribe("__keyevent@0__:*")
    assert events.get_message(timeout=30)["type"] == "psubscribe"
    with ThreadPoolExecutor() as pool:
        popped = pool.submit(client.blpop, "list", 3600)
        wait_until(lambda: client.info("clients")["blocked_clients"] == 1, "the pop to block")
        client.trawl("CLOCK", "ADVANCE", 3600_000)
        stats = client.info()
        assert (stats["blocked_clients"], stats["expired_keys"], stats["expired_subkeys"]) == (0, 1, 1)
        assert popped.result() is None
    events.ping()
    heard = [events.get_message(timeout=30) for _ in range(3)]
    assert [message["channel"] for message in heard] == ["__keyevent@0__:expired", "__keyevent@0__:hexpired", None]


def test_setting_the_clock_back_does_not_lengthen_a_wait(client):
    client.trawl("CLOCK", "FREEZE")
    with ThreadPoolExecutor() as pool:
        popped = pool.submit(client.blpop, "list", 5)
        wait_until(lambda: client.info("clients")["blocked_clients"] == 1, "the pop to block")
        client.trawl("CLOCK", "SET", 1000)
        client.trawl("CLOCK", "ADVANCE", 5000)
        assert popped.result() is None


def test_streams_follow_the_clock(client):
    client.trawl("CLOCK", "FREEZE")
    client.trawl("CLOCK", "SET", NEW_YEAR_2030)
    assert client.xadd("s", {"f": 1}) == f"{NEW_YEAR_2030}-0"
    client.xgroup_create("s", "g", "0")
    client.xreadgroup("g", "c", {"s": ">"})
    client.trawl("CLOCK", "ADVANCE", 60_000)
    assert client.xpending_range("s", "g", "-", "+", 1)[0]["time_since_delivered"] == 60_000


@pytest.mark.parametrize("words", [
    ("ADVANCE", -1), ("ADVANCE", 2 ** 63 - 1), ("SET", "x"), ("SET",), ("FREEZE", 1), ("STOP",),
])
def test_a_bad_clock_command_moves_nothing(open_client, words):
    client = open_client()
    client.set("k", 1, ex=100)
    with pytest.raises(ResponseError):
        client.trawl("CLOCK", *words)
    assert client.ttl("k") > 50


def test_get_reads_the_clock(client):
    assert abs(client.trawl("CLOCK", "GET") / 1000 - client.time()[0]) < 60
    client.trawl("CLOCK", "FREEZE")
    client.trawl("CLOCK", "SET", 1234)
    assert client.trawl("CLOCK", "GET") == 1234
