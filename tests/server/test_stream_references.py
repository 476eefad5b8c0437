"""Removing entries that groups still need, XNACK, and XREADGROUP's CLAIM."""

from typing import Any

import pytest

from server.test_streams import fill, numbers, pending
from support import SYNTAX_ERROR, Client, Connect, Error, ErrorStarting, Server, StartServer, wrong_arity

FATAL = 2**63 - 1
BAD_ID = Error("ERR Invalid stream ID specified as stream command argument")


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server("--stream-node-max-entries", 2, "--test-controls", "yes")


def claims(reply: Any) -> list[tuple[str, int]]:
    """Each id, with the number of its earlier deliveries."""
    (_, entries), = reply
    return [(entry_id, deliveries) for entry_id, _, _, deliveries in entries]


def test_acked_waits_for_a_group_that_has_not_read_the_entry(redis: Client) -> None:
    redis.pipeline(["XADD jobs 1-1 task sweep", "XGROUP CREATE jobs fast 0", "XGROUP CREATE jobs slow 0"])
    assert redis("XDELEX jobs ACKED IDS 1 1-1") == [2]
    redis("XREADGROUP GROUP fast w STREAMS jobs >")
    assert redis.pipeline(["XACKDEL jobs fast ACKED IDS 1 1-1", "XLEN jobs"]) == [[2], 1]
    redis("XREADGROUP GROUP slow w STREAMS jobs >")
    assert redis.pipeline(["XACKDEL jobs slow ACKED IDS 1 1-1", "XLEN jobs"]) == [[1], 0]


@pytest.mark.parametrize(("rule", "left", "still_pending"), [
    ("KEEPREF", [], ["1-0 c 1", "4-0 c 1"]), ("DELREF", [], []), ("ACKED", [1, 4, 5], ["1-0 c 1", "4-0 c 1"]),
])
@pytest.mark.parametrize("removal", ["XTRIM s MINID 6 {}", "XDELEX s {} IDS 5 1 2 3 4 5"])
def test_a_rule_says_what_becomes_of_needed_entries(redis: Client, removal: str, rule: str, left: list[int],
                                                    still_pending: list[str]) -> None:
    fill(redis)
    redis.pipeline(["XREADGROUP GROUP g c COUNT 4 STREAMS s >", "XACK s g 2 3", removal.format(rule)])
    assert (numbers(redis("XRANGE s - +")), pending(redis)) == (left, still_pending)


@pytest.mark.parametrize("start", ["XDELEX s", "XACKDEL s g", "XNACK s g FAIL"])
def test_bad_ids_change_nothing(redis: Client, start: str) -> None:
    fill(redis, 1)
    redis("XREADGROUP GROUP g c STREAMS s >")
    assert redis(f"{start} IDS 2 1 x") == BAD_ID
    assert "numids" in str(redis(f"{start} IDS {FATAL} 1"))
    assert (redis("XLEN s"), pending(redis)) == (1, ["1-0 c 1"])


def test_released_entries_are_claimed_first_in_the_order_of_their_release(redis: Client) -> None:
    fill(redis)
    redis("XREADGROUP GROUP g c COUNT 4 STREAMS s >")
    releases = ["XNACK s g FATAL IDS 1 4", "XNACK s g SILENT IDS 2 2 9", "XNACK s g FAIL IDS 1 3"]
    assert redis.pipeline(releases) == [1, 1, 1]
    assert redis("XPENDING s g 2 + 9") == [["2-0", "", -1, 0], ["3-0", "", -1, 1], ["4-0", "", -1, FATAL]]
    assert claims(redis("XREADGROUP GROUP g d CLAIM 3600000 STREAMS s >")) == [
        ("4-0", FATAL), ("2-0", 0), ("3-0", 1), ("5-0", 0)]
    assert pending(redis) == ["1-0 c 1", "2-0 d 1", "3-0 d 2", f"4-0 d {FATAL}", "5-0 d 1"]


