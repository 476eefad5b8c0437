"""Time series among the keys: their rules and labels when keys move or go, and who hears of a change."""

from typing import Any

import pytest

from support import Client, Connect, ErrorStarting
from support.time_series import series_info

SUMS = [["sums", 10, "SUM", 0]]


@pytest.fixture(autouse=True)
def rain_and_sums(redis: Client) -> None:
    redis.pipeline(["TS.CREATE rain LABELS site hill", "TS.CREATE sums LABELS site hill",
                    "TS.CREATERULE rain sums AGGREGATION sum 10", "TS.MADD rain 1 1 rain 2 2"])


def ties(redis: Client, key: str) -> tuple[Any, Any]:
    info = series_info(redis, key)
    return info["sourceKey"], info["rules"]


def on_the_hill(redis: Client) -> Any:
    return redis("TS.QUERYINDEX site=hill")


def test_a_rule_follows_either_key_to_its_new_name(redis: Client) -> None:
    redis.pipeline(["RENAME rain drizzle", "RENAMENX sums totals", "TS.ADD drizzle 10 1"])
    assert redis("TS.GET totals") == [0, "3"]
    assert (ties(redis, "drizzle"), ties(redis, "totals")) == ((None, [["totals", 10, "SUM", 0]]), ("drizzle", []))
    assert on_the_hill(redis) == ["drizzle", "totals"]


@pytest.mark.parametrize("old, new", [("rain", "sums"), ("sums", "rain")])
def test_a_rule_ends_when_one_key_replaces_the_other(redis: Client, old: str, new: str) -> None:
    redis.pipeline([f"RENAME {old} {new}", f"TS.ADD {new} 20 1"])
    assert (ties(redis, new), on_the_hill(redis)) == ((None, []), [new])


def test_a_target_that_replaces_another_keeps_its_own_rule(redis: Client) -> None:
    redis.pipeline(["TS.CREATE peaks", "TS.CREATERULE rain peaks AGGREGATION max 5", "RENAME peaks sums"])
    assert ties(redis, "rain") == (None, [["sums", 5, "MAX", 0]])


@pytest.mark.parametrize("gone, left", [("rain", "sums"), ("sums", "rain")])
@pytest.mark.parametrize("removal", ["DEL {}", "UNLINK {}", "PEXPIRE {} 5", "MOVE {} 1", "SET {} text"])
def test_a_rule_goes_with_either_key(redis: Client, removal: str, gone: str, left: str) -> None:
    redis.pipeline(["DEBUG SET-ACTIVE-EXPIRE 0", removal.format(gone), "TRAWL CLOCK ADVANCE 10"])
    assert (on_the_hill(redis), ties(redis, left)) == ([left], (None, []))
    redis.pipeline([f"DEL {gone}", f"TS.CREATE {gone}", "TS.ADD rain 10 1"])
    assert redis("TS.GET sums LATEST") == []
    assert redis("TS.CREATERULE rain sums AGGREGATION sum 10") == "OK"
    assert ties(redis, "rain") == (None, SUMS)


def test_a_copy_has_the_labels_and_samples_but_no_rules(redis: Client) -> None:
    redis.pipeline(["COPY rain copy", "COPY rain rain DB 1", "COPY sums sums DB 1", "TS.ADD copy 10 1"])
    assert (on_the_hill(redis), ties(redis, "rain"), redis("TS.GET sums")) == (
        ["copy", "rain", "sums"], (None, SUMS), [])
    redis("RESTORE rain 0", redis("DUMP rain"), "REPLACE")
    for db in (0, 1):
        redis("SELECT", db)
        assert (ties(redis, "rain"), ties(redis, "sums"), redis("TS.GET rain")) == ((None, []), (None, []), [2, "2"])


def test_labels_belong_to_their_database(redis: Client) -> None:
    redis("SWAPDB 0 1")
    assert on_the_hill(redis) == []
    redis("SELECT 1")
    assert (on_the_hill(redis), ties(redis, "rain")) == (["rain", "sums"], (None, SUMS))
    redis("TS.ALTER sums LABELS site dale")
    assert (on_the_hill(redis), redis("TS.QUERYINDEX site=dale")) == (["rain"], ["sums"])
    assert redis.pipeline(["FLUSHALL ASYNC", "TS.QUERYINDEX site=hill"]) == ["OK", []]


