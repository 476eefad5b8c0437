import pytest

from support import NOT_FLOAT, NOT_INTEGER, SYNTAX_ERROR, WRONG_TYPE, Client, Error, ErrorStarting, wrong_arity


@pytest.fixture(params=["listpack", "hashtable"])
def hashes(request: pytest.FixtureRequest, redis: Client) -> Client:
    """A client on a server that holds h = {a: 1, b: two}, in each encoding."""
    redis("CONFIG SET hash-max-listpack-entries", 512 if request.param == "listpack" else 0)
    assert redis("HSET h a 1 b two") == 2
    assert redis("OBJECT ENCODING h") == request.param
    return redis


def test_fields_are_set_and_read(hashes: Client) -> None:
    assert hashes("HSET h a 10 c 3 c 33") == 1
    assert hashes("HMSET h d ''") == "OK"
    assert hashes("HSETNX h a 0") == 0
    assert hashes("HSETNX h 007 7") == 1
    assert hashes("HMGET h a b c d 007 7") == ["10", "two", "33", "", "7", None]
    assert hashes.pipeline(["HLEN h", "HSTRLEN h a", "HSTRLEN h z", "HEXISTS h d", "HEXISTS h two"]) == [5, 2, 0, 1, 0]


def test_listings_agree_in_order(hashes: Client) -> None:
    names, values = hashes("HKEYS h"), hashes("HVALS h")
    assert dict(zip(names, values)) == {"a": "1", "b": "two"}
    assert hashes("HGETALL h") == [names[0], values[0], names[1], values[1]]


def test_the_key_goes_with_its_last_field(hashes: Client) -> None:
    assert hashes("HDEL h a a z") == 1
    assert hashes("HDEL h b z") == 1
    assert hashes("EXISTS h") == 0


def test_increments(hashes: Client) -> None:
    assert hashes("HINCRBY h a -5") == -4
    assert hashes("HINCRBY h new 9223372036854775807") == 2**63 - 1
    assert hashes("HINCRBYFLOAT h a 0.5") == "-3.5"
    assert hashes("HINCRBYFLOAT h a 1e1") == "6.5"


def test_a_failed_increment_changes_nothing(hashes: Client) -> None:
    assert hashes("HINCRBY h a 9223372036854775807") == Error("ERR increment or decrement would overflow")
    assert hashes("HINCRBY h b 1") == Error("ERR hash value is not an integer")
    assert hashes("HINCRBYFLOAT h b 1") == Error("ERR hash value is not a float")
    assert hashes("HINCRBY new a x") == NOT_INTEGER
    assert hashes("HINCRBYFLOAT new a x") == NOT_FLOAT
    assert hashes("HINCRBYFLOAT new a inf") == Error("ERR value is NaN or Infinity")
    assert hashes("HSET new a 1 b") == wrong_arity("hset")
    assert hashes("HMGET h a b") == ["1", "two"]
    assert hashes("KEYS *") == ["h"]


def test_random_fields(hashes: Client) -> None:
    assert set(hashes.pipeline(["HRANDFIELD h"] * 60)) == {"a", "b"}
    assert sorted(hashes("HRANDFIELD h 9223372036854775807")) == ["a", "b"]
    assert hashes("HRANDFIELD h 1 WITHVALUES") in (["a", "1"], ["b", "two"])
    assert hashes("HRANDFIELD h 0") == []
    repeated = hashes("HRANDFIELD h -60")
    assert len(repeated) == 60 and set(repeated) == {"a", "b"}
    assert hashes("HRANDFIELD h 1 VALUES") == SYNTAX_ERROR


def test_a_sample_too_large_to_send_is_refused(hashes: Client) -> None:
    assert hashes("HRANDFIELD h -9223372036854775807 WITHVALUES") == Error("ERR value is out of range")
    assert hashes("HRANDFIELD h -9223372036854775807") == ErrorStarting("ERR reply exceeds")
    assert hashes("HRANDFIELD nothing -9223372036854775807") == []


def test_resp3_has_maps_and_pairs(redis3: Client) -> None:
    redis3("HSET h a 1")
    assert redis3("HGETALL h") == {"a": "1"}
    assert redis3("HGETALL nothing") == {}
    assert redis3("HRANDFIELD h -2 WITHVALUES") == [["a", "1"], ["a", "1"]]


def test_a_packed_hash_keeps_the_order_of_insertion(redis: Client) -> None:
    redis("HSET h c 1 a 2 b 3 c longer")
    assert redis("HGETALL h") == ["c", "longer", "a", "2", "b", "3"]


def test_a_hash_converts_past_512_fields_and_stays_converted(redis: Client) -> None:
    redis.pipeline(("HSET", "h", number, number) for number in range(512))
    assert redis("OBJECT ENCODING h") == "listpack"
    redis("HINCRBY h more 1")
    assert redis("HDEL h", *range(1, 512)) == 511
    assert redis("OBJECT ENCODING h") == "hashtable"
    assert redis("HMGET h 0 more") == ["0", "1"]


@pytest.mark.parametrize("command", ["HSET h {} v", "HSET h f {}", "HINCRBY h {} 1"])
def test_a_hash_converts_past_64_bytes(redis: Client, command: str) -> None:
    redis(command.format("x" * 64))
    assert redis("OBJECT ENCODING h") == "listpack"
    redis(command.format("x" * 65))
    assert redis("OBJECT ENCODING h") == "hashtable"


def test_other_types_are_refused(redis: Client) -> None:
    redis("SET s 1")
    for command in ("HSET s a 1", "HGET s a", "HMGET s a", "HDEL s a", "HGETALL s", "HRANDFIELD s 0", "HINCRBY s a 1"):
        assert redis(command) == WRONG_TYPE
