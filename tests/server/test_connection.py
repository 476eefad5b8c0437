"""PING, HELLO, SELECT, RESET and CLIENT."""

import pytest

from support import SYNTAX_ERROR, Client, Connect, Error, ErrorStarting, wait_until, wrong_arity


def fields(line: str) -> dict[str, str]:
    return dict(field.split("=", 1) for field in line.split())


def listed(redis: Client, client_id: int) -> dict[str, str]:
    return fields(redis("CLIENT LIST ID", client_id))


def test_ping_and_echo(redis: Client) -> None:
    assert redis.wire("PING") == b"+PONG\r\n"
    assert redis("PING hello") == "hello"
    assert redis("PING a b") == wrong_arity("ping")
    assert redis.wire("ECHO", b"\0\r\n") == b"$3\r\n\0\r\n\r\n"


def test_ping_is_an_array_only_for_a_resp2_subscriber(redis: Client, redis3: Client) -> None:
    redis("SUBSCRIBE news")
    redis3("SUBSCRIBE news")
    assert redis("PING") == ["pong", ""]
    assert redis3("PING") == "PONG"


def test_select(redis: Client) -> None:
    redis("SET k 1")
    assert redis.pipeline(["SELECT 15", "GET k", "SELECT 0", "GET k"]) == ["OK", None, "OK", "1"]
    assert redis("SELECT 16") == redis("SELECT -1") == Error("ERR DB index is out of range")


def test_hello_switches_protocol(redis: Client) -> None:
    assert redis("HELLO 3 SETNAME worker") == {
        "server": "redis", "version": "7.4.1", "proto": 3, "id": redis("CLIENT ID"),
        "mode": "standalone", "role": "master", "modules": []}
    assert redis("HELLO")["proto"] == 3
    assert redis("CLIENT GETNAME") == "worker"
    assert redis("HELLO 2")[4:6] == ["proto", 2]


def test_a_failed_hello_changes_nothing(redis: Client) -> None:
    assert redis("HELLO 4") == Error("NOPROTO unsupported protocol version")
    assert redis("HELLO 3 SETNAME a AUTH nobody x") == ErrorStarting("WRONGPASS")
    assert redis("HELLO 3 SETNAME a SOON") == Error("ERR Syntax error in HELLO option 'SOON'")
    assert redis.wire("CLIENT GETNAME") == b"$-1\r\n"


def test_nothing_runs_after_quit(redis: Client, connect: Connect) -> None:
    redis.send_bytes(b"QUIT\r\nSET k 1\r\n")
    assert redis.read() == "OK"
    assert redis.is_closed()
    assert connect()("GET k") is None


def test_reset_makes_a_connection_new_but_keeps_its_library(redis3: Client) -> None:
    redis3.pipeline(["ACL SETUSER ann on nopass ~* &* +@all", "AUTH ann x", "SELECT 3", "CLIENT SETNAME a",
                     "CLIENT SETINFO LIB-NAME mine", "CLIENT NO-EVICT ON", "CLIENT NO-TOUCH ON", "CLIENT TRACKING ON",
                     "SUBSCRIBE news", "WATCH k", "MULTI"])
    assert redis3("RESET") == "RESET"
    new = {"name": "", "flags": "N", "db": "0", "sub": "0", "watch": "0", "multi": "-1", "user": "default",
           "resp": "2", "lib-name": "mine"}
    assert fields(redis3("CLIENT INFO")).items() >= new.items()


@pytest.mark.parametrize("command", ["CLIENT SETNAME", "HELLO 2 SETNAME", "CLIENT SETINFO LIB-NAME",
                                     "CLIENT SETINFO LIB-VER"])
def test_a_name_cannot_forge_a_field_or_a_line(redis: Client, command: str) -> None:
    for name in ["a user=admin", "a\nid=9", "a\r", "a\0", "é"]:
        assert redis(command, name).text.endswith("cannot contain spaces, newlines or special characters.")
    assert redis("CLIENT LIST").count("\n") == 1


def test_an_echoed_argument_cannot_forge_a_reply(redis: Client) -> None:
    for command in ["HELLO 2", "CLIENT KILL USER", "CLIENT LIST TYPE", "ACL CAT", "ACL SETUSER ann", "LATENCY GRAPH"]:
        assert isinstance(redis(command, "x\r\n+OK"), Error)
        assert redis.pending() == []


def test_client_list_shows_what_a_client_is_doing(redis: Client, connect: Connect) -> None:
    other = connect()
    other_id = other("CLIENT ID")
    other.pipeline(["SELECT 2", "WATCH a b", "CLIENT NO-TOUCH ON", "MULTI", "SET k " + "v" * 1000])
    redis.pipeline(["SELECT 2", "SET a 1"])
    line = listed(redis, other_id)
    assert line["addr"] == "{}:{}".format(*other.socket.getsockname())
    assert line["laddr"] == "{}:{}".format(*other.socket.getpeername())
    assert (line["db"], line["flags"], line["multi"], line["cmd"]) == ("2", "xdT", "1", "set")
    assert 1000 < int(line["multi-mem"]) < int(line["tot-mem"])

    other("DISCARD")
    other.send("BLPOP queue 0")
    redis.wait_for_blocked()
    assert listed(redis, other_id)["flags"] == "bT"


