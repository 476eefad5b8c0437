from typing import Any

import pytest

from support import Client, Connect, Error, ErrorStarting, Server, StartServer, wait_until
from support.rdb import length, payload

GREATEST = 2**64 - 1


@pytest.fixture(params=[100, 2], ids=["one node", "many nodes"])
def server(start_server: StartServer, request: pytest.FixtureRequest) -> Server:
    return start_server("--stream-node-max-entries", request.param)


def fill(redis: Client, count: int = 5) -> None:
    """The stream `s` with the ids 1-0, 2-0 and so on, and its group `g`, which has read nothing."""
    redis.pipeline([*(f"XADD s {number} n {number}" for number in range(1, count + 1)), "XGROUP CREATE s g 0"])


def numbers(entries: list[Any]) -> list[int]:
    return [int(entry[0].removesuffix("-0")) for entry in entries]


def pending(redis: Client) -> list[str]:
    return [f"{entry_id} {consumer} {count}" for entry_id, consumer, _, count in redis("XPENDING s g - + 100")]


def progress(redis3: Client) -> tuple[int | None, int | None]:
    group, = redis3("XINFO GROUPS s")
    return group["entries-read"], group["lag"]


def test_ids_only_rise(redis: Client) -> None:
    assert redis("XADD s 0-0 a 1") == Error("ERR The ID specified in XADD must be greater than 0-0")
    assert redis("EXISTS s") == 0
    assert [redis("XADD s", given, "a", 1) for given in ("0-*", "5", "5-*")] == ["0-1", "5-0", "5-1"]
    assert redis("XADD s 5-1 a 1") == ErrorStarting("ERR The ID specified in XADD is equal or smaller")
    redis(f"XADD s {GREATEST - 1}-{GREATEST} a 1")
    assert redis("XADD s * a 1") == f"{GREATEST}-0"
    redis(f"XADD s {GREATEST}-{GREATEST} a 1")
    assert redis("XADD s * a 1") == ErrorStarting("ERR The stream has exhausted the last possible ID")


def test_entries_keep_their_own_fields(redis: Client) -> None:
    added = {"1-0": ["a", "1", "b", ""], "1-5": ["a", "007", "b", "x"], "2-0": ["b", "2", "b", "3", "4", "5"]}
    redis.pipeline(["XADD", "s", entry_id, *fields] for entry_id, fields in added.items())
    entries = [[entry_id, fields] for entry_id, fields in added.items()]
    assert redis("XRANGE s - +") == entries
    assert redis("XREVRANGE s + -") == entries[::-1]


def test_ranges_skip_deleted_entries_and_excluded_ends(redis: Client) -> None:
    fill(redis)
    assert redis("XDEL s 3 3 9") == 1
    assert redis("XDEL s 1 nonsense") == ErrorStarting("ERR Invalid stream ID")
    assert numbers(redis("XRANGE s (1-0 4")) == [2, 4]
    assert numbers(redis("XREVRANGE s (5-0 - COUNT 2")) == [4, 2]
    assert numbers(redis("XREAD COUNT 1 STREAMS s 2")[0][1]) == [4]


def test_plus_reads_the_newest_entry(redis3: Client) -> None:
    fill(redis3)
    assert redis3("XREAD COUNT 9 STREAMS s none + +") == {"s": [["5-0", ["n", "5"]]]}


def test_plus_reads_the_newest_entry_that_is_left(redis3: Client) -> None:
    fill(redis3)
    redis3("XDEL s 5-0")
    assert redis3("XREAD STREAMS s +") == {"s": [["4-0", ["n", "4"]]]}
    redis3.pipeline(["XTRIM s MAXLEN 0", "XGROUP CREATE unused g 0 MKSTREAM"])
    assert redis3("XREAD STREAMS s unused + +") is None


def test_a_wait_for_plus_gets_only_the_newest_entry(redis: Client, redis3: Client) -> None:
    redis3.send("XREAD BLOCK 0 STREAMS s other + $")
    wait_until(lambda: int(redis.info("clients")["blocked_clients"]) == 1)
    redis.pipeline(["MULTI", "XADD s 1 n 1", "XADD s 2 n 2", "XADD other 1 n 1", "XADD other 2 n 2", "EXEC"])
    assert {key: numbers(entries) for key, entries in redis3.read_frame().value().items()} == {
        "s": [2], "other": [1, 2]}


def test_an_approximate_trim_takes_whole_nodes(redis: Client) -> None:
    redis("CONFIG SET stream-node-max-entries 10")
    fill(redis, 50)
    assert redis("XTRIM s MAXLEN ~ 45") == 0
    assert redis("XTRIM s MAXLEN ~ 0 LIMIT 19") == 10
    assert redis("XTRIM s MINID ~ 25") == 10
    assert redis("XTRIM s MINID 25") == 4
    assert redis("XADD s MAXLEN 0 51 a 1") == "51-0"
    assert (redis("XLEN s"), redis("EXISTS s")) == (0, 1)


def test_xsetid_frees_the_ids_of_deleted_entries_only(redis: Client) -> None:
    fill(redis, 4)
    assert redis("XSETID s 3") == ErrorStarting("ERR The ID specified in XSETID is smaller")
    redis("XDEL s 4")
    assert redis("XSETID s 9 ENTRIESADDED 20 MAXDELETEDID 1") == "OK"
    assert redis("XSETID s 3") == "OK"
    redis("XADD s 3-1 n again")
    assert [entry_id for entry_id, _ in redis("XREVRANGE s + 3")] == ["3-1", "3-0"]


