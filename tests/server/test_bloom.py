"""Bloom and cuckoo filters, count-min sketches, top-k lists and t-digests."""

import math
from collections import Counter
from random import Random

import pytest

from support import ROOT, WRONG_TYPE, Client, Connect, Error, ErrorStarting, StartServer
from support.bloom import BLOOM_FAMILY, QUESTIONS, expanded, send_all

TRANSCRIPTS = {heading: body for heading, _, body in (
    part.partition("\n") for part in (ROOT / "tests/fixtures/replies/redis-8.8.0-bloom.txt").read_text().split("\n\n"))}
NO_MEMORY = Error("ERR Insufficient memory to create filter")

# For each type, a command that makes the key k, and one that changes it.
WRITES = {
    "bloom": ("BF.RESERVE k 0.01 10", "BF.ADD k oak"),
    "cuckoo": ("CF.RESERVE k 10", "CF.ADD k oak"),
    "cms": ("CMS.INITBYDIM k 5 2", "CMS.INCRBY k oak 1"),
    "topk": ("TOPK.RESERVE k 2", "TOPK.ADD k oak"),
    "tdigest": ("TDIGEST.CREATE k", "TDIGEST.ADD k 1"),
}


@pytest.mark.parametrize("heading", TRANSCRIPTS)
def test_replies_are_those_of_redis(start_server: StartServer, heading: str) -> None:
    exchanges: list[list[str]] = []
    for line in TRANSCRIPTS[heading].splitlines():
        if line.startswith(" "):
            exchanges[-1].append(line.strip())
        else:
            exchanges.append([line])
    server = start_server("--enable-debug-command", "yes")
    for protocol, column in ((2, 1), (3, -1)):
        redis = server.connect(protocol)
        redis("FLUSHALL")
        replies = redis.pipeline_frames(expanded(exchange[0]) for exchange in exchanges)
        for exchange, reply in zip(exchanges, replies):
            assert repr(reply) == exchange[column], exchange[0]


def test_a_bloom_filter_keeps_its_error_rate_as_it_grows(redis: Client) -> None:
    redis("BF.RESERVE k 0.02 50")
    redis("BF.MADD k", *range(5000))
    assert set(redis("BF.MEXISTS k", *range(5000))) == {1}
    assert sum(redis("BF.MEXISTS k", *range(5000, 15000))) < 0.025 * 10000


@pytest.mark.parametrize("shape", ["8", "16 BUCKETSIZE 3 EXPANSION 2", "64 BUCKETSIZE 1 EXPANSION 0"])
def test_a_cuckoo_filter_never_loses_an_item(redis: Client, shape: str) -> None:
    random = Random(1)
    redis(f"CF.RESERVE k {shape}")
    held: list[int] = []
    for _ in range(30):
        items = [random.randrange(300) for _ in range(random.randrange(1, 12))]
        held += [item for item, reply in zip(items, redis("CF.INSERT k ITEMS", *items)) if reply == 1]
        for _ in range(random.randrange(min(len(held), 9))):
            assert redis("CF.DEL k", held.pop(random.randrange(len(held)))) == 1
        assert set(redis("CF.MEXISTS k", *held)) == {1}
    assert redis.fields("CF.INFO k")["Number of items inserted"] == len(held)


def test_a_top_k_finds_the_frequent_items_and_never_counts_too_many(redis: Client) -> None:
    random = Random(1)
    items = [str(int(random.paretovariate(0.7))) for _ in range(10000)]
    redis("TOPK.RESERVE k 5 40 4 0.9")
    redis("TOPK.ADD k", *items)
    truth = Counter(items).most_common(5)
    listed = redis.fields("TOPK.LIST k WITHCOUNT")
    assert list(listed) == [item for item, _ in truth]
    assert all(0.95 * count <= listed[item] <= count for item, count in truth)


def test_a_newcomer_wears_down_a_count_at_the_rate_of_the_decay(redis: Client) -> None:
    # A count of 3 falls after 8, 4 and 2 tries on average, and the last try counts for the newcomer.
    lines = ["DEL k", "TOPK.RESERVE k 1 1 1 0.5", "TOPK.INCRBY k old 3", "TOPK.INCRBY k {0} 200", "TOPK.COUNT k {0}"]
    counts = redis.pipeline(line.format(item) for item in range(300) for line in lines)[4::5]
    assert 12.5 < sum(201 - count for [count] in counts) / len(counts) < 15.5


def test_a_t_digest_of_one_observation_answers_with_it(redis3: Client) -> None:
    redis3("TDIGEST.CREATE k")
    redis3("TDIGEST.ADD k 5")
    assert redis3("TDIGEST.QUANTILE k 0 0.5 1") == [5, 5, 5]
    assert redis3("TDIGEST.CDF k 4 5 6") == [0, 0.5, 1]
    assert redis3("TDIGEST.RANK k 4 5 6") == [-1, 0, 1]
    assert redis3("TDIGEST.REVRANK k 4 5 6") == [1, 0, -1]
    assert redis3("TDIGEST.TRIMMED_MEAN k 0.1 0.2") == 5
    assert redis3("TDIGEST.MERGE copy 1 k") == "OK"
    assert redis3("TDIGEST.QUANTILE copy 0.5") == [5]


