"""The ways into a sandbox besides `AUTH sandbox`: its own port, a login that names it, and a control connection."""

import socket

import pytest
import redis as redis_py

from support import Client, Error, ErrorStarting

CONFINED = Error("ERR a connection to a sandbox's own port stays in that sandbox")


def test_every_connection_to_a_sandboxs_port_is_inside(redis):
    port = redis("TRAWL SANDBOX LISTEN box")
    assert redis.pipeline(["TRAWL SANDBOX LISTEN box", f"TRAWL SANDBOX LISTEN box {port}"]) == [port, port]
    with redis_py.Redis("127.0.0.1", port) as application:
        application.set("k", "inside")
        assert application.info("server")["tcp_port"] == port
    with Client.tcp(port) as client:
        assert client.pipeline(["RESET", "GET k"]) == ["RESET", "inside"]
        for way_out in ["TRAWL SANDBOX LEAVE", "TRAWL SANDBOX ENTER other", "AUTH sandbox other",
                        "AUTH default~other x"]:
            assert client(way_out) == CONFINED
        assert client.pipeline(["AUTH sandbox box", "AUTH control box", "GET k"]) == ["OK", "OK", "inside"]
    assert redis.pipeline(["GET k", "TRAWL SANDBOX LIST", "AUTH sandbox box", "GET k"]) == [
        None, ["box"], "OK", "inside"]


def test_the_port_closes_with_its_sandbox(redis, free_port):
    port = free_port()
    for _ in range(2):
        assert redis("TRAWL SANDBOX LISTEN box", port) == port
        with Client.tcp(port) as client:
            assert client("INCR n") == 1
            assert redis("TRAWL SANDBOX DROP box") == 1
            assert client.is_closed()
        with pytest.raises(ConnectionRefusedError):
            Client.tcp(port)


def test_a_port_that_cannot_be_had_leaves_no_sandbox(server, redis):
    taken = redis("TRAWL SANDBOX LISTEN box")
    for port in [server.port, taken, 65536, -1, "many"]:
        assert isinstance(redis("TRAWL SANDBOX LISTEN new", port), Error)
    assert redis("TRAWL SANDBOX LISTEN box", server.port) == Error(f"ERR this sandbox already listens on port {taken}")
    assert redis("TRAWL SANDBOX LIST") == ["box"]
    assert "Failed listening" not in server.log


def test_the_port_follows_bind(start_server):
    redis = start_server("--bind", "127.0.0.1").connect()
    port = redis("TRAWL SANDBOX LISTEN box")
    with pytest.raises(ConnectionRefusedError):
        Client.tcp(port, "127.0.0.2")
    assert redis("CONFIG SET bind 127.0.0.2") == "OK"
    with Client.tcp(port, "127.0.0.2") as client:
        assert client.info("server")["trawl_sandbox"] == "box"
    with pytest.raises(ConnectionRefusedError):
        Client.tcp(port)


def test_the_port_asks_for_the_password_but_for_no_further_right(redis):
    redis.pipeline(["ACL SETUSER app on >pw ~* +get", "CONFIG SET requirepass secret"])
    with Client.tcp(redis("TRAWL SANDBOX LISTEN box")) as client:
        assert client("GET k") == ErrorStarting("NOAUTH")
        assert client.pipeline(["AUTH secret", "SET k 1", "RESET", "AUTH app pw", "GET k"]) == [
            "OK", "OK", "RESET", "OK", "1"]
    assert redis("GET k") is None


@pytest.mark.parametrize("setting, first_reply", [("local", ErrorStarting("DENIED")), ("yes", "PONG")])
def test_the_port_follows_test_controls(start_server, own_address, setting, first_reply):
    port = start_server("--test-controls", setting, "--protected-mode", "no").connect()("TRAWL SANDBOX LISTEN box")
    with Client(socket.create_connection(("127.0.0.1", port), source_address=(own_address, 0))) as outsider:
        assert outsider("PING") == first_reply


def test_a_server_with_only_tls_gives_a_sandbox_a_tls_port(start_server, certificates, free_port):
    tls_port = free_port()
    start_server(*certificates.server_arguments(tls_port)).connect()("CONFIG SET port 0")
    with certificates.connect(tls_port) as main, certificates.connect(main("TRAWL SANDBOX LISTEN box")) as inside:
        assert inside.info("server")["trawl_sandbox"] == "box"


