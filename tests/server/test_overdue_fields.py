"""When many fields fall due at once, a command does not wait for them all to be removed, and still sees none."""

import signal

import pytest

from support import Client, Connect, Server, StartServer, wait_until

DUE = [f"due{number}" for number in range(300)]


def let_fields_fall_due(redis: Client, *lasting: str) -> None:
    redis("DEBUG SET-ACTIVE-EXPIRE 0")
    redis("HSET h", *(word for name in [*DUE, *lasting] for word in (name, "7" * 70)))
    redis("HPEXPIRE h 1 FIELDS", len(DUE), *DUE)
    redis("SET timer 1 PX 5")
    wait_until(lambda: not redis("EXISTS timer"), "the fields' time to pass")


def expired_fields(redis: Client) -> int:
    return int(redis.info("stats")["expired_subkeys"])


@pytest.mark.parametrize(("command", "reply"), [
    ("HSET h due0 1", 1), ("HSETNX h due0 1", 1), ("HDEL h due0 due0", 0), ("HGETDEL h FIELDS 1 due0", [None]),
    ("HINCRBY h due0 1", 1), ("HINCRBYFLOAT h due0 1", "1"), ("HEXPIRE h 100 FIELDS 1 due0", [-2]),
    ("HPERSIST h FIELDS 1 due0", [-2]), ("HGETEX h PERSIST FIELDS 1 due0", [None]),
    ("HSETEX h FXX FIELDS 1 due0 1", 0), ("HSETEX h KEEPTTL FIELDS 1 due0 1", 1),
])
def test_a_write_removes_only_the_field_that_it_names(redis: Client, command: str, reply: object) -> None:
    let_fields_fall_due(redis, "kept")
    assert redis(command) == reply
    assert expired_fields(redis) == 1
    assert redis("HTTL h FIELDS 1 due0") == [-1 if reply in (1, "1") else -2]


def test_readers_see_none_of_them(redis: Client) -> None:
    let_fields_fall_due(redis, "kept")
    assert redis.pipeline(["EXISTS h", "HLEN h", "HKEYS h", "HGET h due0", "HEXISTS h due0"]) == [
        1, 1, ["kept"], None, 0]
    assert redis.scan_all("HSCAN h", "NOVALUES") == ["kept"]
    assert expired_fields(redis) == 0
    assert redis("HRANDFIELD h -3") == ["kept"] * 3


@pytest.mark.parametrize("last_step", ["HDEL h kept", "HPEXPIREAT h 1 FIELDS 1 kept"])
def test_the_key_goes_when_only_they_are_left(redis: Client, connect: Connect, last_step: str) -> None:
    let_fields_fall_due(redis, "kept")
    redis("HEXPIRE h 1000 FIELDS 1 kept")
    assert redis("EXISTS h") == 1
    redis(last_step)
    redis("CONFIG SET notify-keyspace-events KA")
    listener = connect()
    listener("SUBSCRIBE __keyspace@0__:h")
    assert redis.pipeline(["TYPE h", "DBSIZE"]) == ["none", 0]
    assert [message[2] for message in listener.pending()] == ["hexpired", "del"]
    assert expired_fields(redis) == len(DUE)


@pytest.mark.parametrize("lasting", [[], ["kept"]])
def test_the_log_replays_to_the_same_hash(start_server: StartServer, lasting: list[str]) -> None:
    server: Server = start_server("--appendonly", "yes")
    redis = server.connect()
    let_fields_fall_due(redis, *lasting)
    redis.pipeline(["HINCRBY h due0 1", "HSETNX h due1 2"])
    server.stop(signal.SIGKILL)
    server.restart()
    redis = server.connect()
    assert redis.pipeline(["HMGET h due0 due1 due2", "HLEN h"]) == [["1", "2", None], 2 + len(lasting)]
