import pytest

from support import NOT_INTEGER, WRONG_TYPE, Client, Connect, Error, wait_until

LATER = 4102444800
LATEST_MS = 2**46 - 1


@pytest.fixture(params=[512, 0], ids=["listpack", "hashtable"])
def hashes(request: pytest.FixtureRequest, redis: Client) -> Client:
    """A client on a server that holds h = {a: 1, b: 2, c: 3}, in each encoding."""
    redis("CONFIG SET hash-max-listpack-entries", request.param)
    redis("HSET h a 1 b 2 c 3")
    return redis


def outlive(redis: Client, key: str, *fields: str) -> None:
    """Lets fields expire without touching their key."""
    assert redis("HPEXPIRE", key, 1, "FIELDS", len(fields), *fields) == [1] * len(fields)
    redis("SET timer 1 PX 5")
    wait_until(lambda: not redis("EXISTS timer"), "the fields' time to pass")


def test_an_expiry_reads_back_in_each_unit(hashes: Client) -> None:
    assert hashes(f"HPEXPIREAT h {LATER}001 FIELDS 2 a z") == [1, -2]
    assert hashes("HPEXPIRETIME h FIELDS 3 a b z") == [LATER * 1000 + 1, -1, -2]
    assert hashes("HEXPIRETIME h FIELDS 3 a b z") == [LATER + 1, -1, -2]
    hashes("HEXPIRE h 1000 FIELDS 1 b")
    hashes("HPEXPIRE h 500000 FIELDS 1 c")
    assert hashes("HTTL h FIELDS 2 b c") == pytest.approx([1000, 500], abs=30)
    assert hashes("HPTTL h FIELDS 2 b c") == pytest.approx([1_000_000, 500_000], abs=30_000)
    assert hashes("TTL h") == -1


def test_a_missing_key_has_no_fields(redis: Client) -> None:
    for command in ("HEXPIRE h 10", "HTTL h", "HPERSIST h"):
        assert redis(f"{command} FIELDS 2 a b") == [-2, -2]
    assert redis("EXISTS h") == 0


@pytest.mark.parametrize("condition, outcomes", [
    ("NX", [0, 0, 0, 1]), ("XX", [1, 1, 1, 0]), ("GT", [1, 0, 0, 0]), ("LT", [0, 0, 1, 1]),
])
def test_conditions(hashes: Client, condition: str, outcomes: list[int]) -> None:
    hashes("HSET h lasting 4")
    for offset, field in enumerate("abc"):
        hashes("HEXPIREAT h", LATER + offset, "FIELDS", 1, field)
    assert hashes(f"HEXPIREAT h {LATER + 1} {condition} FIELDS 4 a b c lasting") == outcomes
    expected = [LATER + 1 if done else old for done, old in zip(outcomes, [LATER, LATER + 1, LATER + 2, -1])]
    assert hashes("HEXPIRETIME h FIELDS 4 a b c lasting") == expected


def test_a_time_in_the_past_deletes(hashes: Client) -> None:
    assert hashes("HEXPIRE h 0 XX FIELDS 1 a") == [0]
    assert hashes("HEXPIRE h 0 FIELDS 2 a a") == [2, -2]
    assert hashes("HPEXPIREAT h 0 FIELDS 3 b c z") == [2, 2, -2]
    assert hashes("EXISTS h") == 0


def test_persisting(hashes: Client) -> None:
    hashes("HEXPIRE h 1000 FIELDS 1 a")
    assert hashes("HPERSIST h FIELDS 4 a a b z") == [1, -1, -1, -2]
    assert hashes("HTTL h FIELDS 1 a") == [-1]
    assert hashes("HGET h a") == "1"


def test_a_new_value_clears_the_expiry_and_an_increment_keeps_it(hashes: Client) -> None:
    hashes(f"HEXPIREAT h {LATER} FIELDS 3 a b c")
    hashes.pipeline(["HSET h a 1", "HINCRBY h b 1000", "HINCRBYFLOAT h c 0.5", "HSETNX h c 0"])
    assert hashes("HEXPIRETIME h FIELDS 3 a b c") == [-1, LATER, LATER]
    hashes.pipeline(["HDEL h b", "HINCRBY h b 1"])
    assert hashes("HEXPIRETIME h FIELDS 1 b") == [-1]


