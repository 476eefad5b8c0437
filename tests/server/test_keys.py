import pytest

from support import NOT_INTEGER, SYNTAX_ERROR, Client, Error, wait_until

VALUES = {
    "string": ("SET k v", "GET {}", "v"),
    "long string": ("SETRANGE k 2000 v", "STRLEN {}", 2001),
    "list": ("RPUSH k a b", "LRANGE {} 0 -1", ["a", "b"]),
    "set": ("SADD k 1 2", "SMEMBERS {}", ["1", "2"]),
    "hash": ("HSET k f v", "HGETALL {}", ["f", "v"]),
    "zset": ("ZADD k 1 a", "ZRANGE {} 0 -1", ["a"]),
    "stream": ("XADD k 1-1 f v", "XRANGE {} - +", [["1-1", ["f", "v"]]]),
}


@pytest.mark.parametrize("make, read, value", VALUES.values(), ids=VALUES)
def test_a_value_and_its_expiry_survive_every_move(redis: Client, make: str, read: str, value: object) -> None:
    long_name = "n" * 5000
    redis(make)
    assert redis("EXPIREAT k 4000000000") == 1
    assert redis("RENAME k", long_name) == "OK"
    assert redis("COPY", long_name, "copy") == 1
    assert redis("MOVE copy 3") == 1
    assert redis("PERSIST", long_name) == 1
    assert redis(read.format(long_name)) == value
    redis("FLUSHDB")
    redis("SELECT 3")
    assert redis(read.format("copy")) == value
    assert redis("EXPIRETIME copy") == 4000000000


def test_keys_and_values_are_binary_safe(redis: Client) -> None:
    every_byte = bytes(range(256))
    for key in (b"", every_byte):
        redis("SET", key, every_byte)
        redis.send("GET", key)
        assert redis.read_frame().wire() == b"$256\r\n" + every_byte + b"\r\n"


def test_renaming_and_copying_respect_what_is_there(redis: Client) -> None:
    redis("MSET a 1 b 2")
    assert redis("RENAME nosuch b") == Error("ERR no such key")
    assert [redis("RENAMENX a b"), redis("COPY a b"), redis("RENAME a a")] == [0, 0, "OK"]
    assert redis("COPY a a") == Error("ERR source and destination objects are the same")
    assert redis("COPY a b DB 16") == Error("ERR DB index is out of range")
    assert redis("COPY a b REPLACE") == 1
    assert redis("MGET a b") == ["1", "1"]


def test_expiry_conditions(redis: Client) -> None:
    redis("SET k 1")
    assert [redis(f"EXPIRE k 100 {option}") for option in ("XX", "GT", "LT", "NX")] == [0, 0, 1, 0]
    assert [redis("EXPIRE k 50 GT"), redis("EXPIRE k 200 GT"), redis("TTL k")] == [0, 1, 200]
    assert redis("EXPIRE k 157680000") == 1
    assert redis("EXPIRE k 9223372036854775807") == Error("ERR invalid expire time in 'expire' command")
    assert redis("EXPIRE k x") == NOT_INTEGER
    assert redis("PEXPIREAT k 9223372036854775807") == 1
    assert redis("EXPIRETIME k") == 9223372036854776
    assert redis("EXPIRE k -1") == 1
    assert redis("TTL k") == -2


def test_a_few_keys_among_many_expire_unasked(redis: Client) -> None:
    redis.pipeline(f"SET key:{number} 1 EX 1000" for number in range(20000))
    redis.pipeline(f"PEXPIRE key:{number} 20" for number in range(5))
    wait_until(lambda: redis("DBSIZE") == 19995, "five keys to go")
    assert redis.info("stats")["expired_keys"] == "5"


def test_a_key_that_is_looked_up_expires_without_the_active_cycle(redis: Client) -> None:
    redis("DEBUG SET-ACTIVE-EXPIRE 0")
    redis("SET k 1 PX 1")
    wait_until(lambda: redis("GET k") is None, "the key to expire")
    assert redis("DBSIZE") == 0


