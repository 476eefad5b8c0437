"""No test control does for a user what the user's rules deny."""

import pytest

from support import Client, Connect, Error, ErrorStarting

RESTART_NEEDS = "client|kill script|flush config|resetstat slowlog|reset latency|reset acl|log client|unpause"
NEEDS = {
    "RESET": "flushall config|set function|flush script|flush config|resetstat slowlog|reset latency|reset acl|log "
             "client|unpause",
    "CHECKPOINT LOAD empty": "flushall",
    "SANDBOX DROP other": "flushall function|flush client|kill",
    "SEED 1": "config|set",
    "CLOCK ADVANCE 2000000": "pexpireat",
    "CLOCK FREEZE": "pexpireat",
    "FAULT ADD DROP COMMAND echo": "client|kill",
    "FAULT ADD DROP-REPLY COMMAND echo": "client|kill",
    "FAULT ADD HANG COMMAND echo": "client|pause",
    "FAULT ADD ERROR no COMMAND echo": "client|pause",
    "SANDBOX DROP MATCH other*": "flushall function|flush client|kill",
    "SANDBOX LISTEN other": "config|set",
    "SANDBOX COPY box other": "dump restore flushall function|dump function|restore config|set pexpireat",
    "OUTAGE BEGIN REFUSE": "client|kill client|pause",
    "OUTAGE BEGIN HANG": "client|pause",
    "RESTART": f"{RESTART_NEEDS} flushall function|flush",
    "RESTART KEEP-DATA": RESTART_NEEDS,
    "LOG START": "monitor",
    "LOG GET": "monitor",
    "SHOW": "keys dump",
    "CLOCK GET": "time",
    "OUTAGE BEGIN READONLY": "client|pause",
}
NO_KEY = Error("NOPERM No permissions to access a key")


@pytest.fixture(params=["LEAVE", "ENTER box"], ids=["main", "sandbox"])
def ann(redis: Client, connect: Connect, request: pytest.FixtureRequest) -> Client:
    redis("ACL SETUSER ann on nopass ~* +@all")
    client = connect()
    client.pipeline(["AUTH ann x", "TRAWL SANDBOX ENTER box"])
    client.pipeline([f"TRAWL SANDBOX {request.param}", "TRAWL CHECKPOINT SAVE empty", "SET k 1 EX 1000"])
    return client


def test_a_control_needs_the_commands_whose_work_it_does(redis: Client, ann: Client) -> None:
    for control, names in NEEDS.items():
        for name in names.split():
            redis(f"ACL SETUSER ann +@all -{name}")
            denied = f"User ann has no permissions to run the '{name}' command"
            assert ann.pipeline([f"TRAWL {control}", "GET k"]) == [Error(f"NOPERM {denied}"), "1"]
            assert redis(f"ACL DRYRUN ann TRAWL {control}") == denied
    assert "client|pause" in ann("ACL LOG 1")[0]


@pytest.mark.parametrize("control", NEEDS)
def test_those_commands_are_enough(redis: Client, ann: Client, control: str) -> None:
    redis("ACL SETUSER ann -@all +trawl", *(f"+{name}" for name in NEEDS[control].split()))
    assert not isinstance(ann(f"TRAWL {control}"), Error)


def test_controls_keep_to_the_key_patterns(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann resetkeys ~k %R~other*")
    for control in ["CHECKPOINT LOAD empty", "CLOCK ADVANCE 2000000", "TABLE x", "REHASH PAUSE x", "REHASH STEP 1 x",
                    "SHOW k", "SANDBOX COPY box other"]:
        assert ann(f"TRAWL {control}") == NO_KEY, control
    assert ann("TRAWL TABLE other") == Error("ERR no such key")
    redis("ACL SETUSER ann (%W~* +flushall)")
    assert ann.pipeline(["TRAWL CLOCK FREEZE", "TRAWL CHECKPOINT LOAD empty", "GET k"]) == [NO_KEY, "OK", None]
    redis("ACL SETUSER ann clearselectors resetkeys %W~*")
    assert ann.pipeline(["TRAWL SHOW", "TRAWL SANDBOX COPY box other"]) == [NO_KEY, NO_KEY]
    redis("ACL SETUSER ann resetkeys %R~*")
    assert ann.pipeline(["TRAWL SHOW", "TRAWL SANDBOX COPY box other"]) == ["", NO_KEY]


def test_controls_and_debug_are_for_administrators_alone(redis: Client) -> None:
    guarded = {name for name in redis("COMMAND LIST") if name.split("|")[0] in ("trawl", "debug")}
    for category in redis("ACL CAT"):
        expected = guarded if category in ("admin", "dangerous", "slow") else set()
        assert guarded & set(redis("ACL CAT", category)) == expected, category


def test_the_right_to_write_brings_no_control(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann -@all +@read +@write")
    for request in ["TRAWL RESET", "TRAWL CHECKPOINT LOAD empty", "DEBUG POPULATE 1"]:
        assert ann(request) == ErrorStarting("NOPERM")