@pytest.mark.parametrize("added", [2**63 - 1, GREATEST])
def test_the_count_of_added_entries_stops_before_it_wraps(redis: Client, added: int) -> None:
    empty_stream = b"\x13" + bytes(8) + length(added) + length(0)
    assert redis("RESTORE s 0", payload(empty_stream, version=10)) == "OK"
    redis("XADD s 1 n 1")
    assert redis.fields("XINFO STREAM s")["entries-added"] == 2**63 - 1
    assert redis("RESTORE copy 0", redis("DUMP s")) == "OK"


def test_a_group_shares_entries_out_and_remembers_them(redis: Client) -> None:
    fill(redis)
    assert numbers(redis("XREADGROUP GROUP g ann COUNT 2 STREAMS s >")[0][1]) == [1, 2]
    assert numbers(redis("XREADGROUP GROUP g bob COUNT 1 NOACK STREAMS s >")[0][1]) == [3]
    assert numbers(redis("XREADGROUP GROUP g bob STREAMS s >")[0][1]) == [4, 5]
    assert redis("XACK s g 4 4 3") == 1
    assert redis("XPENDING s g") == [3, "1-0", "5-0", [["ann", "2"], ["bob", "1"]]]

    redis("XDEL s 1")
    assert redis("XREADGROUP GROUP g ann STREAMS s 0") == [["s", [["1-0", None], ["2-0", ["n", "2"]]]]]
    assert pending(redis) == ["1-0 ann 1", "2-0 ann 2", "5-0 bob 1"]
    assert redis("XGROUP DELCONSUMER s g ann") == 2
    assert pending(redis) == ["5-0 bob 1"]


def test_only_idle_entries_are_claimed(redis: Client) -> None:
    fill(redis)
    redis("XREADGROUP GROUP g ann COUNT 4 STREAMS s >")
    assert redis("XCLAIM s g ann 0 2 3 4 5 IDLE 900000 JUSTID") == ["2-0", "3-0", "4-0"]
    assert redis("XCLAIM s g bob 800000 1 2") == [["2-0", ["n", "2"]]]
    redis("XDEL s 3")
    assert redis("XAUTOCLAIM s g cat 800000 - COUNT 1 JUSTID") == ["4-0", [], ["3-0"]]
    assert redis("XAUTOCLAIM s g cat 800000 4") == ["0-0", [["4-0", ["n", "4"]]], []]
    redis("XCLAIM s g bob 0 5 FORCE RETRYCOUNT 7")
    assert pending(redis) == ["1-0 ann 1", "2-0 bob 2", "4-0 cat 2", "5-0 bob 7"]


def test_lag_is_unknown_while_a_deletion_lies_ahead(redis3: Client) -> None:
    fill(redis3)
    assert progress(redis3) == (None, 5)
    redis3("XREADGROUP GROUP g c COUNT 2 STREAMS s >")
    assert progress(redis3) == (2, 3)
    redis3("XDEL s 4")
    assert progress(redis3) == (2, None)
    redis3("XREADGROUP GROUP g c STREAMS s >")
    assert progress(redis3) == (5, 0)


def test_a_group_behind_the_oldest_entry_lags_by_the_length(redis3: Client) -> None:
    fill(redis3)
    redis3.pipeline(["XDEL s 1", "XGROUP SETID s g 0 ENTRIESREAD 2"])
    assert progress(redis3) == (2, 4)


def test_trimmed_entries_are_no_part_of_the_lag(redis3: Client) -> None:
    fill(redis3)
    redis3.pipeline(["XREADGROUP GROUP g c COUNT 1 STREAMS s >", "XTRIM s MAXLEN 2"])
    assert progress(redis3) == (1, 2)
    redis3("XREADGROUP GROUP g c COUNT 1 STREAMS s >")
    assert progress(redis3) == (4, 1)
    redis3("XTRIM s MAXLEN 0")
    assert progress(redis3) == (4, 0)


def test_a_read_counts_as_one_change_and_a_second_delivery_as_none(redis: Client) -> None:
    fill(redis)
    redis("XGROUP CREATECONSUMER s g c")
    before = int(redis.info("persistence")["rdb_changes_since_last_save"])
    redis.pipeline(["XREADGROUP GROUP g c STREAMS s >", "XREADGROUP GROUP g c STREAMS s 0"])
    assert int(redis.info("persistence")["rdb_changes_since_last_save"]) == before + 1


def test_a_copy_has_its_own_groups(redis: Client) -> None:
    fill(redis)
    redis("XREADGROUP GROUP g ann COUNT 2 STREAMS s >")
    redis("COPY s t")
    before = redis("XINFO STREAM s FULL")
    redis("XACK s g 1")
    assert redis("XINFO STREAM t FULL") == before


def test_stream_events(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET notify-keyspace-events Kt")
    listener = connect()
    listener("SUBSCRIBE __keyspace@0__:s")
    redis.pipeline(["XGROUP CREATE s g $ MKSTREAM", "XADD s 1 a 1", "XADD s MAXLEN 1 2 a 1", "XTRIM s MAXLEN 5",
                    "XREADGROUP GROUP g c STREAMS s >", "XACK s g 2", "XDEL s 2", "XSETID s 9", "XGROUP SETID s g 0",
                    "XGROUP DELCONSUMER s g c", "XGROUP DESTROY s g"])
    assert [event for _, _, event in listener.pending()] == [
        "xgroup-create", "xadd", "xadd", "xtrim", "xgroup-createconsumer", "xdel", "xsetid", "xgroup-setid",
        "xgroup-delconsumer", "xgroup-destroy"]


def test_working_a_group_does_not_disturb_a_watcher(redis: Client, connect: Connect) -> None:
    fill(redis)
    redis("WATCH s")
    connect().pipeline(["XREADGROUP GROUP g c STREAMS s >", "XACK s g 1", "XCLAIM s g d 0 2"])
    assert redis.pipeline(["MULTI", "XLEN s", "EXEC"])[-1] == [5]
