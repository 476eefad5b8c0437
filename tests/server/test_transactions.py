import pytest

from support import WRONG_TYPE, Client, Connect, Error, wrong_arity


def test_an_error_inside_exec_does_not_stop_the_rest(redis: Client) -> None:
    replies = redis.pipeline(["MULTI", "SET a 1", "LPOP a", "BLPOP l 0", "INCR a", "EXEC"])
    assert replies == ["OK", *["QUEUED"] * 4, ["OK", WRONG_TYPE, None, 2]]


def test_a_refused_command_calls_the_transaction_off(redis: Client) -> None:
    assert redis.pipeline(["MULTI", "SET a 1", "GET", "EXEC", "EXISTS a"]) == [
        "OK", "QUEUED", wrong_arity("get"), Error("EXECABORT Transaction discarded because of previous errors."), 0]


@pytest.mark.parametrize("change, aborts", [
    ("SET k 2", True), ("DEL k", True), ("EXPIRE k 500", True), ("FLUSHALL", True), ("SWAPDB 0 1", True),
    ("RENAME k other", True), ("TRAWL CLOCK ADVANCE 200000", True),
    ("GET k", False), ("SET other 1", False), ("SET k 2 NX", False), ("SWAPDB 1 2", False),
])
def test_watch(connect: Connect, change: str, aborts: bool) -> None:
    watcher, other = connect(), connect()
    watcher("SET k 1 EX 100")
    watcher("WATCH k")
    other(change)
    assert watcher.pipeline(["MULTI", "PING", "EXEC"])[-1] == (None if aborts else ["PONG"])
    assert watcher.pipeline(["MULTI", "PING", "EXEC"])[-1] == ["PONG"]


def test_flushing_does_not_disturb_the_watch_of_a_missing_key(redis: Client) -> None:
    assert redis.pipeline(["WATCH k", "FLUSHALL", "MULTI", "EXEC"])[-1] == []


def test_a_transaction_sees_one_instant(redis: Client) -> None:
    assert redis.pipeline(["MULTI", "SET k 1 PX 1", "DEBUG SLEEP 0.01", "GET k", "EXEC"])[-1] == ["OK", "OK", "1"]
    before, _, after = redis.pipeline(["MULTI", "TIME", "DEBUG SLEEP 0.01", "TIME", "EXEC"])[-1]
    assert before == after


def test_a_client_that_leaves_inside_multi_changes_nothing(connect: Connect) -> None:
    with connect() as leaver:
        leaver.pipeline(["WATCH k", "MULTI", "SET k 1"])
    assert connect()("SET k 2 GET") is None