@pytest.mark.parametrize("scale", [1, 3.4e306, 5e-324 * 2**60])
def test_a_t_digest_of_repeated_or_extreme_values_stays_in_order(redis3: Client, scale: float) -> None:
    random = Random(1)
    values = [random.randint(-50, 50) * scale for _ in range(5000)]
    redis3("TDIGEST.CREATE k")
    redis3("TDIGEST.ADD k", *values)
    values.sort()
    estimates = redis3("TDIGEST.QUANTILE k", *(step / 100 for step in range(100)))
    assert estimates == sorted(estimates)
    assert all(abs(estimate - value) <= 2.5 * scale for estimate, value in zip(estimates, values[::50]))
    shares = redis3("TDIGEST.CDF k", *values[::50])
    assert shares == sorted(shares) and 0 < shares[0] < 0.02 and 0.97 < shares[-1] < 1
    assert abs(redis3("TDIGEST.TRIMMED_MEAN k 0 1")) < 2 * scale


def test_a_t_digest_refuses_more_observations_than_it_can_count(redis3: Client) -> None:
    redis3.pipeline(["TDIGEST.CREATE k", "TDIGEST.ADD k 1 2", *["TDIGEST.MERGE k 1 k"] * 61])
    for request in ("TDIGEST.MERGE k 1 k", "TDIGEST.ADD k 1"):
        assert redis3(request) == Error("ERR T-Digest: overflow detected")
    assert redis3("TDIGEST.INFO k")["Observations"] == 2**62
    assert math.isclose(redis3("TDIGEST.TRIMMED_MEAN k 0 1"), 1.5)
    assert redis3("RESTORE copy 0", redis3("DUMP k")) == "OK"


def test_a_value_may_be_eight_times_the_longest_string(redis: Client) -> None:
    redis("CONFIG SET proto-max-bulk-len 1mb")
    assert redis("BF.RESERVE k 0.01 7000000") == NO_MEMORY
    assert redis("BF.INSERT k CAPACITY 7000000 ITEMS oak") == NO_MEMORY
    assert redis("CF.RESERVE k 8388610") == NO_MEMORY
    assert redis("CMS.INITBYDIM k 1048577 2") == Error("CMS: Insufficient memory to create the key")
    assert redis("TOPK.RESERVE k 1 1048576 1 1") == ErrorStarting("ERR Insufficient memory")
    assert redis("TOPK.RESERVE k 999999") == ErrorStarting("ERR Insufficient memory")
    assert redis("TDIGEST.CREATE k COMPRESSION 90000") == Error("ERR T-Digest: allocation failed")
    assert redis("DBSIZE") == 0
    assert redis("CMS.INITBYDIM k 1048576 2") == "OK"

    redis("BF.RESERVE bf 0.000001 100 EXPANSION 32768")
    assert redis("BF.MADD bf", *range(101), 0)[-3:] == [1, Error("ERR problem inserting into filter"), 0]
    redis("CF.RESERVE cf 512 EXPANSION 32768")
    assert redis("CF.INSERT cf ITEMS", *["oak"] * 5) == [1, 1, 1, 1, Error("Memory allocation failure")]
    assert (redis("BF.CARD bf"), redis("CF.COUNT cf oak")) == (100, 4)


def test_the_other_limits(redis: Client) -> None:
    assert redis("TOPK.RESERVE k 1000001") == ErrorStarting("ERR Insufficient memory")
    assert redis("TDIGEST.CREATE k COMPRESSION 1000001") == Error("ERR T-Digest: allocation failed")
    redis("CF.RESERVE k 2 BUCKETSIZE 1")
    assert redis("CF.INSERT k ITEMS", *["oak"] * 2049)[-1] == -1
    assert redis.fields("CF.INFO k")["Number of filters"] == 1024


def test_a_large_filter_is_counted_but_takes_memory_only_as_it_fills(redis: Client) -> None:
    before = redis.info("memory")
    redis("BF.RESERVE k 0.01 500000000")
    assert redis("BF.ADD k oak") == 1
    size, after = redis("BF.INFO k SIZE")[0], redis.info("memory")
    assert size <= redis("MEMORY USAGE k") < 1.01 * size
    assert int(after["used_memory"]) - int(before["used_memory"]) > 0.99 * size
    assert int(after["used_memory_rss"]) - int(before["used_memory_rss"]) < 0.1 * size
    redis("FLUSHALL SYNC")
    assert int(redis.info("memory")["used_memory"]) < 0.1 * size


