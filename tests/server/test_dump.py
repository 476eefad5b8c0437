"""DUMP, RESTORE, MIGRATE, and the payloads of functions."""

import signal
from collections.abc import Callable

import pytest

from support import Client, Error, ErrorStarting, Server, StartServer, reference_binary
from support.dataset import LIBRARY, PLAIN, STREAMS, YEAR_2100_MS, fill, value_of
from support.rdb import payload
from support.tls import Certificates

BAD_FOOTER = Error("ERR DUMP payload version or checksum are wrong")
VALUE = payload(b"\x00\x01v")


def refused(text: str) -> ErrorStarting:
    return ErrorStarting(f"ERR Target instance replied with error: {text}")


@pytest.fixture
def target(start_server: StartServer) -> Server:
    return start_server()


def test_a_payload_is_a_value_with_a_version_and_a_checksum(redis: Client) -> None:
    redis("SET k v")
    assert redis.wire("DUMP k") == b"$13\r\n%b\r\n" % VALUE
    assert " serializedlength:2 " in redis("DEBUG OBJECT k")
    assert redis("DUMP missing") is None
    for bad in (b"", VALUE[:-1] + b"?", VALUE[:-8] + bytes(8), payload(b"\x00\x01v", version=15)):
        assert redis("RESTORE other 0", bad) == BAD_FOOTER


def test_restore_sets_the_expiry(redis: Client) -> None:
    redis("TRAWL CLOCK FREEZE")
    assert redis("RESTORE k 5000", VALUE) == "OK" and redis("PTTL k") == 5000
    assert redis("RESTORE k 0", VALUE) == Error("BUSYKEY Target key name already exists.")
    assert redis("RESTORE k", YEAR_2100_MS, VALUE, "ABSTTL", "REPLACE") == "OK"
    assert redis("PEXPIRETIME k") == YEAR_2100_MS
    assert redis("RESTORE k", 2**63 - 1, VALUE, "REPLACE") == "OK" and redis("PEXPIRETIME k") == 2**63 - 1
    assert redis("RESTORE k 1", VALUE, "ABSTTL", "REPLACE") == "OK" and redis("DBSIZE") == 0


def test_restore_wakes_a_blocked_client(server: Server, redis: Client) -> None:
    waiter = server.connect()
    waiter.send("BLPOP list 0")
    redis.wait_for_blocked()
    assert redis("RESTORE list 0", payload(b"\x01\x01\x01a")) == "OK"
    assert waiter.read() == ["list", "a"]


def test_restored_fields_still_expire(redis: Client) -> None:
    redis.pipeline(["TRAWL CLOCK FREEZE", "HSET h a 1 b 2", "HPEXPIRE h 100 FIELDS 1 a"])
    redis("RESTORE copy 0", redis("DUMP h"))
    redis("TRAWL CLOCK ADVANCE 100")
    assert redis("HGETALL copy") == ["b", "2"]


def test_function_restore_follows_its_policy(redis: Client) -> None:
    redis("FUNCTION LOAD", LIBRARY)
    dump = redis("FUNCTION DUMP")
    redis("FUNCTION LOAD", LIBRARY.replace("greetings", "other").replace("hello", "bye"))
    assert redis("FUNCTION RESTORE", dump) == Error("ERR Library greetings already exists")
    assert redis("FUNCTION RESTORE", VALUE, "FLUSH") == Error("ERR given type is not a function")
    assert redis("FUNCTION RESTORE", payload(b"\xf5\x20#!"), "FLUSH") == Error("ERR Bad data format")
    assert redis("FUNCTION RESTORE", dump, "REPLACE") == "OK" and len(redis("FUNCTION LIST")) == 2
    assert redis("FUNCTION RESTORE", dump, "FLUSH") == "OK" and len(redis("FUNCTION LIST")) == 1


def test_migrate_moves_every_type_to_redis_and_back(server: Server, redis: Client, start_server: StartServer) -> None:
    reference = start_server(binary=reference_binary())
    theirs = reference.connect()
    fill(redis, PLAIN, STREAMS)
    values = {key: value_of(redis, key) for key in redis("KEYS *")}
    for source, port, receiver in ((redis, reference.port, theirs), (theirs, server.port, redis)):
        assert source("MIGRATE 127.0.0.1", port, "", 0, 20000, "KEYS", "missing", *values) == "OK"
        assert source("DBSIZE") == 0 and receiver("TTL expiring") > 0
        assert {key: value_of(receiver, key) for key in values} == values