def test_swapdb_exchanges_what_clients_see(redis: Client) -> None:
    redis("SET a 1 EX 100")
    assert redis("SWAPDB 0 15") == "OK"
    assert redis("DBSIZE") == 0
    redis("SELECT 15")
    assert redis("TTL a") == 100
    assert redis("SWAPDB 0 16") == Error("ERR DB index is out of range")


@pytest.mark.parametrize("flush", ["FLUSHALL", "FLUSHALL ASYNC", "FLUSHDB SYNC"])
def test_a_flush_gives_the_memory_back(redis: Client, flush: str) -> None:
    empty = redis.info("memory")["used_memory_dataset"]
    redis("DEBUG POPULATE 20000")
    redis("SADD big", *range(10000))
    assert redis("FLUSHALL NOW") == SYNTAX_ERROR
    assert int(redis.info("memory")["used_memory_dataset"]) > 500000
    assert redis(flush) == "OK"
    assert redis("DBSIZE") == 0
    wait_until(lambda: redis.info("memory")["used_memory_dataset"] == empty, "the memory to come back")


def test_object_and_memory_usage(redis: Client) -> None:
    redis("MSET int 12 embstr abc raw", "x" * 45)
    assert [redis("OBJECT ENCODING", key) for key in ("int", "embstr", "raw", "no")] == ["int", "embstr", "raw", None]
    redis("TRAWL CLOCK ADVANCE 100000")
    assert redis("OBJECT IDLETIME int") in (100, 101)
    redis("TOUCH int")
    assert redis("OBJECT IDLETIME int") in (0, 1)
    redis("SET big", "x" * 10000)
    assert 10000 < redis("MEMORY USAGE big") < 10100
    assert redis.fields("MEMORY STATS")["keys.count"] == 4


def test_info_counts_what_happened(redis: Client) -> None:
    redis.pipeline(["SET a 1 EX 100", "GET a", "GET b", "INCR a b", "LPOP a"])
    info = redis.info()
    assert (info["keyspace_hits"], info["keyspace_misses"]) == ("1", "1")
    assert info["db0"].startswith("keys=1,expires=1,avg_ttl=")
    assert info["cmdstat_get"].startswith("calls=2,")
    assert info["cmdstat_incr"].endswith("rejected_calls=1,failed_calls=0")
    assert info["cmdstat_lpop"].endswith("rejected_calls=0,failed_calls=1")
    assert (info["errorstat_ERR"], info["errorstat_WRONGTYPE"]) == ("count=1", "count=1")
    assert "cmdstat_get" not in redis.info("default")


@pytest.mark.parametrize("changes", [
    ["HSET k {name} 1", "HSET k {name} {name}", "HEXPIRE k 1000 FIELDS 1 {name}", "HDEL k {name}"],
    ["SADD k {name} {name}2", "SREM k {name}", "SPOP k", "SADD k {name}3", "SPOP k"],
    ["ZADD k 1 {name} 2 {name}2", "ZREM k {name}", "ZREMRANGEBYSCORE k 2 2"],
], ids=["hash", "set", "zset"])
def test_memory_usage_of_a_table_follows_its_elements(redis: Client, changes: list[str]) -> None:
    def cycle(name: str) -> None:
        redis.pipeline([change.format(name=name) for change in changes])

    redis("CONFIG SET hash-max-listpack-entries 0 set-max-listpack-entries 0 zset-max-listpack-entries 0")
    redis(changes[0].format(name="x" * 500).replace(" 2 ", " 3 "))
    for letter in "ab":
        cycle(letter * 500)
    before = redis("MEMORY USAGE k")
    for letter in "cdefgh":
        cycle(letter * 500)
    assert before == redis("MEMORY USAGE k SAMPLES 0") > 500
