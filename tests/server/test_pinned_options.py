"""Under `emulate`, an option of a data command exists from the version that brought it."""

import pytest

from support import Client, Error

REDIS = ["redis-6.2", "redis-7.0", "redis-7.2", "redis-7.4", "redis-8.0", "redis-8.2", "redis-8.4", "redis-8.6",
         "redis-8.8"]
SYNTAX = "syntax error"


@pytest.mark.parametrize(("line", "since", "in_valkey", "error"), [
    ("EXPIRE text 100 NX", "7.0", True, "wrong number of arguments for 'expire'"),
    ("SET text v NX GET", "7.0", True, SYNTAX),
    ("BITCOUNT text 0 1 BIT", "7.0", True, SYNTAX),
    ("BITPOS text 1 0 1 BYTE", "7.0", True, SYNTAX),
    ("GEODIST places a a KM", "7.0", True, "please use m, km, ft, mi"),
    ("CONFIG SET notify-keyspace-events n", "7.0", True, "notify-keyspace-events"),
    ("ZRANK places a WITHSCORE", "7.2", True, "wrong number of arguments for 'zrank'"),
    ("HSCAN hash 0 NOVALUES", "7.4", True, SYNTAX),
    ("HGETEX hash FIELDS 1 a", "8.0", True, "unknown command"),
    ("BITOP ONE out text", "8.2", False, SYNTAX),
    ("CONFIG SET notify-keyspace-events oc", "8.2", False, "notify-keyspace-events"),
    ("SET text v IFEQ v", "8.4", True, SYNTAX),
    ("SET text v IFNE v", "8.4", False, SYNTAX),
    ("HEXPIRE hash 100 FIELDS 1 a NX", "8.4", False, ""),
    ("ZUNION 1 places AGGREGATE COUNT", "8.8", False, SYNTAX),
    ("CONFIG SET notify-keyspace-events STIV", "8.8", False, "notify-keyspace-events"),
    ("ZSCAN places 0 NOSCORES", None, True, SYNTAX),
    ("GEOSEARCH places BYPOLYGON 3 0 0 4 0 2 3", None, True, SYNTAX),
    ("HSETEX hash XX FIELDS 1 a 1", None, True, ""),
    ("DELIFEQ text other", None, True, "unknown command"),
])
def test_an_option_comes_with_its_version(redis: Client, line: str, since: str | None, in_valkey: bool,
                                          error: str) -> None:
    redis.pipeline(["SET text v", "HSET hash a 1", "GEOADD places 1 1 a"])
    having = ["any", *(REDIS[REDIS.index(f"redis-{since}"):] if since else []), *["valkey-9.1"] * in_valkey]
    for emulate in ["any", *REDIS, "valkey-9.1"]:
        redis("CONFIG SET emulate", emulate)
        reply = redis(line)
        if emulate in having:
            assert not isinstance(reply, Error), emulate
        else:
            assert isinstance(reply, Error) and error in str(reply), emulate