def test_migrate_keeps_what_the_target_refuses(redis: Client, target: Server) -> None:
    theirs = target.connect()
    theirs.pipeline(["SELECT 2", "SET b theirs"])
    redis("MSET a 1 b 2 c 3")
    migrate = f"MIGRATE 127.0.0.1 {target.port}"
    assert redis(f"{migrate} missing 2 20000") == "NOKEY"
    assert redis(f"{migrate} a 99 20000") == refused("ERR DB index is out of range")
    assert theirs.info("keyspace").keys() == {"db2"}
    assert redis(f"{migrate} '' 2 20000 KEYS a b c") == refused("BUSYKEY")
    assert (redis("KEYS *"), theirs("MGET a b c")) == (["b"], ["1", "theirs", "3"])
    assert redis(f"{migrate} b 2 20000 COPY REPLACE") == "OK"
    assert redis("GET b") == theirs("GET b") == "2"


def test_migrate_uses_tls_if_told_to(start_server: StartServer, certificates: Certificates,
                                     free_port: Callable[[], int]) -> None:
    port = free_port()
    target = start_server(*certificates.server_arguments(port))
    redis = start_server(*certificates.server_arguments(free_port()), "--tls-cluster", "yes").connect()
    large = "".join(map(str, range(30_000)))
    redis("MSET a 1 c 3 d 4 b", large)
    assert redis(f"MIGRATE localhost {port} a 0 20000") == "OK"
    assert redis.pipeline(["MULTI", f"MIGRATE localhost {port} b 0 20000", "EXEC"])[-1] == ["OK"]
    assert redis("EVAL", f"return redis.call('migrate', 'localhost', {port}, 'c', 0, 20000)", 0) == "OK"
    theirs = target.connect()
    assert (theirs("MGET a b c"), theirs.info()["total_connections_received"]) == (["1", large, "3"], "2")
    assert redis(f"MIGRATE 127.0.0.1 {target.port} d 0 100") == ErrorStarting("IOERR")
    redis("CONFIG SET tls-cluster no")
    assert redis(f"MIGRATE localhost {port} d 0 100") == ErrorStarting("IOERR")
    assert redis("KEYS *") == ["d"]


def test_migrate_reuses_a_connection_while_it_lasts(redis: Client, target: Server) -> None:
    redis("SET k v")
    migrate = f"MIGRATE 127.0.0.1 {target.port} k 0 20000 COPY REPLACE"
    assert redis.pipeline([migrate] * 3) == ["OK"] * 3
    assert (redis.info()["migrate_cached_sockets"], target.connect().info()["total_connections_received"]) == ("1", "2")
    target.restart()
    assert redis(migrate) == "OK"


def test_migrate_logs_in_for_one_caller_and_in_secret(redis: Client, target: Server) -> None:
    target.connect()("CONFIG SET requirepass sesame")
    redis.pipeline(["SET k v", "CONFIG SET slowlog-log-slower-than 0"])
    migrate = f"MIGRATE 127.0.0.1 {target.port} k 0 20000 COPY REPLACE"
    assert redis.pipeline([f"{migrate} AUTH sesame", f"{migrate} AUTH2 default sesame", migrate, f"{migrate} AUTH x"]) \
        == ["OK", "OK", refused("NOAUTH"), refused("WRONGPASS")]
    assert "sesame" not in str(redis("SLOWLOG GET"))


def test_migrate_keeps_the_key_if_the_target_is_silent(redis: Client, target: Server,
                                                       free_port: Callable[[], int]) -> None:
    redis("SET k v")
    assert redis(f"MIGRATE 127.0.0.1 {free_port()} k 0 50") == Error("IOERR error or timeout connecting to the client")
    target.process.send_signal(signal.SIGSTOP)
    reply = redis(f"MIGRATE 127.0.0.1 {target.port} k 0 50")
    target.process.send_signal(signal.SIGCONT)
    assert reply == Error("IOERR error or timeout reading to target instance") and redis("GET k") == "v"