@pytest.mark.parametrize("steps", [
    ["TRAWL CHECKPOINT SAVE a", "TS.ADD rain 3 50", "RENAME sums other", "TRAWL CHECKPOINT LOAD a"],
    ["DEBUG RELOAD"], ["PEXPIRE rain 900000", "PEXPIRE sums 900000"]])
def test_rules_and_labels_outlast(redis: Client, steps: list[str]) -> None:
    assert set(redis.pipeline(steps)) <= {"OK", 1, 3}
    redis("TS.ADD rain 10 1")
    assert (on_the_hill(redis), redis("TS.GET sums")) == (["rain", "sums"], [0, "3"])


def test_a_series_is_a_key_like_any_other(redis: Client) -> None:
    assert redis("TYPE rain") == "TSDB-TYPE"
    assert sorted(redis.scan_all("SCAN", "TYPE TSDB-TYPE")) == ["rain", "sums"]
    assert redis("EVAL", "return redis.call('TS.MGET', 'FILTER', 'site=hill')[1][3]", 0) == [2, "2"]
    assert redis("TRAWL SHOW rain").splitlines() == [
        '"rain" TSDB-TYPE', '  label "site" "hill"', '  rule "sums" sum 10 0', "  1 1", "  2 2"]
    assert redis("TIMESERIES.REFRESHCLUSTER") == "OK"


def test_eviction_takes_series_out_of_the_index(redis: Client) -> None:
    redis.pipeline(f"TS.ADD s{number} 1 1 LABELS site hill" for number in range(400))
    redis("CONFIG SET maxmemory-policy allkeys-random maxmemory", 200 * redis("MEMORY USAGE s0"))
    redis.pipeline(["TS.ADD more 1 1 LABELS site hill", "CONFIG SET maxmemory 0"])
    assert redis("DBSIZE") < 400
    assert on_the_hill(redis) == sorted(redis("KEYS *"))


def test_each_write_has_its_event(redis: Client, connect: Connect) -> None:
    listener = connect()
    redis("CONFIG SET notify-keyspace-events Kd")
    listener("PSUBSCRIBE __keyspace@0__:*")
    redis.pipeline(["TS.ADD rain 10 1", "TS.ADD rain 10 1", "TS.MADD rain 11 1 absent 1 1", "TS.ALTER rain",
                    "TS.DEL rain 1 1", "TS.DELETERULE rain sums", "TS.INCRBY rain 1", "TS.DECRBY rain 1",
                    "TS.CREATE k", "TS.CREATERULE rain k AGGREGATION min 5"])
    assert [f"{message[2].split(':')[1]} {message[3]}" for message in listener.pending()] == [
        "sums ts.add:dest", "rain ts.add", "rain ts.add", "rain ts.alter", "rain ts.del", "rain ts.deleterule:src",
        "sums ts.deleterule:dest", "rain ts.incrby", "rain ts.decrby", "k ts.create", "rain ts.createrule:src",
        "k ts.createrule:dest"]


@pytest.mark.parametrize("write", ["TS.ADD rain 20 1", "TS.ADD rain 3 1", "TS.DEL rain 0 9"])
def test_watchers_and_caches_hear_of_a_compaction(redis: Client, redis3: Client, write: str) -> None:
    redis("TS.ADD rain 10 1")
    redis3.pipeline(["CLIENT TRACKING ON", "TS.GET sums", "WATCH sums"])
    redis(write)
    assert redis3.pending() == [["invalidate", ["sums"]]]
    assert redis3.pipeline(["MULTI", "EXEC"]) == ["OK", None]


def test_a_query_by_label_needs_the_right_to_read_all_that_it_finds(redis: Client, connect: Connect) -> None:
    redis("ACL SETUSER reader on nopass +@timeseries +eval %R~rain %W~sums")
    reader = connect()
    reader("AUTH reader any")
    for query in ("TS.MGET FILTER site=hill", "TS.MRANGE - + FILTER site=hill",
                  "TS.MREVRANGE - + FILTER site=hill GROUPBY site REDUCE sum", "TS.GET sums", "TS.DEL rain - +",
                  "TS.INCRBY rain 1", "TS.ALTER rain", "TS.DELETERULE rain sums"):
        assert reader(query) == ErrorStarting("NOPERM"), query
    assert reader("EVAL", "return redis.call('TS.MGET', 'FILTER', 'site=hill')", 0) == ErrorStarting("NOPERM")
    redis("TS.ALTER sums LABELS site dale")
    assert reader("TS.MGET FILTER site=hill") == [["rain", [], [2, "2"]]]
