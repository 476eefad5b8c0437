"""Keyspace notifications."""

import pytest

from support import Client, Connect


@pytest.fixture
def listener(connect: Connect) -> Client:
    client = connect()
    client("PSUBSCRIBE __key*")
    return client


def heard(listener: Client) -> list[str]:
    return [f"{channel} {message}" for _, _, channel, message in listener.pending()]


def test_events_are_off_until_asked_for(redis: Client, listener: Client) -> None:
    redis("SET k v")
    redis("CONFIG SET notify-keyspace-events KEA")
    redis("SELECT 5")
    redis("SET k v")
    redis("CONFIG SET notify-keyspace-events ''")
    redis("DEL k")
    assert heard(listener) == ["__keyspace@5__:k set", "__keyevent@5__:set k"]


@pytest.mark.parametrize(("setting", "expected"), [
    ("K$", ["__keyspace@0__:k set"]),
    ("Eg", ["__keyevent@0__:del k"]),
    ("Enm", ["__keyevent@0__:keymiss k", "__keyevent@0__:new k"]),
    ("A", []),
    ("KE", []),
])
def test_the_setting_picks_channels_and_classes(redis: Client, listener: Client, setting: str,
                                                expected: list[str]) -> None:
    redis("CONFIG SET notify-keyspace-events", setting)
    redis.pipeline(["GET k", "SET k v", "DEL k"])
    assert heard(listener) == expected


def test_object_counts_a_miss_but_sends_no_event(redis: Client, listener: Client) -> None:
    redis("CONFIG SET notify-keyspace-events Em")
    assert redis.pipeline(f"OBJECT {what} k" for what in ("ENCODING", "FREQ", "IDLETIME", "REFCOUNT")) == [None] * 4
    assert heard(listener) == []
    assert int(redis.info("stats")["keyspace_misses"]) == 4


@pytest.mark.parametrize(("command", "events"), [
    ("SET k 2 EX 100", "set expire"), ("SETEX k 100 2", "set expire"), ("SET k 2 NX", ""), ("GETSET k 2", "set"),
    ("MSET k 2 k 3", "set set"), ("GETDEL k", "del"), ("GETEX k", ""), ("GETEX k EX 5", "expire"),
    ("GETEX k PERSIST", "persist"), ("GETEX k PXAT 1", "del"), ("APPEND k 2", "append"), ("SETRANGE k 0 2", "setrange"),
    ("SETRANGE k 0 ''", ""), ("DECR k", "incrby"), ("INCRBYFLOAT k 1", "incrbyfloat"), ("SETBIT k 0 1", "setbit"),
    ("SETBIT k 0 0", ""), ("SETBIT k 8 0", "setbit"), ("BITFIELD k SET u8 0 49", ""),
    ("BITFIELD k INCRBY u8 0 1", "setbit"), ("BITOP NOT k k", "set"), ("BITOP NOT k missing", "del"),
    ("PFADD sketch a", "pfadd"), ("PFMERGE sketch", "pfadd"),
])
def test_string_commands_name_their_events(redis: Client, listener: Client, command: str, events: str) -> None:
    redis("SET k 1 EX 1000")
    redis("CONFIG SET notify-keyspace-events KA")
    redis(command)
    assert [line.split()[1] for line in heard(listener)] == events.split()


def test_an_expiry_is_announced_though_nobody_reads_the_key(redis: Client, listener: Client) -> None:
    redis("CONFIG SET notify-keyspace-events Ex")
    redis("SET k v PX 5")
    assert listener.read()[2:] == ["__keyevent@0__:expired", "k"]


def test_replacing_a_whole_value_is_an_event_of_its_own(redis: Client, listener: Client) -> None:
    redis("CONFIG SET notify-keyspace-events Koc")
    redis.pipeline(["SET k 1", "INCR k", "APPEND k 0", "SADD s a"])
    assert heard(listener) == []
    redis.pipeline(["SET k 2", "SUNIONSTORE k s", "RENAME s k"])
    events = ["overwritten", "overwritten", "type_changed", "overwritten"]
    assert heard(listener) == [f"__keyspace@0__:k {event}" for event in events]


def test_subkey_events_name_the_fields_that_changed(redis: Client, listener: Client) -> None:
    redis("HSET cart plums 1 a,b 2 figs 3")
    listener("PSUBSCRIBE __subkey*")
    redis("CONFIG SET notify-keyspace-events STIVh")
    redis("HDEL cart plums absent a,b")
    assert heard(listener) == ["__subkeyspace@0__:cart hdel|5:plums,3:a,b",
                               "__subkeyevent@0__:hdel 4:cart|5:plums,3:a,b",
                               "__subkeyspaceitem@0__:cart\nplums hdel",
                               "__subkeyspaceitem@0__:cart\na,b hdel",
                               "__subkeyspaceevent@0__:hdel|cart 5:plums,3:a,b"]
    redis("CONFIG SET notify-keyspace-events Sh")
    redis.pipeline(["TRAWL CLOCK FREEZE", "HEXPIRE cart 10 FIELDS 1 figs", "TRAWL CLOCK ADVANCE 11000", "HLEN cart"])
    assert heard(listener) == ["__subkeyspace@0__:cart hexpire|4:figs", "__subkeyspace@0__:cart hexpired|4:figs"]
