"""DEBUG DIGEST and DIGEST-VALUE give what Redis gives, so its tools can compare the two."""

from support import Client, StartServer, reference_binary

NOTHING = "0" * 40


def test_no_data_has_a_digest_of_zeros(redis: Client) -> None:
    assert redis("DEBUG DIGEST") == NOTHING
    assert redis("DEBUG DIGEST-VALUE missing") == [NOTHING]
    assert redis("DEBUG DIGEST-VALUE") == []


def test_the_digest_does_not_depend_on_the_encoding(redis: Client) -> None:
    redis("SADD compact 3 1 2")
    redis("CONFIG SET set-max-intset-entries 0 set-max-listpack-entries 0")
    redis("SADD table 2 3 1")
    compact, table = redis("DEBUG DIGEST-VALUE compact table")
    assert compact == table != NOTHING


def test_every_type_has_the_digest_that_redis_gives(redis: Client, start_server: StartServer) -> None:
    peer = start_server(binary=reference_binary()).connect()
    many = " ".join(f"{number} m{number}" for number in range(600))
    writes = [
        "SET k text", "SET k 12", "APPEND k 3", "EXPIRE k 1000", "RPUSH l a 1 b", f"RPUSH l {many}",
        "SADD s 1 2", "SADD s x", f"SADD s {many}", "HSET h a 1 2 b", f"HSET h {many}",
        "ZADD z 1 a 0 b 2.5 c inf d -inf e", f"ZADD z {many}",
        "XADD x 1-1 a 1 b two", "XADD x 2-7 a 2 b three", "XGROUP CREATE x g 0", "XDEL x 1-1 2-7",
        "SELECT 3", "SET k elsewhere",
    ]
    if peer("COMMAND INFO hexpire") != [None]:
        writes += ["HSET e a 1 b 2", "HEXPIRE e 1000 FIELDS 1 a",
                   "ZADD z 1e7 a 1e8 b 123456789000 c 1e17 d 1e22 e 0.1 f 1e-7 g -3e9 h"]
    for write in writes:
        assert redis(write) == peer(write)
        for question in ("DEBUG DIGEST", "DEBUG DIGEST-VALUE k l s h z x e"):
            assert redis(question) == peer(question), write
