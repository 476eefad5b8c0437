import pytest

from support import Client, Connect, Error, Server, wait_until

OOM = Error("OOM command not allowed when used memory > 'maxmemory'.")
VALUE = "v" * 200


def data_bytes(redis: Client) -> int:
    memory = redis.info("memory")
    return int(memory["used_memory"]) - int(memory["mem_not_counted_for_evict"])


def fill(redis: Client, prefix: str, count: int, *options: str, value: str = VALUE) -> None:
    assert set(redis.pipeline(["SET", f"{prefix}{number}", value, *options] for number in range(count))) == {"OK"}


def survivors(redis: Client, prefix: str) -> int:
    return len(redis(f"KEYS {prefix}*"))


def test_without_eviction_only_what_would_grow_is_refused(redis: Client) -> None:
    redis("SET k 1")
    redis("CONFIG SET maxmemory 1")
    assert redis.pipeline(["SET k 2", "GET k", "MULTI", "GET k", "DISCARD", "DEL k"]) == [OOM, "1", "OK", OOM, "OK", 1]


@pytest.mark.parametrize("policy", ["lru", "lfu", "lrm", "random", "ttl"])
def test_volatile_policies_spare_keys_without_an_expiry(redis: Client, policy: str) -> None:
    fill(redis, "kept", 1000)
    redis(f"CONFIG SET maxmemory-policy volatile-{policy} maxmemory {data_bytes(redis) + 100_000}")
    fill(redis, "cached", 2000, "EX", "1000")
    assert survivors(redis, "kept") == 1000
    assert int(redis.info("stats")["evicted_keys"]) == 2000 - survivors(redis, "cached") > 1500
    assert OOM in redis.pipeline(["SET", f"more{number}", VALUE] for number in range(1000))
    assert survivors(redis, "cached") == 0


def test_volatile_ttl_takes_the_soonest(redis: Client) -> None:
    redis.pipeline(["SET", number, VALUE, "EX", 1000 + number] for number in range(500))
    redis(f"CONFIG SET maxmemory-policy volatile-ttl maxmemory {data_bytes(redis) // 2}")
    wait_until(lambda: redis("DBSIZE") < 260, "half to be evicted")
    left = sorted(map(int, redis("KEYS *")))
    assert left == list(range(500 - len(left), 500))


@pytest.mark.parametrize("policy, least, most", [("lru", 190, 200), ("lfu", 190, 200), ("random", 60, 150)])
def test_keys_in_use_outlast_the_rest(redis: Client, policy: str, least: int, most: int) -> None:
    redis.pipeline(["TRAWL SEED 1", f"CONFIG SET maxmemory-policy allkeys-{policy} maxmemory-eviction-tenacity 100"])
    fill(redis, "hot", 200)
    redis("SELECT 1")
    fill(redis, "cold", 1800)
    redis.pipeline(["SELECT 0", "TRAWL CLOCK ADVANCE 10000", *[f"GET hot{number}" for number in range(200)]])
    limit = data_bytes(redis) // 2
    redis("CONFIG SET maxmemory", limit)
    assert data_bytes(redis) <= limit
    assert least <= survivors(redis, "hot") <= most


def test_frequency_grows_with_use_and_decays(redis: Client) -> None:
    redis.pipeline(["CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0", "TRAWL CLOCK FREEZE", "SET k 1"])
    assert redis.pipeline([*["GET k"] * 10, "OBJECT FREQ k"])[-1] == 15
    redis("TRAWL CLOCK ADVANCE 180000")
    assert redis("OBJECT FREQ k") == 12


def test_an_eviction_is_announced(connect: Connect) -> None:
    redis, listener = connect(), connect()
    redis.pipeline(["SET k 1", "CONFIG SET notify-keyspace-events Ee"])
    listener("SUBSCRIBE __keyevent@0__:evicted")
    redis("CONFIG SET maxmemory-policy allkeys-random maxmemory 1")
    assert listener.read() == ["message", "__keyevent@0__:evicted", "k"]