@pytest.mark.parametrize("command, reply", [
    ("HGETALL h", ["c", "3"]), ("HLEN h", 1), ("HMGET h a c", [None, "3"]), ("HSCAN h 0", ["0", ["c", "3"]]),
    ("HRANDFIELD h -3", ["c"] * 3), ("HDEL h a", 0), ("HSETNX h a 5", 1), ("HINCRBY h a 5", 5),
    ("HTTL h FIELDS 1 a", [-2]), ("HPERSIST h FIELDS 1 a", [-2]), ("HEXPIRE h 100 FIELDS 1 a", [-2]),
])
def test_no_command_sees_an_expired_field(hashes: Client, command: str, reply: object) -> None:
    hashes("DEBUG SET-ACTIVE-EXPIRE 0")
    outlive(hashes, "h", "a", "b")
    assert hashes(command) == reply


def test_the_key_goes_with_its_last_field(hashes: Client) -> None:
    hashes("DEBUG SET-ACTIVE-EXPIRE 0")
    outlive(hashes, "h", "a", "b", "c")
    assert hashes.pipeline(["EXISTS h", "DBSIZE", "SADD h a"]) == [0, 0, 1]


@pytest.mark.parametrize("journey", ["PING", "RENAME h g", "COPY h g", "MOVE h 1", "SWAPDB 0 1", "EXPIRE h 1000"])
def test_fields_expire_unread_wherever_their_key_goes(hashes: Client, journey: str) -> None:
    hashes.pipeline(["MULTI", "HPEXPIRE h 20 FIELDS 3 a b c", journey, "EXEC"])
    wait_until(lambda: not hashes.info("keyspace"), "every key to go")


def test_many_fields_expire_unread(redis: Client) -> None:
    fields = range(20_000)
    redis("HSET h", *(word for field in fields for word in (field, 0)))
    redis("HPEXPIRE h 1 FIELDS", len(fields), *fields)
    wait_until(lambda: not redis("DBSIZE"), "the key to go")
    assert redis.info("stats")["expired_subkeys"] == "20000"


def test_a_key_that_replaces_a_hash_does_not_inherit_its_expiries(hashes: Client) -> None:
    hashes.pipeline(["MULTI", "HPEXPIRE h 1 FIELDS 1 a", "DEL h", "HSET h a new", "HSET other a 1", "EXEC"])
    outlive(hashes, "other", "a")
    assert hashes("HGET h a") == "new"


def test_a_copy_has_expiries_of_its_own(hashes: Client) -> None:
    hashes.pipeline([f"HEXPIREAT h {LATER} FIELDS 2 a b", "COPY h g", "HPERSIST h FIELDS 1 a"])
    assert hashes("HEXPIRETIME g FIELDS 3 a b c") == [LATER, LATER, -1]


def test_expiries_outlast_a_change_of_encoding(redis: Client) -> None:
    redis("HSET h a 1 b 2 c 3")
    redis.pipeline([f"HEXPIREAT h {LATER + 1} FIELDS 1 b", f"HEXPIREAT h {LATER} FIELDS 1 c"])
    assert redis("OBJECT ENCODING h") == "listpackex"
    assert redis("HKEYS h") == ["c", "b", "a"]
    redis("HSET h d", "x" * 65)
    assert redis("OBJECT ENCODING h") == "hashtable"
    assert redis("HEXPIRETIME h FIELDS 3 a b c") == [-1, LATER + 1, LATER]


def test_a_change_of_expiry_aborts_a_watching_transaction(hashes: Client, connect: Connect) -> None:
    watcher = connect()
    for command, aborts in (("HEXPIRE h 100 XX", False), ("HEXPIRE h 100", True), ("HPERSIST h", True)):
        watcher("WATCH h")
        hashes(f"{command} FIELDS 1 a")
        assert watcher.pipeline(["MULTI", "EXEC"])[-1] == (None if aborts else [])


def test_events(hashes: Client, connect: Connect) -> None:
    hashes("CONFIG SET notify-keyspace-events Kgh")
    listener = connect()
    listener("SUBSCRIBE __keyspace@0__:h")
    hashes.pipeline(["HEXPIRE h 100 FIELDS 2 a b", "HEXPIRE h 100 NX FIELDS 1 a", "HPERSIST h FIELDS 1 a",
                     "HPERSIST h FIELDS 1 a", "HEXPIRE h 0 FIELDS 1 a", "HPEXPIRE h 1 FIELDS 2 b c"])
    assert [listener.read()[2] for _ in range(6)] == ["hexpire", "hpersist", "hdel", "hexpire", "hexpired", "del"]


