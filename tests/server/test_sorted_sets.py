"""Sorted sets, in each encoding."""

import pytest

from support import NOT_FLOAT, SYNTAX_ERROR, WRONG_TYPE, Client, Connect, Error, Server, StartServer

HUGE = 2**63 - 1


@pytest.fixture(params=[128, 0], ids=["listpack", "skiplist"])
def server(request: pytest.FixtureRequest, start_server: StartServer) -> Server:
    return start_server("--zset-max-listpack-entries", request.param)


def test_members_are_ordered_by_score_and_then_by_bytes(redis: Client) -> None:
    assert redis("ZADD z 2 b 1 9 1 10 -inf low 2 a 1.5 c") == 6
    assert redis("ZRANGE z 0 -1") == ["low", "10", "9", "c", "a", "b"]
    assert redis("ZINCRBY z 5 9") == "6"
    assert redis("ZREVRANGE z 0 1 WITHSCORES") == ["9", "6", "b", "2"]
    assert redis("ZRANK z c WITHSCORE") == [2, "1.5"]
    assert redis("ZREVRANK z c") == 3
    assert redis("ZMSCORE z low nobody") == ["-inf", None]


def test_zadd_conditions(redis: Client) -> None:
    assert redis("ZADD z XX 1 a") == 0
    assert redis("EXISTS z") == 0
    assert redis("ZADD z 5 a 5 b") == 2
    assert redis("ZADD z GT CH 4 a 6 b 1 c") == 2
    assert redis("ZADD z NX INCR 1 a") is None
    assert redis("ZADD z LT INCR -1 a") == "4"
    assert redis("ZRANGE z 0 -1 WITHSCORES") == ["c", "1", "a", "4", "b", "6"]


def test_a_refused_write_changes_nothing(redis: Client) -> None:
    redis("ZADD z inf a")
    assert redis("ZADD z 1 a x b") == NOT_FLOAT
    assert redis("ZADD z 1 a 2") == SYNTAX_ERROR
    assert redis("ZINCRBY z -inf a") == Error("ERR resulting score is not a number (NaN)")
    assert redis("ZUNIONSTORE z 1 other WEIGHTS x") == Error("ERR weight value is not a float")
    assert redis("ZRANGE z 0 -1 WITHSCORES") == ["a", "inf"]


def test_the_encoding_changes_at_the_configured_limits(redis: Client) -> None:
    redis("CONFIG SET zset-max-listpack-entries 2 zset-max-listpack-value 3")
    redis("ZADD z 1 a 2 bbb")
    redis("ZADD z XX 1 long")
    redis("ZADD z 3 a")
    assert redis("OBJECT ENCODING z") == "listpack"
    redis("ZADD z 4 c")
    redis("ZADD wide 1 long")
    redis("ZINTERSTORE small 2 z z WEIGHTS 1 1")
    assert [redis("OBJECT ENCODING", key) for key in ("z", "wide", "small")] == ["skiplist"] * 3
    redis("ZREM z c")
    redis("ZINTERSTORE small 2 z z")
    assert [redis("OBJECT ENCODING", key) for key in ("z", "small")] == ["skiplist", "listpack"]


def test_ranges_by_score(redis: Client) -> None:
    redis("ZADD z 1 a 2 b 2 c 3 d")
    assert redis("ZRANGEBYSCORE z (1 2") == ["b", "c"]
    assert redis("ZRANGE z +inf (1 BYSCORE REV LIMIT 1 5") == ["c", "b"]
    assert redis("ZRANGEBYSCORE z -inf +inf LIMIT -1 2") == redis("ZRANGEBYSCORE z 3 1") == []
    assert redis("ZCOUNT z (2 (2") == 0
    assert redis("ZCOUNT z 1 x") == Error("ERR min or max is not a float")
    assert redis("ZREMRANGEBYSCORE z 2 2") == 2
    assert redis("ZRANGE z 0 -1") == ["a", "d"]


def test_ranges_by_name(redis: Client) -> None:
    redis("ZADD z 0 '' 0 10 0 9 0 a 0 b")
    assert redis("ZRANGEBYLEX z ( [9") == ["10", "9"]
    assert redis("ZREVRANGEBYLEX z + - LIMIT 0 2") == ["b", "a"]
    assert redis("ZLEXCOUNT z + -") == 0
    assert redis("ZLEXCOUNT z a b") == Error("ERR min or max not valid string range item")
    assert redis("ZREMRANGEBYLEX z - +") == 5
    assert redis("EXISTS z") == 0


def test_huge_counts_and_offsets_are_clamped(redis: Client) -> None:
    redis("ZADD z 1 a 2 b")
    assert redis("ZRANGE z", -HUGE - 1, HUGE) == ["a", "b"]
    assert redis("ZRANGEBYSCORE z -inf inf LIMIT 1", HUGE) == ["b"]
    assert redis("ZREVRANGEBYSCORE z inf -inf LIMIT", HUGE, HUGE) == []
    assert redis("ZRANDMEMBER z", HUGE) == ["b", "a"]
    assert redis("ZRANDMEMBER z", -HUGE, "WITHSCORES") == Error("ERR value is out of range")
    assert redis("ZUNION", HUGE, "z") == redis("ZMPOP", HUGE, "z", "MIN") == SYNTAX_ERROR
    assert redis("ZPOPMAX z", HUGE) == ["b", "2", "a", "1"]