def test_a_resize_that_would_not_fit_waits_and_evicts_nothing(redis: Client) -> None:
    redis("DEBUG POPULATE 32000")
    redis("TRAWL REHASH STEP 100000")
    buckets = redis.fields("TRAWL TABLE")["buckets"]
    redis(f"CONFIG SET maxmemory-policy allkeys-lru maxmemory {data_bytes(redis) + 200_000}")
    fill(redis, "more", 2000, value="v")
    table = redis.fields("TRAWL TABLE")
    assert table["keys"] == 34000 > 8 * buckets
    assert (table["buckets"], table["new-buckets"]) == (buckets, 0)


# Large writes can outrun eviction's time limit, so they go without one. Single ones keep the default.
@pytest.mark.parametrize("keys_a_write, tenacity", [(1, 10), (100, 100)])
def test_resident_memory_stays_near_the_limit_as_sizes_change(
        server: Server, redis: Client, keys_a_write: int, tenacity: int) -> None:
    if server.is_sanitized:
        pytest.skip("a sanitizer keeps memory of its own")
    limit = 24 << 20
    idle = int(redis.info("memory")["used_memory_rss"])
    redis(f"CONFIG SET maxmemory-policy allkeys-random maxmemory-eviction-tenacity {tenacity} maxmemory {limit}")
    for size in (150, 400, 900, 3000):
        for batch in range(limit // size // 200):
            words = [word for number in range(200) for word in (f"{size}:{batch}:{number}", "v" * size)]
            step = 2 * keys_a_write
            assert set(redis.pipeline(["MSET", *words[at:at + step]] for at in range(0, len(words), step))) == {"OK"}
            if batch % 10 == 0:
                assert int(redis.info("memory")["used_memory_rss"]) - idle <= 1.25 * limit, size


def test_the_client_that_holds_most_is_evicted(connect: Connect) -> None:
    redis, hoarder = connect(), connect()
    redis("CONFIG SET maxmemory-clients 1mb")
    hoarder.send_bytes(b"*2\r\n$4\r\nECHO\r\n$9000000\r\n" + b"x" * 1_100_000)
    assert hoarder.is_closed()
    assert redis.info("stats")["evicted_clients"] == "1"


def test_a_client_does_not_answer_for_the_buffer_of_anothers_request(connect: Connect) -> None:
    redis, bystander = connect(), connect()
    assert redis("EXISTS", "x" * 2_000_000) == 0
    fields = dict(field.split("=") for field in bystander("CLIENT INFO").split())
    assert int(fields["tot-mem"]) < 100_000


def test_lrm_counts_changes_and_not_reads(redis: Client) -> None:
    redis.pipeline(["TRAWL SEED 1", "TRAWL CLOCK FREEZE",
                    "CONFIG SET maxmemory-policy allkeys-lrm maxmemory-eviction-tenacity 100 maxmemory-samples 20"])
    fill(redis, "read", 200)
    fill(redis, "written", 200)
    redis("TRAWL CLOCK ADVANCE 5000")
    redis.pipeline(line for n in range(200) for line in (f"GET read{n}", f"SETNX read{n} 1", f"EXPIRE written{n} 900"))
    redis("RESTORE old 0", redis("DUMP read0"), "IDLETIME", 3)
    assert redis.pipeline(f"OBJECT IDLETIME {key}" for key in ("read0", "written0", "old")) == [5, 0, 3]
    redis(f"CONFIG SET maxmemory {data_bytes(redis) - 20_000}")
    wait_until(lambda: survivors(redis, "read") < 150)
    assert survivors(redis, "written") == 200


@pytest.mark.parametrize("flush", ["FLUSHALL", "FLUSHDB SYNC", "FLUSHALL ASYNC"])
@pytest.mark.parametrize("keys", [3, 9000])
def test_each_flushed_key_counts_once_as_lazily_freed(redis: Client, flush: str, keys: int) -> None:
    redis.pipeline([f"DEBUG POPULATE {keys}", flush])
    wait_until(lambda: redis.info("memory")["lazyfree_pending_objects"] == "0")
    assert redis.info("memory")["lazyfreed_objects"] == str(keys)
