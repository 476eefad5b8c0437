"""Idempotent XADD."""

import pytest

from support import Client, Error, Server, StartServer, wait_until


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server("--emulate", "redis-8.8", "--test-controls", "yes")


def counters(redis: Client) -> list[int]:
    info = redis.fields("XINFO STREAM s")
    return [info[name] for name in ("length", "pids-tracked", "iids-tracked", "iids-added", "iids-duplicates")]


def test_a_repeated_message_gets_its_first_id(redis: Client) -> None:
    first = redis("XADD s IDMP p m * a 1")
    assert redis("XADD s IDMP p m MAXLEN 0 * b 2") == first
    assert redis("XADD s IDMP q m * a 1") != first
    assert counters(redis) == [2, 2, 2, 2, 1]


def test_an_automatic_name_depends_on_the_pairs_but_not_their_order(redis: Client) -> None:
    messages = ["a 1 b 2", "b 2 a 1", "a 2 b 1", "ab c", "a bc", "a 1 a 1", "b 2 b 2"]
    ids = [redis(f"XADD s IDMPAUTO p * {fields}") for fields in messages]
    assert ids[0] == ids[1] and len(set(ids)) == len(messages) - 1


def test_each_producer_keeps_its_latest_messages(redis: Client) -> None:
    redis("CONFIG SET stream-idmp-maxsize 2")
    other = redis("XADD s IDMP q a * n 1")
    a, b, c = (redis(f"XADD s IDMP p {name} * n 1") for name in "abc")
    assert redis.pipeline(f"XADD s IDMP {message} * n 1" for message in ("p b", "p c", "q a")) == [b, c, other]
    assert redis("XADD s IDMP p a * n 1") != a


def test_only_a_change_of_limits_forgets_messages(redis: Client) -> None:
    redis("XADD s IDMP p m * a 1")
    assert redis("XCFGSET s IDMP-DURATION 100") == "OK"
    assert redis("XCFGSET s IDMP-DURATION 5 IDMP-MAXSIZE 10001") == Error(
        "ERR IDMP-MAXSIZE must be between 1 and 10000 entries")
    assert counters(redis) == [1, 1, 1, 1, 0]
    assert redis("XCFGSET s IDMP-DURATION 5") == "OK"
    assert counters(redis) == [1, 0, 0, 1, 0]


def test_messages_expire_by_the_clock_and_an_empty_stream_stays(redis: Client) -> None:
    redis("TRAWL CLOCK FREEZE")
    first = redis("XADD s IDMP p m MAXLEN 0 * a 1")
    redis("TRAWL CLOCK ADVANCE 99999")
    assert redis("XADD s IDMP p m * a 1") == first
    redis("TRAWL CLOCK ADVANCE 1")
    assert counters(redis) == [0, 0, 0, 1, 1]
    assert redis("XADD s IDMP p m * a 1") != first
    assert redis.info("stats")["expired_subkeys"] == "0"


def test_expired_messages_are_freed_unasked(redis: Client) -> None:
    def used() -> int:
        return int(redis.info("memory")["used_memory_dataset"])

    redis("TRAWL CLOCK FREEZE")
    redis.pipeline(("XADD", "s", "IDMP", number, "m" * 10_000, "*", "a", 1) for number in range(300))
    before = used()
    redis.pipeline(["RENAME s t", "TRAWL CLOCK ADVANCE 100000"])
    wait_until(lambda: used() < before - 2_000_000, "the messages to be freed")


def test_a_checkpoint_keeps_the_time_that_a_message_had_left(redis: Client) -> None:
    redis("TRAWL CLOCK FREEZE")
    first = redis("XADD s IDMP p m * a 1")
    redis.pipeline(["TRAWL CLOCK ADVANCE 60000", "TRAWL CHECKPOINT SAVE one", "TRAWL CLOCK ADVANCE 500000",
                    "TRAWL CHECKPOINT LOAD one", "TRAWL CLOCK ADVANCE 39999"])
    assert redis("XADD s IDMP p m * a 1") == first
    redis("TRAWL CLOCK ADVANCE 1")
    assert counters(redis) == [1, 0, 0, 1, 1]


def test_without_a_pin_it_works_and_xinfo_has_no_new_fields(redis: Client) -> None:
    redis("CONFIG SET emulate any")
    assert redis("XADD s IDMP p m * a 1") == redis("XADD s IDMP p m * a 1")
    assert len(redis.fields("XINFO STREAM s")) == 10
