import select
import socket

import pytest
import redis as redis_py

from support import Client, Error, ErrorStarting, wait_until

READONLY = Error("READONLY You can't write against a read only replica.")


@pytest.fixture
def port(server, redis, place):
    """The engine's own port."""
    return redis("TRAWL SANDBOX LISTEN", place) if place else server.port


@pytest.fixture
def control(port):
    with Client.tcp(port) as client:
        assert client("AUTH default~~ x") == "OK"
        yield client


@pytest.fixture
def app(port):
    with Client.tcp(port) as client:
        assert client("SET k 1") == "OK"
        yield client


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_refuse_closes_clients_and_the_port_until_the_end(port, control, app):
    for _ in range(2):
        assert control("TRAWL OUTAGE BEGIN REFUSE") == "OK"
        assert app.is_closed()
        with pytest.raises(ConnectionRefusedError):
            Client.tcp(port)
        assert control.pipeline(["GET k", "TRAWL OUTAGE END", "TRAWL OUTAGE END"]) == ["1", "OK", "OK"]
        with Client.tcp(port) as again:
            assert again("GET k") == "1"


def test_a_refusing_port_keeps_its_number(port, control):
    control("TRAWL OUTAGE BEGIN REFUSE")
    with socket.socket() as rival, pytest.raises(OSError, match="in use"):
        rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        rival.bind(("127.0.0.1", port))
        rival.listen()


def test_whoever_begins_an_outage_can_end_it(app):
    assert app.pipeline(["TRAWL OUTAGE BEGIN REFUSE", "TRAWL OUTAGE END", "GET k"]) == ["OK", "OK", "1"]
    app("TRAWL OUTAGE BEGIN REFUSE")
    app.send("GET k")
    assert app.is_closed()


def test_an_outage_keeps_to_its_engine(server, connect):
    control, bystander, late = connect(), connect(), connect()
    control.pipeline(["AUTH control box", "TRAWL OUTAGE BEGIN REFUSE"])
    port = control("TRAWL SANDBOX LISTEN box")
    assert not accepts(port) and accepts(server.port)
    assert bystander("PING") == "PONG"
    late("AUTH sandbox box")
    late.send("PING")
    assert late.is_closed()
    control.pipeline(["TRAWL RESET", "TRAWL SANDBOX LEAVE", "TRAWL OUTAGE BEGIN HANG"])
    assert accepts(port)
    assert connect().pipeline(["AUTH sandbox box", "PING"]) == ["OK", "PONG"]


def test_for_goes_by_real_time(port, control):
    control.pipeline(["TRAWL CLOCK FREEZE", "TRAWL OUTAGE BEGIN REFUSE FOR 50"])
    wait_until(lambda: accepts(port), "the port to open")
    control("TRAWL OUTAGE BEGIN HANG FOR 50")
    with Client.tcp(port) as client:
        assert client("PING") == "PONG"


def test_hang_sends_nothing_until_the_end(port, control, app):
    with Client.tcp(port) as subscriber, Client.tcp(port) as worker:
        subscriber("SUBSCRIBE news")
        worker.send("BLPOP jobs 10")
        control.wait_for_blocked()
        control.pipeline(["TRAWL LOG START", "TRAWL OUTAGE BEGIN HANG", "PUBLISH news late",
                          "TRAWL CLOCK ADVANCE 10000"])
        app.send_bytes(b"NOSUCH\r\nINCR k\r\n")
        wait_until(lambda: control("TRAWL LOG GET"), "the request to arrive")
        assert control("GET k") == "1"
        assert select.select([app.socket, subscriber.socket, worker.socket], [], [], 0.05)[0] == []
        control("TRAWL OUTAGE END")
        assert [app.read(), app.read()] == [ErrorStarting("ERR unknown command"), 2]
        assert [subscriber.read(), worker.read()] == [["message", "news", "late"], None]
        assert control("TRAWL LOG GET") == [["NOSUCH"], ["INCR", "k"]]


def test_a_command_whose_client_gave_up_never_runs(port, control):
    control("TRAWL OUTAGE BEGIN HANG")
    with redis_py.Redis("127.0.0.1", port, socket_timeout=0.05) as client, pytest.raises(redis_py.TimeoutError):
        client.set("lost", 1)
    wait_until(lambda: "cmd=set" not in control("CLIENT LIST"), "the client to go")
    assert control.pipeline(["TRAWL OUTAGE END", "GET lost"]) == ["OK", None]


