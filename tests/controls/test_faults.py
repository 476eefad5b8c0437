import pytest
from redis import BusyLoadingError, ConnectionError, ResponseError, TimeoutError

from support import Error, wait_until


def test_an_error_strikes_the_chosen_commands(client):
    client.trawl("FAULT", "ADD", "ERROR", "LOADING wait", "COMMAND", "get", "KEY", "user:*", "SKIP", 1, "TIMES", 2)
    assert client.set("user:1", "a")
    assert client.get("other") is None
    assert client.get("user:1") == "a"
    for _ in range(2):
        with pytest.raises(BusyLoadingError, match="wait"):
            client.get("user:1")
    assert client.get("user:1") == "a"
    assert client.trawl("FAULT", "LIST") == []


def test_the_error_is_exact_for_exec_too(redis):
    redis("TRAWL FAULT ADD ERROR 'TRYAGAIN later' COMMAND exec")
    assert redis.pipeline(["MULTI", "SET k 1", "EXEC", "GET k"]) == ["OK", "QUEUED", Error("TRYAGAIN later"), None]


def test_faults_are_listed_and_removed_and_never_strike_trawl(client, open_client, place):
    bystander = open_client(place, client_name="bystander")
    victim = open_client(place, client_name="victim")
    fault = client.trawl("FAULT", "ADD", "ERROR", "ERR no", "CLIENT", "victim")
    with pytest.raises(ResponseError, match="no"):
        victim.get("k")
    assert bystander.get("k") is None
    assert victim.trawl("FAULT", "LIST") == [["id", fault, "rule", ["ERROR", "ERR no", "CLIENT", "victim"], "fired", 1]]
    assert [client.trawl("FAULT", "DEL", fault) for _ in range(2)] == [1, 0]
    client.trawl("FAULT", "ADD", "DROP")
    client.trawl("FAULT", "CLEAR")
    assert victim.get("k") is None


def test_a_delay_holds_one_client_and_keeps_its_order(connect):
    slow, other = connect(), connect()
    other("TRAWL CLOCK FREEZE")
    other("TRAWL FAULT ADD DELAY 1000 COMMAND incr TIMES 1")
    slow.send_bytes(b"SET n 10\r\nINCR n\r\nINCR n\r\n")
    assert slow.read() == "OK"
    assert other("SET n 20") == "OK"
    assert [slow.read(), slow.read()] == [21, 22]


def test_a_hang_ends_only_when_the_client_gives_up(client, open_client, place):
    client.trawl("FAULT", "ADD", "HANG", "COMMAND", "set")
    with pytest.raises(TimeoutError):
        open_client(place, socket_timeout=0.5).set("k", 1)
    wait_until(lambda: client.info("clients")["connected_clients"] == 1, "the hung client to go")
    assert client.get("k") is None


@pytest.mark.parametrize("action, after_retry", [("DROP", 1), ("DROP-REPLY", 2)])
def test_a_retry_after_a_lost_reply_counts_twice(client, action, after_retry):
    client.trawl("FAULT", "ADD", action, "COMMAND", "incrby", "TIMES", 1)
    with pytest.raises(ConnectionError):
        client.incr("n")
    assert client.incr("n") == after_retry


@pytest.mark.parametrize("rule, struck", [
    ("COMMAND incr COMMAND incrby", ["INCR n", "INCRBY n 1"]),
    ("CATEGORY write", ["INCR n", "INCRBY n 1", "LPOP l"]),
    ("CATEGORY @READ CATEGORY list", ["GET n", "LPOP l"]),
    ("CATEGORY write COMMAND get COMMAND incr", ["INCR n"]),
])
def test_any_name_of_a_kind_will_do_but_every_kind_must_match(redis, rule, struck):
    redis(f"TRAWL FAULT ADD ERROR no {rule}")
    assert [each for each in ["INCR n", "INCRBY n 1", "GET n", "LPOP l", "PING"] if redis(each) == Error(
        "no")] == struck


def test_for_ends_a_fault_by_real_time(redis):
    redis.pipeline(["TRAWL CLOCK FREEZE", "TRAWL FAULT ADD ERROR no FOR 3600000 COMMAND echo",
                    "TRAWL FAULT ADD ERROR no FOR 20"])
    wait_until(lambda: redis("PING") == "PONG", "the short fault to end")
    assert redis.pipeline(["TRAWL CLOCK ADVANCE 7200000", "ECHO x"]) == ["OK", Error("no")]
    assert [len(redis(f"TRAWL FAULT {request}")) for request in ["LIST", "LIST ALL"]] == [1, 2]


def test_list_all_has_the_newest_spent_faults_too(redis):
    redis.pipeline(["TRAWL FAULT ADD ERROR no TIMES 1", "TRAWL FAULT ADD HANG COMMAND echo", "PING"])
    assert redis("TRAWL FAULT LIST ALL") == [["id", 1, "rule", ["ERROR", "no", "TIMES", "1"], "fired", 1],
                                             ["id", 2, "rule", ["HANG", "COMMAND", "echo"], "fired", 0]]
    redis.pipeline(["TRAWL FAULT ADD ERROR no TIMES 1", "PING"] * 1024)
    assert [fault[1] for fault in redis("TRAWL FAULT LIST ALL")] == list(range(2, 1027))
    assert redis.pipeline(["TRAWL FAULT CLEAR", "TRAWL FAULT LIST ALL"]) == ["OK", []]


def test_chance_repeats_with_a_seed(redis):
    def outcomes():
        redis("TRAWL SEED 5")
        return redis.pipeline(["PING"] * 200)

    redis("TRAWL FAULT ADD ERROR 'ERR unlucky' CHANCE 0.25")
    first = outcomes()
    assert 25 < first.count(Error("ERR unlucky")) < 75
    assert outcomes() == first


@pytest.mark.parametrize("rule", [
    "EXPLODE", "ERROR", "ERROR ''", "DELAY -1", "DROP COMMAND nosuch", "DROP COMMAND trawl", "DROP TIMES 0",
    "DROP CHANCE 2", "DROP SKIP -1", "DROP KEY", "DROP CATEGORY nosuch", "DROP FOR 0", "DROP COMMAND trawl COMMAND get",
])
def test_a_bad_rule_adds_no_fault(redis, rule):
    assert isinstance(redis(f"TRAWL FAULT ADD {rule}"), Error)
    assert redis("TRAWL FAULT LIST") == []
