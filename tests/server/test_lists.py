import pytest

from support import NOT_INTEGER, SYNTAX_ERROR, WRONG_TYPE, Client, Connect, Error, Server, StartServer


@pytest.fixture(params=[-2, 2], ids=["listpack", "quicklist"])
def server(start_server: StartServer, request: pytest.FixtureRequest) -> Server:
    return start_server("--list-max-listpack-size", request.param)


def test_pushes_go_in_one_at_a_time(redis: Client) -> None:
    assert redis("LPUSHX l a") == 0
    assert redis("LPUSH l c b a") == 3
    assert redis("RPUSHX l 1 007") == 5
    assert redis("LRANGE l 0 -1") == ["a", "b", "c", "1", "007"]


def test_indexes_count_from_either_end_and_ranges_are_clamped(redis: Client) -> None:
    redis("RPUSH l a b c d e")
    assert [redis("LINDEX l", index) for index in (0, 3, -1, -5, 5, -6)] == ["a", "d", "e", "a", None, None]
    assert redis("LRANGE l", -2**63, 2**63 - 1) == list("abcde")
    assert redis("LRANGE l 3 1") == redis("LRANGE l 0 -6") == []
    assert redis("LINDEX l x") == NOT_INTEGER
    assert redis("LTRIM l 1 -2") == "OK"
    assert redis("LRANGE l 0 -1") == list("bcd")


def test_elements_are_changed_in_the_middle(redis: Client) -> None:
    redis("RPUSH l a b a c a")
    assert redis("LINSERT l AFTER b x") == 6
    assert redis("LINSERT l BEFORE nothing x") == -1
    assert redis("LSET l -2 y") == "OK"
    assert redis("LSET l 6 y") == Error("ERR index out of range")
    assert redis("LREM l -2 a") == 2
    assert redis("LRANGE l 0 -1") == list("abxy")


def test_lpos_finds_the_wanted_matches(redis: Client) -> None:
    redis("RPUSH l a b c 1 2 3 c c")
    assert redis("LPOS l c RANK 2") == 6
    assert redis("LPOS l c RANK -1 COUNT 2") == [7, 6]
    assert redis("LPOS l c COUNT 0 MAXLEN 7") == [2, 6]
    assert redis("LPOS l z") is None
    assert redis("LPOS l c RANK") == SYNTAX_ERROR


@pytest.mark.parametrize("command", ["LPOP l 9", "RPOP l 3", "LREM l 0 a", "LTRIM l 1 0", "LMPOP 1 l LEFT COUNT 3"])
def test_a_list_goes_with_its_last_element(redis: Client, command: str) -> None:
    redis("RPUSH l a a a")
    redis(command)
    assert redis("EXISTS l") == 0


def test_pops_reply_in_the_order_taken(redis: Client) -> None:
    redis("RPUSH l a b c d e")
    assert redis("RPOP l 2") == ["e", "d"]
    assert redis("LPOP l 0") == []
    assert redis("LMPOP 2 none l LEFT COUNT 2") == ["l", ["a", "b"]]
    assert redis.wire("LPOP none") == b"$-1\r\n"
    assert redis.wire("LPOP none 1") == b"*-1\r\n"


def test_a_move_loses_nothing(redis: Client) -> None:
    redis("RPUSH l a b c")
    redis("SET text x")
    assert redis("LMOVE l text LEFT LEFT") == WRONG_TYPE
    assert redis("RPOPLPUSH l l") == "c"
    assert redis("LRANGE l 0 -1") == list("cab")


def test_rotating_one_element_keeps_the_key_and_its_expiry(redis: Client) -> None:
    redis("RPUSH l a")
    redis("EXPIRE l 1000")
    assert redis("LMOVE l l LEFT RIGHT") == "a"
    assert redis("TTL l") > 0


def test_a_list_turns_back_at_half_the_limit(redis: Client) -> None:
    redis("CONFIG SET list-max-listpack-size 4")
    encodings = []
    for command in ("RPUSH l a b c d", "RPUSH l e", "RPOP l 2", "RPOP l"):
        redis(command)
        encodings.append(redis("OBJECT ENCODING l"))
    assert encodings == ["listpack", "quicklist", "quicklist", "listpack"]


def test_list_events(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET notify-keyspace-events Klg")
    listener = connect()
    listener("PSUBSCRIBE __keyspace@0__:*")
    redis.pipeline(["RPUSH l a b c", "LSET l 0 x", "LINSERT l AFTER x y", "LREM l 1 none", "LREM l 1 y", "LTRIM l 0 1",
                    "LPOP l", "RPOPLPUSH l m"])
    assert [f"{channel[-1]} {event}" for _, _, channel, event in listener.pending()] == [
        "l rpush", "l lset", "l linsert", "l lrem", "l ltrim", "l lpop", "m lpush", "l rpop", "l del"]
