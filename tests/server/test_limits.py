"""What docs/limits.md promises about large requests and replies. The server has little memory and CPU time."""

import resource
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from random import Random

import pytest

from differential.family import family_names, load_family
from support import Client, Connect, Error, ErrorStarting, Server, StartServer, wait_until
from support.resp import encode_command
from support.usage import cap, cap_growth

MB = 1 << 20
LARGEST = 2**63 - 1
OVER_OUTPUT_LIMIT = Error("ERR reply exceeds client-output-buffer-limit")


@pytest.fixture
def server(start_server: StartServer) -> Iterator[Server]:
    server = start_server()
    cap(server, resource.RLIMIT_CPU, 100 if server.is_sanitized else 10)
    if not server.is_sanitized:
        cap_growth(server, 256 * MB)
    yield server
    assert "the memory that is left" not in server.log


def send_until_dropped(client: Client, data: bytes) -> None:
    with suppress(ConnectionError):
        client.send_bytes(data)
    assert client.is_closed()


@pytest.mark.parametrize(("start", "complaint"), [
    (b"*1\r\n$536870913\r\n", "invalid bulk length"),
    (b"*1\r\n$9223372036854775807\r\n", "invalid bulk length"),
    (b"*2147483648\r\n", "invalid multibulk length"),
    (b"x" * 65537, "too big inline request"),
    (b"*" + b"1" * 65536, "too big mbulk count string"),
    (b"*1\r\n$" + b"1" * 65536, "too big bulk count string"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_request_past_a_limit_is_refused(redis: Client, start: bytes, complaint: str) -> None:
    redis.send_bytes(start)
    assert redis.read() == Error(f"ERR Protocol error: {complaint}")
    assert redis.is_closed()


@pytest.mark.parametrize(("start", "kind"), [(b"*11\r\n", "multibulk"), (b"*1\r\n$16385\r\n", "bulk")])
def test_a_stranger_has_smaller_limits(redis: Client, connect: Connect, start: bytes, kind: str) -> None:
    redis("CONFIG SET requirepass secret")
    stranger = connect()
    stranger.send_bytes(start)
    assert stranger.read() == Error(f"ERR Protocol error: unauthenticated {kind} length")
    assert stranger.is_closed()


def test_a_stranger_that_never_reads_is_dropped(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET requirepass secret")
    stranger = connect()
    with pytest.raises(ConnectionError):
        for _ in range(500):
            stranger.send_bytes(encode_command(["x" * 128, "y" * 128]) * 1000)
    assert redis.info("stats")["client_query_buffer_limit_disconnections"] == "1"


def test_an_announced_length_reserves_nothing(redis: Client, connect: Connect) -> None:
    starts = [b"*2147483647\r\n$1\r\na\r\n", b"*2\r\n$4\r\nECHO\r\n$536870912\r\na"] * 20
    for start in starts:
        connect().send_bytes(start)
    wait_until(lambda: sum(" qbuf=0 " not in line for line in redis("CLIENT LIST").splitlines()
                           if "cmd=client|list" not in line) == len(starts))
    clients = redis.info("clients")
    assert clients["connected_clients"] == "41"
    assert int(clients["client_recent_max_input_buffer"]) < MB


@pytest.mark.parametrize("start", [b"*2\r\n$4\r\nECHO\r\n$9000000\r\n", b"BLPOP nothing 0\r\n"], ids=["one", "blocked"])
def test_waiting_input_is_limited(redis: Client, connect: Connect, start: bytes) -> None:
    redis("CONFIG SET client-query-buffer-limit 2mb")
    send_until_dropped(connect(), start + b"x" * 3 * MB)
    assert redis.info("stats")["client_query_buffer_limit_disconnections"] == "1"


def test_a_transaction_counts_as_input(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET client-query-buffer-limit 2mb")
    with pytest.raises(ConnectionError):
        connect().pipeline(["MULTI", *[("SET", "k", "x" * 100_000)] * 30, "EXEC"])
    assert redis("EXISTS k") == 0


def test_a_client_that_never_reads_holds_few_replies(redis: Client, connect: Connect) -> None:
    redis("SET big", "x" * MB)
    deaf = connect()
    deaf.send_bytes(b"GET big\r\n" * 2000)
    wait_until(lambda: "cmdstat_get" in redis.info("commandstats"))
    assert all(redis("PING") == "PONG" for _ in range(200))
    assert int(redis.info("stats")["keyspace_hits"]) < 50
    assert len(deaf.read()) == MB


def test_a_client_that_trickles_holds_nobody_up(redis: Client, connect: Connect) -> None:
    slow = connect()
    for number, byte in enumerate(encode_command(["RPUSH", "list", *range(100)]), 1):
        slow.send_bytes(bytes([byte]))
        assert redis("INCR n") == number
    assert slow.read() == 100


@pytest.mark.parametrize("words", [
    ["MGET", *["big"] * 1000], ["HMGET", "hash", *["f"] * 1000], ["XREAD", "STREAMS", *["stream"] * 1000, *[0] * 1000],
    ["XREADGROUP", "GROUP", "g", "c", "STREAMS", *["stream"] * 1000, *[0] * 1000],
    ["XCLAIM", "stream", "g", "c", 0, *["1-0"] * 1000],
    ["SRANDMEMBER", "set", -1000], ["HRANDFIELD", "hash", -1000, "WITHVALUES"],
    ["SORT", "set", "BY", "x", *["GET", "#"] * 1000],
], ids=lambda words: str(words[0]))
def test_a_reply_that_repeats_a_value_stops_at_the_limit(redis: Client, words: list[str]) -> None:
    big = "x" * MB
    redis.pipeline([("SET", "big", big), ("HSET", "hash", "f", big), ("SADD", "set", big),
                    ("XADD", "stream", 1, "f", big),
                    "XGROUP CREATE stream g 0", "XREADGROUP GROUP g c STREAMS stream >",
                    "CONFIG SET client-output-buffer-limit 'normal 4mb 0 0'"])
    assert redis(*words) == OVER_OUTPUT_LIMIT


def test_a_transaction_past_the_output_limit_runs_whole(redis: Client, connect: Connect) -> None:
    redis.pipeline([("SET", "big", "x" * MB), "CONFIG SET client-output-buffer-limit 'normal 4mb 0 0'"])
    with pytest.raises(ConnectionError):
        connect().pipeline(["MULTI", *["GET big"] * 400, "SET done 1", "EXEC"])
    assert redis("GET done") == "1"
    assert "errorstat_OOM" not in redis.info("errorstats")


def test_one_script_cannot_bury_a_subscriber(redis: Client, connect: Connect) -> None:
    subscriber = connect()
    subscriber("SUBSCRIBE news")
    assert redis("EVAL", "for _ = 1, 400 do redis.call('publish', 'news', ARGV[1]) end", 0, "x" * MB) is None
    assert subscriber.is_closed()
    assert redis.info("stats")["client_output_buffer_limit_disconnections"] == "1"


def test_huge_counts_and_offsets(redis: Client) -> None:
    redis.pipeline(["SADD set a", "SET text abc", ("MSET", "left", "a" * 50_000, "right", "b" * 50_000)])
    assert len(redis("SCAN 0 COUNT", LARGEST)[1]) == 4
    assert redis("SRANDMEMBER set", LARGEST) == ["a"]
    assert redis("SRANDMEMBER set", -LARGEST) == ErrorStarting("ERR reply exceeds maximum allowed size")
    assert redis("SETRANGE text", LARGEST, "x") == ErrorStarting("ERR string exceeds maximum allowed size")
    assert redis("SETBIT text", LARGEST, 1) == ErrorStarting("ERR bit offset is not an integer or out of range")
    assert redis("LCS left right") == ErrorStarting("ERR Insufficient memory")
    assert redis("EXPIRE text", LARGEST) == ErrorStarting("ERR invalid expire time")
    assert redis.pipeline(["GET text", "TTL text"]) == ["abc", -1]


EDGES = [2**31 - 1, -2**31, 2**32, 2**62, LARGEST, -LARGEST, -LARGEST - 1, 2**64 - 1, "1e308"]
DATA_GROUPS = {"generic", "string", "list", "set", "sorted-set", "hash", "hyperloglog", "geo", "stream", "bitmap",
               "module"}


@pytest.mark.parametrize("name", family_names())
def test_any_number_in_a_command_may_be_huge(redis: Client, name: str) -> None:
    """Inside a transaction nothing blocks. An overflow shows under the sanitizers, and a runaway meets a cap."""
    redis("CONFIG SET proto-max-bulk-len 1mb client-output-buffer-limit 'normal 4mb 0 0'")
    drawn = [words for _, lines in islice(load_family(name).draw(Random(8), (99,)), 300) for words in lines]
    docs = redis.fields("COMMAND DOCS", *{words[0] for words in drawn})
    on_data = {command.lower() for command, doc in docs.items() if doc[doc.index("group") + 1] in DATA_GROUPS}
    on_data -= {"migrate", "wait", "waitaof"}
    commands = []
    for words in (words for words in drawn if words[0].lower() in on_data):
        places = [place for place, word in enumerate(words) if word.lstrip("-").isdigit()][:4]
        commands += [words, *([*words[:place], str(edge), *words[place + 1:]] for place in places for edge in EDGES)]
    for words in commands:
        reply = redis.pipeline(["MULTI", words, "EXEC"])[-1]
        assert reply != [ErrorStarting("OOM")], words
    assert redis("PING") == "PONG"
