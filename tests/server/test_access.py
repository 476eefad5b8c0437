"""Who gets in, and what nobody may learn."""

import subprocess
from pathlib import Path

import pytest

from support import Client, Connect, Error, ErrorStarting, Server, StartServer, server_binary

NO_AUTH = Error("NOAUTH Authentication required.")
WRONG_PASSWORD = ErrorStarting("WRONGPASS")
HANDSHAKE = {"auth", "hello", "quit", "reset"}


def shortest_requests(redis: Client) -> dict[str, list[str]]:
    """A request of the right length for every command and subcommand but those of the handshake."""
    requests = {}
    for name, arity, *_ in redis("COMMAND INFO", *redis("COMMAND LIST")):
        words = name.split("|")
        requests[name] = words + ["1"] * (abs(arity) - len(words))
    # A container's shortest request names no subcommand.
    containers = {name.split("|")[0] for name in requests if "|" in name} - {"command"}
    assert len(requests) > 300
    return {name: words for name, words in requests.items() if name not in HANDSHAKE | containers}


def refusal(name: str, text: str) -> Error:
    return Error(f"EXECABORT Transaction discarded because of: {text}" if name == "exec" else text)


def test_every_command_is_refused_before_auth(redis: Client, connect: Connect) -> None:
    requests = shortest_requests(redis)
    redis("CONFIG SET requirepass secret")
    stranger = connect()
    for name, words in requests.items():
        assert stranger(*words) == refusal(name, NO_AUTH.text), name
    assert stranger("HELLO 3") == ErrorStarting("NOAUTH HELLO must be called")


def test_every_command_is_refused_by_a_rule_that_forbids_it(redis: Client, connect: Connect) -> None:
    redis("ACL SETUSER ann on nopass ~* &*")
    ann = connect()
    ann("AUTH ann x")
    for name, words in shortest_requests(redis).items():
        denied = f"User ann has no permissions to run the '{name}' command"
        for rules in ["-@all +eval", f"+@all -{name}"] if name != "eval" else ["-@all"]:
            redis(f"ACL SETUSER ann {rules}")
            assert ann(*words) == refusal(name, f"NOPERM {denied}")
            if name != "eval":
                assert ann("EVAL", "return redis.call(unpack(ARGV))", 0, *words) in [
                    ErrorStarting(f"ERR ACL failure in script: {denied}"),
                    ErrorStarting("ERR This Redis command is not allowed from script")], name


def test_a_script_cannot_change_its_user(redis: Client) -> None:
    for name in HANDSHAKE:
        words = [name, "default", "x"] if name == "auth" else [name]
        assert redis("EVAL", "return redis.call(unpack(ARGV))", 0, *words) == ErrorStarting(
            "ERR This Redis command is not allowed from script")


def test_requirepass(start_server: StartServer) -> None:
    redis = start_server("--requirepass", "secret").connect()
    assert redis.pipeline(["AUTH wrong", "PING", "AUTH secret", "PING"]) == [WRONG_PASSWORD, NO_AUTH, "OK", "PONG"]
    assert redis.pipeline(["AUTH wrong", "PING"]) == [WRONG_PASSWORD, "PONG"]
    assert redis.pipeline(["RESET", "PING"]) == ["RESET", NO_AUTH]
    assert redis("HELLO 3 AUTH default secret")["proto"] == 3


def test_requirepass_changes_at_run_time(redis: Client, connect: Connect) -> None:
    assert redis("AUTH secret") == ErrorStarting("ERR AUTH <password> called without any password")
    assert redis.pipeline(["CONFIG SET requirepass secret", "PING"]) == ["OK", "PONG"]
    stranger = connect()
    assert stranger("PING") == NO_AUTH
    redis("CONFIG SET requirepass ''")
    assert stranger("PING") == "PONG"


def test_a_failed_config_set_leaves_the_passwords(start_server: StartServer, redis: Client, connect: Connect) -> None:
    redis("ACL SETUSER default >secret")
    assert redis("CONFIG SET requirepass other port", start_server().port) == ErrorStarting("ERR")
    assert connect().pipeline(["PING", "AUTH other", "AUTH secret"]) == [NO_AUTH, WRONG_PASSWORD, "OK"]


def test_the_default_user_can_be_turned_off(redis: Client, connect: Connect) -> None:
    redis("ACL SETUSER default off")
    assert connect().pipeline(["PING", "AUTH default x"]) == [NO_AUTH, WRONG_PASSWORD]


