"""The commands of time series."""

import re
from random import Random

import pytest

from support import ROOT, Client, Error, ErrorStarting, StartServer
from support.time_series import series_info

RECORDED = (ROOT / "tests/fixtures/replies/redis-8.8.0-time-series.txt").read_text()
TRANSCRIPTS = dict(re.findall(r"^# (.*)\n((?:.+\n)+)", RECORDED, re.MULTILINE))
LAST_TIME = 2**63 - 1


@pytest.mark.parametrize("heading", TRANSCRIPTS)
def test_replies_are_those_of_redis(redis: Client, redis3: Client, heading: str) -> None:
    exchanges = [re.split(r"\n +", text) for text in re.split(r"\n(?! )", TRANSCRIPTS[heading].strip())]
    for client, column in ((redis, 1), (redis3, -1)):
        client("FLUSHALL")
        for exchange, reply in zip(exchanges, client.pipeline_frames(exchange[0] for exchange in exchanges)):
            assert re.sub(r"(memoryUsage', :)'\d+'", r"\1?", repr(reply)) == exchange[column], exchange[0]


def test_a_filter_takes_a_list_of_values(redis: Client) -> None:
    assert redis("TS.CREATE rain:hill LABELS site hill") == "OK"
    assert redis("TS.CREATE rain:dale LABELS site dale") == "OK"
    assert redis("TS.ADD rain:hill 1000 4") == 1000
    assert redis("TS.ADD rain:dale 1000 6") == 1000
    assert redis("TS.MRANGE - + FILTER site=(hill,moor)") == [["rain:hill", [], [[1000, "4"]]]]
    assert redis("TS.MRANGE - + FILTER site=(moor,dale)") == [["rain:dale", [], [[1000, "6"]]]]


def test_a_filter_finds_many_series_by_its_narrowest_test(redis: Client) -> None:
    redis.pipeline(f"TS.CREATE s{number:03} LABELS all yes third {number % 3} id {number}" for number in range(600))
    assert redis("TS.QUERYINDEX all=yes third=1 id!=1") == [f"s{number:03}" for number in range(4, 600, 3)]
    assert redis("TS.QUERYINDEX all=yes id=(7,599)") == ["s007", "s599"]
    assert len(redis("TS.QUERYINDEX all=yes")) == 600


@pytest.mark.parametrize("encoding", ["COMPRESSED", "UNCOMPRESSED"])
def test_a_series_and_its_compaction_follow_a_model(redis: Client, encoding: str) -> None:
    random = Random(1)
    redis.pipeline([f"TS.CREATE k CHUNK_SIZE 48 DUPLICATE_POLICY sum ENCODING {encoding}", "TS.CREATE sums",
                    "TS.CREATERULE k sums AGGREGATION sum 50"])
    model: dict[int, int] = {}
    for _ in range(40):
        requests = []
        for _ in range(25):
            newest = max(model, default=0)
            time = random.choice([newest, newest + 1, newest + random.randrange(90), random.randint(0, newest)])
            if random.random() < 0.06:
                end = time + random.randrange(120)
                requests.append(f"TS.DEL k {time} {end}")
                model = {kept: value for kept, value in model.items() if not time <= kept <= end}
            else:
                value = random.choice([0, 1, random.randint(-2**40, 2**40)])
                requests.append(f"TS.ADD k {time} {value}")
                model[time] = model.get(time, 0) + value
        redis.pipeline(requests)
        rows = [[time, str(value)] for time, value in sorted(model.items())]
        assert redis("TS.RANGE k - +") == rows
        assert redis("TS.REVRANGE k 100 2000") == [row for row in rows[::-1] if row[0] in range(100, 2001)]
        assert redis("TS.RANGE sums - + LATEST") == redis("TS.RANGE k - + AGGREGATION sum 50")


def test_a_star_follows_the_test_clock(redis: Client) -> None:
    redis("TRAWL CLOCK FREEZE")
    now = redis("TRAWL CLOCK GET")
    assert redis.pipeline(["TS.ADD k * 1", "TS.INCRBY k 2"]) == [now, now]
    redis("TRAWL CLOCK ADVANCE 500")
    assert redis.pipeline(["TS.MADD k * 7", "TS.DECRBY k 1 TIMESTAMP *"]) == [[now + 500], now + 500]
    assert redis("TS.RANGE k - +") == [[now, "3"], [now + 500, "6"]]


def test_retention_frees_old_samples(redis: Client) -> None:
    redis("TS.CREATE k RETENTION 100 CHUNK_SIZE 64")
    redis.pipeline(f"TS.ADD k {time} {time}" for time in range(2000))
    assert redis.fields("TS.INFO k")["totalSamples"] == 101
    assert redis("MEMORY USAGE k") < 2500