def test_bad_arguments_change_nothing(hashes: Client) -> None:
    no_keyword = Error("ERR Mandatory argument FIELDS is missing or not at the right position")
    miscounted = Error("ERR The `numfields` parameter must match the number of arguments")
    assert hashes("HEXPIRE h x FIELDS 1 a") == NOT_INTEGER
    assert hashes("HEXPIRE h -1 FIELDS 1 a") == Error("ERR invalid expire time, must be >= 0")
    assert hashes("HEXPIRE h 9223372036854775807 FIELDS 1 a") == Error("ERR invalid expire time in 'hexpire' command")
    assert hashes(f"HPEXPIRE h {LATEST_MS} FIELDS 1 a") == Error("ERR invalid expire time in 'hpexpire' command")
    assert hashes("HEXPIRE h 1 NX XX FIELDS 1 a") == no_keyword
    assert hashes("HEXPIRE h 1 FIELDS 0 a") == Error("ERR Parameter `numFields` should be greater than 0")
    assert hashes("HEXPIRE h 1 FIELDS 9223372036854775807 a") == miscounted
    assert hashes("HTTL h FIELDS x a") == Error("ERR Number of fields must be a positive integer")
    assert hashes("HPERSIST h FIELDS 1 a b") == miscounted
    assert hashes("HTTL h FIELDS 1 a") == [-1]
    assert hashes(f"HPEXPIREAT h {LATEST_MS} FIELDS 1 a") == [1]
    hashes("SET text 1")
    assert hashes("HEXPIRE text x FIELDS 1 a") == WRONG_TYPE


def test_hgetdel_takes_fields_out_and_wants_its_keyword(hashes: Client) -> None:
    for emulate in ("valkey-9.1", "any"):
        hashes("CONFIG SET emulate", emulate)
        assert "FIELDS" in str(hashes("HGETDEL h COLUMNS 1 a"))
    assert hashes("HGETDEL h FIELDS 3 a a z") == ["1", None, None]
    assert hashes.pipeline(["HGETDEL h fields 2 b c", "EXISTS h"]) == [["2", "3"], 0]


def test_hgetex_reads_fields_and_changes_their_expiries(hashes: Client) -> None:
    assert hashes(f"HGETEX h EXAT {LATER} FIELDS 3 a b z") == ["1", "2", None]
    assert hashes.pipeline(["HGETEX h FIELDS 1 b PERSIST", "HGETEX h FIELDS 1 a"]) == [["2"], ["1"]]
    assert hashes("HEXPIRETIME h FIELDS 3 a b c") == [LATER, -1, -1]
    assert hashes.pipeline(["HGETEX h PX 0 FIELDS 3 a b c", "EXISTS h"]) == [["1", "2", "3"], 0]


def test_hsetex_writes_all_its_fields_or_none(hashes: Client) -> None:
    assert hashes.pipeline(["HSETEX h FNX FIELDS 2 z 0 a 0", "HSETEX h FXX FIELDS 2 a 0 z 0"]) == [0, 0]
    assert hashes.pipeline(["HSETEX h NX FIELDS 1 z 0", "HSETEX other XX FIELDS 1 z 0", "DBSIZE"]) == [0, 0, 1]
    assert hashes(f"HSETEX h FXX EXAT {LATER} FIELDS 2 a 4 b 5") == 1
    assert hashes.pipeline(["HSETEX h KEEPTTL FIELDS 1 a 6", "HSETEX h FIELDS 1 b 7"]) == [1, 1]
    assert hashes("HMGET h a b c z") == ["6", "7", "3", None]
    assert hashes("HEXPIRETIME h FIELDS 2 a b") == [LATER, -1]


def test_hsetex_with_a_past_time_leaves_no_empty_hash(redis: Client) -> None:
    assert redis.pipeline(["HSETEX cart EXAT 1 FIELDS 1 plums 3", "EXISTS cart"]) == [1, 0]
    assert redis.pipeline(["HSET cart plums 3", "HSETEX cart PXAT 1 FIELDS 1 plums 4", "DBSIZE"]) == [1, 1, 0]


def test_a_reply_that_is_too_large_changes_no_field(redis: Client) -> None:
    redis("HSET h big", "x" * 100_000)
    redis("CONFIG SET client-output-buffer-limit 'normal 500kb 0 0'")
    assert redis("HGETEX h EX 100 FIELDS 20", *["big"] * 20) == Error("ERR reply exceeds client-output-buffer-limit")
    assert redis("HTTL h FIELDS 1 big") == [-1]


def test_a_time_that_only_valkey_takes_is_cut_to_the_latest(hashes: Client) -> None:
    hashes("CONFIG SET emulate valkey-9.1")
    assert hashes("HPEXPIREAT h", 2**63 - 1, "FIELDS", 1, "a") == [1]
    assert hashes.pipeline(["HPEXPIRETIME h FIELDS 1 a", "OBJECT ENCODING h"]) == [[LATEST_MS], "hashtable"]