def test_passwords_are_shown_nowhere(start_server: StartServer) -> None:
    server = start_server("--slowlog-log-slower-than", 0, "--loglevel", "debug")
    monitor, redis = server.connect(), server.connect()
    monitor("MONITOR")
    commands = ["AUTH hunter2", "AUTH ann hunter2", "AUTH ann hunter2 hunter2", "HELLO 2 AUTH ann hunter2",
                "HELLO 9 AUTH ann hunter2", "HELLO 2 SOON AUTH ann hunter2", "HELLO 2 AUTH hunter2",
                "HELLO 2" + " SETNAME a" * 40 + " AUTH ann hunter2", "ACL SETUSER ann >hunter2",
                "ACL SETUSER ann >hunter2 +nosuch", "ACL DRYRUN ann AUTH hunter2",
                "CONFIG SET maxmemory x requirepass hunter2",
                "CONFIG SET masterauth hunter2 requirepass hunter2", "MULTI", "AUTH hunter2", "EXEC"]
    redis.pipeline(commands)
    slow, monitored = redis("SLOWLOG GET -1"), monitor.pending()
    assert len(slow) >= len(commands) - 1 and '"AUTH" "(redacted)"' in monitored[0]
    assert "hunter2" not in repr([slow, monitored, redis("ACL LOG"), redis("ACL LIST"), redis.info(), server.log])


@pytest.mark.parametrize("enter", ["AUTH sandbox {}", "HELLO 2 AUTH sandbox {}"])
def test_auth_enters_a_sandbox(redis: Client, connect: Connect, enter: str) -> None:
    first, same, other = connect(), connect(), connect()
    first.pipeline([enter.format("one"), "SET k 1"])
    assert same.pipeline([enter.format("one"), "GET k"])[1] == "1"
    assert other.pipeline([enter.format("two"), "GET k"])[1] is None
    assert redis("GET k") is None
    assert first.pipeline(["RESET", "GET k", "ACL WHOAMI"]) == ["RESET", "1", "default"]


@pytest.mark.parametrize("guard", ["CONFIG SET requirepass secret", "ACL SETUSER ann", "ACL SETUSER default -keys",
                                   "ACL SETUSER default off"])
def test_auth_sandbox_is_an_ordinary_login_once_anything_is_guarded(redis: Client, connect: Connect,
                                                                    guard: str) -> None:
    redis(guard)
    assert connect()("AUTH sandbox one") == redis("AUTH sandbox one") == WRONG_PASSWORD


def test_auth_sandbox_needs_test_controls(start_server: StartServer) -> None:
    assert start_server("--test-controls", "no").connect()("AUTH sandbox one") == WRONG_PASSWORD


def test_a_sandbox_is_not_entered_inside_a_transaction(redis: Client) -> None:
    assert redis.pipeline(["MULTI", "AUTH sandbox one", "EXEC"])[-1] == [ErrorStarting("ERR A sandbox can't")]


def test_a_sandbox_shares_the_users_and_cannot_change_them(redis: Client, connect: Connect) -> None:
    inside = connect()
    inside("AUTH sandbox one")
    for command in ["ACL SETUSER ann", "ACL DELUSER ann", "ACL LOAD", "ACL SAVE"]:
        assert inside(command) == Error("ERR Users can't be changed from a sandbox")
    assert inside("CONFIG SET requirepass secret") == ErrorStarting("ERR")
    redis.pipeline(["ACL SETUSER default -ping", "ACL SETUSER ann on nopass"])
    assert inside.pipeline(["PING", "AUTH ann x"]) == [ErrorStarting("NOPERM"), "OK"]
    redis("ACL DELUSER ann")
    assert inside.is_closed()


# The server gets a network of its own, in which this address is one more of its own, though not a loopback one.
OUTSIDE = "192.0.2.1"
OWN_NETWORK = ["unshare", "--map-root-user", "--net", "sh", "-c",
               f'ip link set lo up && ip address add {OUTSIDE} dev lo && exec "$@"', "sh"]


def test_outside_clients_need_a_password_or_protected_mode_off(tmp_path: Path) -> None:
    if subprocess.run([*OWN_NETWORK, "true"], capture_output=True).returncode != 0:
        pytest.skip("this machine gives out no network namespaces")
    with Server(server_binary(), tmp_path, ["--bind", "0.0.0.0"], wrapper=OWN_NETWORK) as server:
        def ask(host: str, *words: str) -> str:
            enter = ["nsenter", f"--target={server.process.pid}", "--user", "--net", "--preserve-credentials"]
            cli = ["redis-cli", "-h", host, "-p", str(server.port)]
            return subprocess.run([*enter, *cli, *words], capture_output=True, text=True, check=True).stdout.strip()

        assert ask(OUTSIDE, "SET", "k", "1").startswith("DENIED")
        assert ask("127.0.0.1", "DBSIZE") == "0"
        ask("127.0.0.1", "CONFIG", "SET", "protected-mode", "no")
        assert ask(OUTSIDE, "PING") == "PONG"
        assert ask(OUTSIDE, "AUTH", "sandbox", "one").startswith("WRONGPASS")
        ask("127.0.0.1", "CONFIG", "SET", "protected-mode", "yes", "requirepass", "secret")
        assert ask(OUTSIDE, "AUTH", "secret") == "OK"