def test_a_login_can_name_a_sandbox(start_server):
    server = start_server("--requirepass", "secret")
    with redis_py.Redis.from_url(f"redis://default~t42:secret@127.0.0.1:{server.port}") as application:
        application.set("k", "inside")
        application.connection_pool.disconnect()
        assert application.get("k") == b"inside"
    client = server.connect()
    assert client("AUTH default~new wrong") == client("AUTH nobody~new secret") == ErrorStarting("WRONGPASS")
    assert client("AUTH default~ secret") == ErrorStarting("ERR a sandbox's name")
    assert client("AUTH control new") == ErrorStarting("WRONGPASS")
    assert client("GET k") == ErrorStarting("NOAUTH")
    assert client("HELLO 3 SETNAME me AUTH default~t42 secret")["proto"] == 3
    assert client.pipeline(["GET k", "ACL WHOAMI", "TRAWL SANDBOX LIST"]) == ["inside", "default", ["t42"]]


@pytest.mark.parametrize("tildes", ["~", "~~"])
def test_such_a_login_needs_the_right_to_enter(redis, connect, tildes):
    redis("ACL SETUSER app on >pw ~* +@all -@admin")
    client = connect()
    assert client(f"AUTH app{tildes}box pw") == Error(
        "NOPERM User app has no permissions to run the 'trawl|sandbox' command")
    assert client.pipeline(["ACL WHOAMI", "TRAWL SANDBOX LIST"]) == ["default", []]
    redis("ACL SETUSER app +trawl|sandbox")
    assert client.pipeline([f"AUTH app{tildes}box pw", "ACL WHOAMI", "TRAWL SANDBOX LIST"]) == ["OK", "app", ["box"]]
    assert client("TRAWL RESET") == ErrorStarting("NOPERM")


def test_a_real_user_comes_first(redis):
    redis.pipeline(f"ACL SETUSER {name} on >{name}pw ~* +@all" for name in ["a", "a~b", "control"])
    assert redis("AUTH a~b apw") == ErrorStarting("WRONGPASS")
    assert redis.pipeline(["AUTH a~b a~bpw", "AUTH control controlpw", "TRAWL SANDBOX LIST"]) == ["OK", "OK", []]
    assert redis.pipeline(["AUTH a~b~c~d a~bpw", "ACL WHOAMI", "TRAWL SANDBOX LIST"]) == ["OK", "a~b", ["c~d"]]


@pytest.mark.parametrize("flags", [["--test-controls", "no"], ["--rename-command", "TRAWL", "OTHER"]])
def test_without_the_controls_these_are_ordinary_logins(start_server, flags):
    client = start_server(*flags).connect()
    for login in ["control box", "default~box x", "default~~box x", "default~~ x"]:
        assert client(f"AUTH {login}") == ErrorStarting("WRONGPASS")


def test_a_transaction_cannot_move_a_client(redis):
    assert redis.pipeline(["MULTI", "AUTH control box", "AUTH default~box x", "EXEC"])[-1] == [ErrorStarting("ERR")] * 2
    assert redis("TRAWL SANDBOX LIST") == []


@pytest.mark.parametrize("login", ["AUTH control box", "AUTH default~~box x", "HELLO 2 AUTH control box",
                                   "AUTH default~~ x"])
def test_no_fault_strikes_a_control_connection_or_its_login(redis, connect, login):
    port = redis("TRAWL SANDBOX LISTEN box")
    redis.pipeline(["TRAWL FAULT ADD DROP", "TRAWL SANDBOX ENTER box", "TRAWL FAULT ADD DROP"])
    with Client.tcp(port) as by_own_port:
        for control in [connect(), by_own_port]:
            assert not isinstance(control(login), Error)
            assert control.pipeline(["CLIENT SETNAME test", "RESET", "PING"]) == ["OK", "RESET", "PONG"]
            assert control("TRAWL FAULT LIST")[0][-2:] == ["fired", 0]


def test_a_control_connection_stays_one_until_it_logs_in_again(redis):
    redis("TRAWL FAULT ADD ERROR 'ERR struck'")
    assert redis.pipeline(["AUTH control box", "TRAWL SANDBOX LEAVE", "PING", "AUTH default x", "PING"]) == [
        "OK", "OK", "PONG", "OK", Error("ERR struck")]