def test_an_option_at_the_end_or_a_key_named_like_one_is_harmless(redis: Client) -> None:
    assert redis("CF.RESERVE k 10 a BUCKETSIZE") == Error("Couldn't parse BUCKETSIZE")
    assert redis("BF.RESERVE expansion 0.1 10") == "OK"
    redis("BF.RESERVE nonscaling 0.1 10")
    assert redis("BF.INFO nonscaling EXPANSION") == [2]
    redis("TOPK.RESERVE top 1")
    assert redis("TOPK.INCRBY top oak 1 ash x elm 1") == [None, ErrorStarting("TopK: increment must be")]


@pytest.mark.parametrize("kind", WRITES)
def test_a_write_is_announced(redis: Client, connect: Connect, kind: str) -> None:
    make, change = WRITES[kind]
    listener, cache = connect(), connect(protocol=3)
    redis("CONFIG SET notify-keyspace-events Kd")
    listener("SUBSCRIBE __keyspace@0__:k")
    redis(make)
    cache.pipeline(["CLIENT TRACKING ON", "TYPE k", "WATCH k"])
    redis(change)
    assert [message[2] for message in listener.pending()] == [line.split()[0].lower() for line in (make, change)]
    assert cache.pending() == [["invalidate", ["k"]]]
    assert cache.pipeline(["MULTI", "EXEC"])[-1] is None

    redis("CONFIG SET emulate redis-8.8")
    redis.pipeline(["DEL k", make])
    assert listener.pending() == []


@pytest.mark.parametrize("kind", WRITES)
def test_a_value_is_a_key_like_any_other(redis: Client, kind: str) -> None:
    make, change = WRITES[kind]
    redis("SET k text")
    assert redis(change) == WRONG_TYPE
    redis.pipeline(["DEL k", make, "SET other text", "PEXPIRE k 100000"])
    assert redis.scan_all(options=f"TYPE {redis('TYPE k')}") == ["k"]
    empty = redis("DUMP k")
    assert redis("COPY k copy") == 1
    assert redis("EVAL", "redis.call(unpack(ARGV)) return 1", 0, *change.split()) == 1
    assert redis("DUMP copy") == empty != redis("DUMP k")
    redis("TRAWL CLOCK ADVANCE 100001")
    assert redis("KEYS *") == ["other"]

    redis.pipeline([make, "CONFIG SET maxmemory 1"])
    assert redis(change) == ErrorStarting("OOM")
    redis("CONFIG SET maxmemory-policy allkeys-lru")
    assert redis("DBSIZE") == 0


@pytest.mark.parametrize("kind", WRITES)
def test_each_type_has_its_acl_category(redis: Client, kind: str) -> None:
    redis(f"ACL SETUSER user on nopass ~* +@{kind}")
    allowed = [name for name, (make, _) in WRITES.items() if redis(f"ACL DRYRUN user {make}") == "OK"]
    assert allowed == [kind]


@pytest.mark.parametrize("request_", ["CMS.MERGE mine 1 theirs", "TDIGEST.MERGE mine 1 theirs", "CF.COMPACT shared"])
def test_keys_are_guarded_by_how_they_are_used(redis: Client, request_: str) -> None:
    redis("ACL SETUSER user on nopass ~mine %R~shared +@all")
    assert "has no permissions to access" in redis(f"ACL DRYRUN user {request_}")


def test_a_checkpoint_brings_back_every_value(redis: Client) -> None:
    send_all(redis, BLOOM_FAMILY)
    expected = send_all(redis, QUESTIONS)
    redis.pipeline(["TRAWL CHECKPOINT SAVE full", "BF.MADD bf 100 101", "TOPK.ADD topk 1", "TDIGEST.RESET tdigest"])
    assert redis("TRAWL CHECKPOINT LOAD full") == "OK"
    assert send_all(redis, QUESTIONS) == expected


def test_show_describes_each_type(redis: Client) -> None:
    for kind, lines in WRITES.items():
        redis.pipeline([*lines, f"RENAME k {kind}"])
    assert redis("TRAWL SHOW").splitlines() == [
        '"bloom" MBbloom--', "  items 1 capacity 10 error-rate 0.005",
        '"cms" CMSk-TYPE', "  count 1 width 5 depth 2",
        '"cuckoo" MBbloomCF', "  items 1 buckets 8 bucket-size 2 layers 1",
        '"tdigest" TDIS-TYPE', "  observations 1 compression 100", "  min 1 max 1",
        '"topk" TopK-TYPE', "  k 2 width 8 depth 7 decay 0.9", '  "oak" 1']


def test_the_module_is_listed_and_takes_the_arguments_of_loadmodule(start_server: StartServer) -> None:
    redis = start_server("--loadmodule", "/usr/lib/redis/modules/redisbloom.so", "INITIAL_SIZE", 7).connect(3)
    assert {module["name"]: module["ver"] for module in redis("MODULE LIST")}["bf"] == 80800
    redis("BF.ADD k oak")
    assert redis("BF.INFO k CAPACITY") == {"Capacity": 7}
    redis("CONFIG SET emulate redis-7.4")
    assert redis("BF.ADD k oak") == ErrorStarting("ERR unknown command")
