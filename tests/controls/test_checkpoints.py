from concurrent.futures import ThreadPoolExecutor

import pytest
from redis import ResponseError, WatchError

from support import wait_until


def test_each_load_gives_the_same_fixture(client):
    client.set("s", "v")
    client.rpush("l", *range(5000))
    client.hset("h", mapping={f"f{number}": number for number in range(600)})
    client.zadd("z", {"a": 1})
    client.xadd("x", {"f": 1}, "1-1")
    client.sadd("elsewhere", 1)
    client.move("elsewhere", 5)
    client.trawl("CHECKPOINT", "SAVE", "fixture")
    for _ in range(2):
        client.append("s", "w")
        client.lpop("l")
        client.hdel("h", "f1")
        client.set("extra", 1)
        client.trawl("CHECKPOINT", "LOAD", "fixture")
        assert sorted(client.keys()) == ["h", "l", "s", "x", "z"]
        assert (client.get("s"), client.llen("l"), client.hget("h", "f1")) == ("v", 5000, "1")
        assert client.info("keyspace")["db5"]["keys"] == 1


def test_expiries_keep_the_time_they_had_left(client):
    client.trawl("CLOCK", "FREEZE")
    client.set("k", 1, px=5000)
    client.hset("h", "f", 1)
    client.execute_command("HPEXPIRE", "h", 7000, "FIELDS", 1, "f")
    client.trawl("CHECKPOINT", "SAVE", "fixture")
    client.trawl("CLOCK", "ADVANCE", 1_000_000)
    client.trawl("CHECKPOINT", "LOAD", "fixture")
    assert client.pttl("k") == 5000
    assert client.execute_command("HPTTL", "h", "FIELDS", 1, "f") == [7000]
    client.trawl("CLOCK", "ADVANCE", 7000)
    assert client.dbsize() == 0


def test_watch_and_blocked_clients_see_a_load(client):
    client.rpush("queue", "job")
    client.trawl("CHECKPOINT", "SAVE", "fixture")
    client.flushall()
    with client.pipeline() as transaction, ThreadPoolExecutor() as pool:
        transaction.watch("queue")
        popped = pool.submit(client.blpop, "queue")
        wait_until(lambda: client.info("clients")["blocked_clients"] == 1, "the pop to block")
        client.trawl("CHECKPOINT", "LOAD", "fixture")
        assert popped.result() == ("queue", "job")
        transaction.multi()
        with pytest.raises(WatchError):
            transaction.ping().execute()


def test_checkpoints_are_listed_and_removed(client):
    client.set("k", 1)
    client.trawl("CHECKPOINT", "SAVE", "b")
    client.trawl("CHECKPOINT", "SAVE", "a")
    assert client.trawl("CHECKPOINT", "LIST") == ["a", "b"]
    assert [client.trawl("CHECKPOINT", "DEL", "a") for _ in range(2)] == [1, 0]
    with pytest.raises(ResponseError, match="no such checkpoint"):
        client.trawl("CHECKPOINT", "LOAD", "a")
    assert client.get("k") == "1"