def test_times_and_sums_at_the_end_of_their_ranges(redis: Client) -> None:
    redis.pipeline(["TS.ADD k 0 1.5e308", f"TS.MADD k 1 1.5e308 k {LAST_TIME} 2"])
    assert redis("TS.RANGE k - + AGGREGATION avg 100 BUCKETTIMESTAMP +") == [[100, "1.5E308"], [LAST_TIME, "2"]]
    assert redis(f"TS.REVRANGE k - + ALIGN {LAST_TIME} AGGREGATION count {LAST_TIME}") == [[LAST_TIME, "1"], [0, "2"]]
    assert redis("TS.REVRANGE k - + COUNT 2 AGGREGATION sum 1 EMPTY") == [[LAST_TIME, "2"], [LAST_TIME - 1, "0"]]
    assert redis("TS.INCRBY new 1 TIMESTAMP -5") == ErrorStarting("ERR TSDB: invalid timestamp")
    assert redis("TS.INCRBY new 1 TIMESTAMP") == ErrorStarting("ERR TSDB: invalid timestamp")
    assert redis("EXISTS new") == 0


def test_a_query_cannot_run_away(redis: Client) -> None:
    redis.pipeline(["TS.ADD k 0 1 LABELS a b", f"TS.ADD k {2**60} 1"])
    too_many = Error("ERR TSDB: EMPTY may add at most 10000000 values to a reply")
    assert redis("TS.RANGE k - + AGGREGATION avg 1 EMPTY") == too_many
    assert redis("TS.MREVRANGE - + AGGREGATION twa 1 EMPTY FILTER a=b GROUPBY a REDUCE max") == too_many
    assert redis("TS.QUERYINDEX", *["a=b"] * 1024) == ["k"]
    assert redis("TS.QUERYINDEX", *["a=b"] * 1025) == Error("ERR TSDB: a filter may have at most 1024 expressions")


def test_a_weighted_average_sees_only_the_samples_that_pass_its_filter(redis: Client) -> None:
    redis.pipeline(["TS.CREATE k", "TS.MADD k 0 2 k 15 99 k 30 8"])
    assert redis("TS.RANGE k - + FILTER_BY_TS 0 30 AGGREGATION twa 10 EMPTY") == [
        [0, "3"], [10, "5"], [20, "7"], [30, "8"]]


def test_older_versions_lack_what_came_later(start_server: StartServer) -> None:
    redis = start_server("--emulate", "redis-8.4").connect()
    assert redis.pipeline(["TS.ADD k 1 1", "TS.ADD k 2 nan"]) == [1, Error("ERR TSDB: invalid value")]
    for aggregators in ("countall", "min,max"):
        assert redis(f"TS.RANGE k - + AGGREGATION {aggregators} 5") == Error("ERR TSDB: Unknown aggregation type")
    redis("CONFIG SET emulate redis-7.4")
    assert redis("TS.GET k") == ErrorStarting("ERR unknown command")


def test_settings_give_a_new_series_its_options_and_rules(start_server: StartServer) -> None:
    redis = start_server("--loadmodule", "redistimeseries.so", "COMPACTION_POLICY", "MAX:1000m:24h;avg:2M:0s:5s",
                         "RETENTION_POLICY", 9000, "--ts-encoding", "uncompressed").connect()
    assert redis("CONFIG GET ts-compaction-policy")[1] == "max:1s:1d;avg:2M:0d:5s"
    redis.pipeline(["TS.CREATE plain", "TS.ADD k 1 5 LABELS a b", "TS.ADD k 1001 1"])
    assert sorted(redis("KEYS *")) == ["k", "k_AVG_120000_5000", "k_MAX_1000", "plain"]
    assert redis("TS.MGET FILTER a=b aggregation=MAX time_bucket=1000") == [["k_MAX_1000", [], [0, "5"]]]
    for key, expected in {"k": (9000, "compressed"), "k_MAX_1000": (86400000, "uncompressed")}.items():
        info = series_info(redis, key)
        assert (info["retentionTime"], info["chunkType"]) == expected
    for setting in ("ts-compaction-policy max:0s:1s", "ts-compaction-policy max:1s", "ts-chunk-size-bytes 50",
                    "ts-compaction-policy max:999999999999999d:1s", "ts-ignore-max-val-diff -1"):
        assert redis(f"CONFIG SET {setting}") == ErrorStarting("ERR CONFIG SET failed")