def test_client_list_counts_the_bytes_of_an_unfinished_request(redis: Client, connect: Connect) -> None:
    other = connect()
    other_id = other("CLIENT ID")
    other.send_bytes(b"*1\r\n$900\r\n" + b"x" * 490)
    wait_until(lambda: bool(listed(redis, other_id)["qbuf"] == "500"))


def test_client_list_by_type(redis: Client, connect: Connect) -> None:
    subscriber = connect()
    subscriber.pipeline(["SUBSCRIBE a", "PSUBSCRIBE b*"])
    line = fields(redis("CLIENT LIST TYPE pubsub"))
    assert (line["flags"], line["sub"], line["psub"]) == ("P", "1", "1")
    assert fields(redis("CLIENT LIST TYPE normal"))["cmd"] == "client|list"
    assert redis("CLIENT LIST TYPE replica") == ""


def test_client_kill_needs_every_condition(redis: Client, connect: Connect) -> None:
    other = connect()
    other_id = other("CLIENT ID")
    for condition in ["TYPE pubsub", "MAXAGE 1000", "ADDR nowhere:1", "LADDR nowhere:1"]:
        assert redis(f"CLIENT KILL ID {other_id} {condition}") == 0
    assert redis(f"CLIENT KILL ID {other_id} SOON") == SYNTAX_ERROR
    assert redis("CLIENT KILL USER default TYPE normal") == 1
    assert other.is_closed()


def test_a_client_that_kills_itself_is_answered(redis: Client) -> None:
    assert redis("CLIENT KILL nowhere:1") == Error("ERR No such client")
    assert redis("CLIENT KILL", fields(redis("CLIENT INFO"))["addr"]) == "OK"
    assert redis.is_closed()


@pytest.mark.parametrize("reason, answer", [("", None), ("TIMEOUT", None),
                                            ("ERROR", Error("UNBLOCKED client unblocked via CLIENT UNBLOCK"))])
def test_client_unblock(redis: Client, connect: Connect, reason: str, answer: object) -> None:
    other = connect()
    unblock = f"CLIENT UNBLOCK {other('CLIENT ID')} {reason}"
    assert redis(unblock) == 0
    other.send("BLPOP queue 0")
    redis.wait_for_blocked()
    assert redis(unblock) == 1
    assert other.read() == answer


def test_client_reply(redis: Client) -> None:
    redis.send_bytes(b"CLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n"
                     b"CLIENT REPLY OFF\r\nINCR n\r\nNOSUCH\r\nCLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n"
                     b"CLIENT REPLY ON\r\nINCR n\r\n")
    assert redis.pending() == [2, "OK", 6]


def test_a_write_pause_holds_writes_alone_and_keeps_their_order(redis: Client, connect: Connect) -> None:
    redis("CLIENT PAUSE 600000 WRITE")
    writers = []
    for command in ["RPUSH log a", "RPUSH log b", "PUBLISH news x", "EVAL 'return 7' 0"]:
        writers.append(connect())
        writers[-1].send(command)
        redis.wait_for_blocked(len(writers))
    assert redis("LLEN log") == 0
    assert redis("EVAL_RO 'return 1' 0") == 1
    assert redis.pipeline(["MULTI", "LLEN log", "EXEC"])[-1] == [0]
    redis("CLIENT UNPAUSE")
    assert [writer.read() for writer in writers] == [1, 2, 0, 7]


def test_a_pause_ends_by_itself(redis: Client) -> None:
    before, _, after = redis.pipeline(["TIME", "CLIENT PAUSE 50", "TIME"])
    assert (int(after[0]) - int(before[0])) * 1_000_000 + int(after[1]) - int(before[1]) >= 50_000


def test_a_shorter_pause_does_not_end_a_longer_one(redis: Client, connect: Connect) -> None:
    redis.pipeline(["CLIENT PAUSE 600000 WRITE", "CLIENT PAUSE 0 WRITE", "DEBUG SLEEP 0.01"])
    connect().send("SET k 1")
    redis.wait_for_blocked()


def test_a_paused_client_may_leave(redis: Client, connect: Connect) -> None:
    redis("CLIENT PAUSE 600000 WRITE")
    writer = connect()
    writer.send("SET k 1")
    redis.wait_for_blocked()
    writer.close()
    redis.wait_for_blocked(0)
    assert redis.pipeline(["CLIENT UNPAUSE", "GET k"]) == ["OK", None]


def test_keys_are_hidden_but_not_removed_during_a_pause(redis: Client) -> None:
    redis.pipeline(["MULTI", "SET k 1 PX 1", "CLIENT PAUSE 600000 WRITE", "EXEC"])
    wait_until(lambda: bool(redis("EXISTS k") == 0))
    assert redis("DBSIZE") == 1
    redis("CLIENT UNPAUSE")
    wait_until(lambda: bool(redis("DBSIZE") == 0))