def test_random_members_repeat_only_for_a_negative_count(redis: Client) -> None:
    redis("ZADD z 1 a 2 b 3 c")
    assert len(set(redis("ZRANDMEMBER z 2"))) == 2
    picks = redis("ZRANDMEMBER z -300 WITHSCORES")
    assert len(picks) == 600
    assert set(zip(picks[::2], picks[1::2])) == {("a", "1"), ("b", "2"), ("c", "3")}


def test_algebra_reads_plain_sets_too(redis: Client) -> None:
    redis("ZADD z 2 a 3 b inf c")
    redis("SADD s b c 7")
    assert redis("ZUNION 2 z s WEIGHTS 0 2 WITHSCORES") == ["a", "0", "7", "2", "b", "2", "c", "2"]
    assert redis("ZINTER 2 z s AGGREGATE MAX WITHSCORES") == ["b", "3", "c", "inf"]
    assert redis("ZINTER 2 z z WEIGHTS 1 -1 WITHSCORES") == ["a", "0", "b", "0", "c", "0"]
    assert redis("ZDIFF 2 s z WITHSCORES") == ["7", "1"]
    assert redis("ZINTERCARD 2 z s LIMIT 1") == 1
    redis("SET text x")
    assert redis("ZINTER 2 nothing text") == WRONG_TYPE


def test_a_store_replaces_its_destination_even_if_that_is_a_source(redis: Client) -> None:
    redis("ZADD z 1 a 2 b 3 c")
    redis("EXPIRE z 1000")
    assert redis("ZRANGESTORE z z 1 -1") == redis("ZUNIONSTORE z 2 z z") == 2
    assert redis("ZRANGE z 0 -1 WITHSCORES") == ["b", "4", "c", "6"]
    assert redis("TTL z") == -1
    assert redis("ZDIFFSTORE z 2 z z") == 0
    assert redis("EXISTS z") == 0


def test_scores_are_doubles_and_come_in_pairs_in_resp3(redis3: Client) -> None:
    redis3("ZADD z 1.5 a 2 b 3 c")
    assert redis3("ZRANGE z 0 0 WITHSCORES") == [["a", 1.5]]
    assert redis3("ZPOPMIN z") == ["a", 1.5]
    assert redis3("ZPOPMIN z 1") == [["b", 2.0]]
    assert redis3("ZMPOP 2 nothing z MAX") == ["z", [["c", 3.0]]]


def test_blocked_pops_are_served_in_order_of_arrival(redis: Client, connect: Connect) -> None:
    first, second = connect(), connect()
    first.send("BZPOPMAX other z 0")
    redis.wait_for_blocked(1)
    second.send("BZMPOP 0 1 z MIN COUNT 5")
    redis.wait_for_blocked(2)
    redis("ZADD z 1 a 2 b 3 c")
    assert first.read() == ["z", "c", "3"]
    assert second.read() == ["z", [["a", "1"], ["b", "2"]]]
    assert redis("EXISTS z") == 0


def test_a_blocked_pop_times_out_and_never_waits_in_a_transaction(redis: Client) -> None:
    assert redis.wire("BZPOPMIN z 0.01") == b"*-1\r\n"
    assert redis.pipeline(["MULTI", "BZMPOP 0 1 z MIN", "EXEC"])[-1] == [None]


def test_keyspace_events(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET notify-keyspace-events Kgz")
    listener = connect()
    listener("SUBSCRIBE __keyspace@0__:z")
    redis.pipeline(["ZADD z 1 a 2 b 3 c", "ZADD z 1 a", "ZINCRBY z 1 a", "ZREM z nobody", "ZUNIONSTORE z 1 z",
                    "BZPOPMAX z 0", "ZREMRANGEBYRANK z 0 -1", "ZRANGESTORE z z 0 -1"])
    events = [message[2] for message in listener.pending()]
    assert events == ["zadd", "zincr", "zunionstore", "zpopmax", "zremrangebyrank", "del"]


def test_aggregate_count_adds_up_weights_and_ignores_scores(redis: Client) -> None:
    redis.pipeline(["ZADD one 10 a inf b", "SADD two a c"])
    assert redis("ZUNION 2 one two AGGREGATE COUNT WITHSCORES") == ["b", "1", "c", "1", "a", "2"]
    assert redis("ZINTER 2 one two AGGREGATE COUNT WEIGHTS 2 3 WITHSCORES") == ["a", "5"]


def test_zscan_can_leave_out_the_scores(redis: Client) -> None:
    redis("ZADD z 1 a 2 b")
    assert redis("ZSCAN z 0 NOSCORES") == ["0", ["a", "b"]]