def test_blocked_claims_are_served_in_turn_as_entries_grow_idle(redis: Client, connect: Connect) -> None:
    fill(redis, 2)
    redis.pipeline(["TRAWL CLOCK FREEZE", "XREADGROUP GROUP g c STREAMS s >", "XDEL s 1"])
    first, second = connect(), connect()
    for count, client in enumerate((first, second), 1):
        client.send(f"XREADGROUP GROUP g w{count} CLAIM 1000 BLOCK 2500 STREAMS s >")
        redis.wait_for_blocked(count)
    redis("TRAWL CLOCK ADVANCE 999")
    assert redis.info("clients")["blocked_clients"] == "2"
    redis("TRAWL CLOCK ADVANCE 1")
    assert first.read() == [["s", [["2-0", ["n", "2"], 1000, 1]]]]
    # This passes its timeout too, but the entry was due before that.
    redis("TRAWL CLOCK ADVANCE 5000")
    assert second.read() == [["s", [["2-0", ["n", "2"], 5000, 2]]]]


@pytest.mark.parametrize("change", ["XNACK s g FAIL IDS 1 1", "XCLAIM s g c 0 1 IDLE 3599980 JUSTID"])
def test_a_blocked_claim_hears_of_an_entry_that_is_due_sooner(redis: Client, connect: Connect, change: str) -> None:
    fill(redis, 1)
    redis("XREADGROUP GROUP g c STREAMS s >")
    waiter = connect()
    waiter.send("XREADGROUP GROUP g d CLAIM 3600000 BLOCK 0 STREAMS s >")
    redis.wait_for_blocked()
    redis(change)
    assert claims(waiter.read()) == [("1-0", 1)]


def test_a_blocked_claim_times_out_if_the_entry_is_acknowledged(redis: Client, connect: Connect) -> None:
    fill(redis, 1)
    redis.pipeline(["TRAWL CLOCK FREEZE", "XREADGROUP GROUP g c STREAMS s >"])
    waiter = connect()
    waiter.send("XREADGROUP GROUP g d CLAIM 1000 BLOCK 2000 STREAMS s >")
    redis.wait_for_blocked()
    redis.pipeline(["XACK s g 1", "TRAWL CLOCK ADVANCE 2000"])
    assert waiter.read() is None


def test_a_blocked_claim_waits_while_writes_are_paused(redis: Client, connect: Connect) -> None:
    fill(redis, 1)
    redis.pipeline(["XREADGROUP GROUP g c STREAMS s >"])
    waiter = connect()
    waiter.send("XREADGROUP GROUP g d CLAIM 3600000 BLOCK 0 STREAMS s >")
    redis.wait_for_blocked()
    redis.pipeline(["MULTI", "XNACK s g FAIL IDS 1 1", "CLIENT PAUSE 100000 WRITE", "EXEC"])
    assert pending(redis) == ["1-0  1"]
    redis("CLIENT UNPAUSE")
    assert claims(waiter.read()) == [("1-0", 1)]


@pytest.mark.parametrize(("lacking", "having", "line", "error"), [
    ("redis-6.2", "redis-7.0", "XADD s 9-* a 1", BAD_ID),
    ("redis-6.2", "redis-7.0", "XSETID s 9 ENTRIESADDED 9", wrong_arity("xsetid")),
    ("redis-6.2", "redis-7.0", "XGROUP SETID s g 0 ENTRIESREAD 0", ErrorStarting("ERR Unknown subcommand or wrong")),
    ("redis-7.2", "redis-7.4", "XREAD STREAMS s +", BAD_ID),
    ("redis-8.0", "redis-8.2", "XADD s ACKED * a 1", BAD_ID),
    ("valkey-9.1", "redis-8.2", "XTRIM s MAXLEN 0 DELREF", SYNTAX_ERROR),
    ("redis-8.2", "redis-8.4", "XREADGROUP GROUP g c CLAIM 0 STREAMS s >", SYNTAX_ERROR),
    ("redis-8.4", "redis-8.6", "XADD s IDMP p m * a 1", BAD_ID),
    ("redis-8.6", "redis-8.8", "XNACK s g FAIL IDS 1 1", ErrorStarting("ERR unknown command")),
])
def test_a_pin_hides_newer_options(redis: Client, lacking: str, having: str, line: str, error: Error) -> None:
    fill(redis)
    redis("CONFIG SET emulate", lacking)
    assert redis(line) == error
    redis("CONFIG SET emulate", having)
    assert not isinstance(redis(line), Error)