def test_loading_answers_as_a_server_that_loads(control, app):
    control("TRAWL OUTAGE BEGIN LOADING")
    loading = Error("LOADING Redis is loading the dataset in memory")
    assert app.pipeline(["GET k", "PING", "SELECT 0", "TRAWL PING"]) == [loading, loading, "OK", "PONG"]
    assert [client.info("persistence")["loading"] for client in (app, control)] == ["1", "0"]
    assert control.pipeline(["EVAL \"return redis.call('GET', 'k')\" 0", "TRAWL OUTAGE END"]) == ["1", "OK"]
    assert (app("GET k"), app.info("persistence")["loading"]) == ("1", "0")


def test_readonly_refuses_every_way_to_write(control, app):
    app.pipeline(["MULTI", "INCR k"])
    control.pipeline(["TRAWL OUTAGE BEGIN HANG", "TRAWL OUTAGE BEGIN READONLY"])
    assert "READONLY" in str(app("EXEC"))
    assert app.pipeline(["SET k 2", "FLUSHALL", "GET k"]) == [READONLY, READONLY, "1"]
    assert app("EVAL \"return redis.call('INCR', 'k')\" 0") == ErrorStarting("READONLY")
    assert control.pipeline(["INCR k", "TRAWL OUTAGE END"]) == [2, "OK"]
    assert app("INCR k") == 3


@pytest.mark.parametrize("option, survives", [("", False), ("KEEP-DATA", True)])
def test_a_restart(redis, port, control, app, option, survives):
    script = app("SCRIPT LOAD 'return 1'")
    app("FUNCTION LOAD", "#!lua name=kept\nredis.register_function('one', function() return 1 end)")
    app.send("BLPOP jobs 0")
    control.wait_for_blocked()
    control.pipeline(["CONFIG SET scan-mode worst-case", "TRAWL FAULT ADD HANG COMMAND echo",
                      "TRAWL CHECKPOINT SAVE c"])
    before = control.info("server")["run_id"]
    assert control(f"TRAWL RESTART {option}") == "OK"
    assert select.select([app.socket], [], [], 0)[0], "a pool that checks its connections sees the end at once"
    assert app.is_closed()
    with Client.tcp(port) as again:
        after = again.info()
        assert after["run_id"] != before and len(after["run_id"]) == 40 and "cmdstat_set" not in after
        assert again("EVALSHA", script, 0) == ErrorStarting("NOSCRIPT")
        assert (again("GET k") == "1", again("FCALL one 0") == 1) == (survives, survives)
    assert control.pipeline(["CONFIG GET scan-mode", "TRAWL CHECKPOINT LIST"]) == [["scan-mode", "worst-case"], ["c"]]
    assert len(control("TRAWL FAULT LIST")) == 1


def test_a_restart_closes_an_ordinary_caller_and_keeps_to_its_engine(redis, connect):
    run_id = redis.info("server")["run_id"]
    caller = connect()
    assert caller.pipeline(["AUTH sandbox box", "TRAWL RESTART"]) == ["OK", "OK"]
    assert caller.is_closed()
    assert redis.info("server")["run_id"] == run_id


def test_what_a_restart_loses_is_gone_from_the_append_only_file(start_server, tmp_path):
    first = start_server("--appendonly", "yes", directory=tmp_path)
    first.connect().pipeline(["AUTH default~~ x", "SET lost 1", "TRAWL RESTART", "SET kept 1",
                              "TRAWL RESTART KEEP-DATA"])
    first.stop()
    assert start_server("--appendonly", "yes", directory=tmp_path).connect()("KEYS *") == ["kept"]


def test_a_bad_request_changes_nothing(redis):
    redis("SET k 1")
    for request in ["OUTAGE BEGIN", "OUTAGE BEGIN FLOOD", "OUTAGE BEGIN HANG FOR", "OUTAGE BEGIN HANG FOR 0",
                    "OUTAGE BEGIN HANG FOR 86400001", "OUTAGE BEGIN HANG FOR 5 more", "OUTAGE END now", "RESTART KEEP",
                    "RESTART KEEP-DATA too"]:
        assert redis.pipeline([f"TRAWL {request}", "GET k"]) == [ErrorStarting("ERR"), "1"], request
