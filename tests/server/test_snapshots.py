"""When the RDB file is saved and loaded, and what happens when it can't be."""

import os
import re
import resource
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

from support import SYNTAX_ERROR, Client, Error, ErrorStarting, Server, StartServer, wait_until

IN_PROGRESS = Error("ERR Background save already in progress")
MISCONF = ErrorStarting("MISCONF Redis is configured to save RDB snapshots")


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server("--save", "3600 1", "--shutdown-on-sigint", "nosave")


def wait_for_save(redis: Client) -> str:
    wait_until(lambda: redis.info()["rdb_bgsave_in_progress"] == "0", "the save to end")
    return redis.info()["rdb_last_bgsave_status"]


def after_crash(server: Server) -> Client:
    server.stop(signal.SIGKILL)
    server.restart()
    return server.connect()


def files_of(server: Server) -> set[str]:
    return {path.name for path in server.directory.iterdir()} - {"output.log"}


@contextmanager
def full_disk(server: Server, redis: Client) -> Iterator[None]:
    """There is room for the log, but no longer for the data."""
    redis("DEBUG POPULATE 10000")
    limits = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100_000, limits[1]))
    yield
    if server.process.poll() is None:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, limits)


def temporary_file(server: Server, redis: Client) -> Path:
    return server.directory / f"temp-{redis.info()['run_id'][:12]}.rdb"


@contextmanager
def stalled_save(server: Server, redis: Client) -> Iterator[int]:
    """Gives the pid of a child that is stuck, because its file is a pipe that nobody empties."""
    redis("DEBUG POPULATE 10000")
    os.mkfifo(temporary_file(server, redis))
    pipe = os.open(temporary_file(server, redis), os.O_RDONLY | os.O_NONBLOCK)
    try:
        assert redis("BGSAVE") == "Background saving started"
        yield int(wait_until(lambda: re.findall(r"started by pid (\d+)", server.log))[-1])
    finally:
        os.close(pipe)


@contextmanager
def in_one_turn(server: Server) -> Iterator[None]:
    """All that is sent meanwhile is waiting when the server next looks."""
    server.process.send_signal(signal.SIGSTOP)
    os.waitpid(server.process.pid, os.WUNTRACED)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def is_running(pid: int) -> bool:
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def test_save_keeps_what_came_before_it(server: Server, redis: Client) -> None:
    assert redis.pipeline(["SET a 1", "SAVE", "SET b 2"]) == ["OK"] * 3
    info = redis.info()
    assert (info["rdb_changes_since_last_save"], info["rdb_saves"]) == ("1", "1")
    assert redis("LASTSAVE") == int(info["rdb_last_save_time"])
    assert after_crash(server)("KEYS *") == ["a"]
    assert files_of(server) == {"dump.rdb"}


def test_bgsave_keeps_the_moment_at_which_it_was_asked(server: Server, redis: Client) -> None:
    assert redis.pipeline(["SET a 1", "BGSAVE NOW", "BGSAVE", "SET a 2"]) == [
        "OK", SYNTAX_ERROR, "Background saving started", "OK"]
    assert wait_for_save(redis) == "ok"
    assert (redis.info()["rdb_changes_since_last_save"], redis.info()["total_forks"]) == ("1", "1")
    assert after_crash(server)("GET a") == "1"


def test_bgsave_waits_for_the_end_of_a_transaction(server: Server, redis: Client) -> None:
    assert redis.pipeline(["MULTI", "SET a 1", "BGSAVE", "SET b 2", "EXEC"])[-1] == [
        "OK", "Background saving scheduled", "OK"]
    wait_until(lambda: files_of(server) == {"dump.rdb"})
    assert after_crash(server)("DBSIZE") == 2


def test_a_rule_saves_by_itself(server: Server, redis: Client) -> None:
    redis("CONFIG SET save '1 2'")
    redis("MSET a 1 b 2")
    wait_until(lambda: files_of(server) == {"dump.rdb"})
    assert after_crash(server)("DBSIZE") == 2


@pytest.mark.parametrize(("rules", "how", "kept"), [
    ("3600 1", "SHUTDOWN", 1), ("3600 1", "SHUTDOWN NOSAVE", 0), ("", "SHUTDOWN", 0), ("", "SHUTDOWN SAVE", 1),
    ("3600 1", signal.SIGTERM, 1), ("", signal.SIGTERM, 0), ("3600 1", signal.SIGINT, 0),
])
def test_saving_at_the_end(server: Server, redis: Client, rules: str, how: str | signal.Signals, kept: int) -> None:
    redis("CONFIG SET save", rules)
    redis("SET a 1")
    if isinstance(how, str):
        redis.send(how)
    else:
        server.process.send_signal(how)
    assert server.wait() == 0
    server.restart()
    assert server.connect()("DBSIZE") == kept


@pytest.mark.parametrize(("rules", "command", "kept"), [("3600 1", "FLUSHALL", 0), ("", "FLUSHALL", 1),
                                                        ("3600 1", "FLUSHDB", 1)])
def test_flushall_reaches_the_file_if_there_are_rules(server: Server, redis: Client, rules: str, command: str,
                                                      kept: int) -> None:
    assert redis.pipeline([("CONFIG", "SET", "save", rules), "SET a 1", "SAVE", command]) == ["OK"] * 4
    assert after_crash(server)("DBSIZE") == kept


def test_the_child_holds_no_socket_and_dies_with_the_server(server: Server, redis: Client) -> None:
    other = server.connect()
    with stalled_save(server, redis) as child:
        assert (other("SET a 1"), other("QUIT")) == ("OK", "OK") and other.is_closed()
        assert redis.info()["rdb_bgsave_in_progress"] == "1"
        server.stop(signal.SIGKILL)
        wait_until(lambda: not is_running(child), "the child to die")


def test_one_save_runs_at_a_time(server: Server, redis: Client) -> None:
    with stalled_save(server, redis):
        assert redis.pipeline(["BGSAVE", "BGSAVE SCHEDULE", "SAVE"]) == [IN_PROGRESS] * 3


def test_flushall_ends_a_background_save(server: Server, redis: Client) -> None:
    with stalled_save(server, redis) as child:
        assert redis("FLUSHALL") == "OK"
        assert not is_running(child) and wait_for_save(redis) == "ok" and files_of(server) == {"dump.rdb"}


def test_a_killed_child_is_a_failed_save(server: Server, redis: Client) -> None:
    with stalled_save(server, redis) as child:
        os.kill(child, signal.SIGKILL)
        assert wait_for_save(redis) == "err" and files_of(server) == set()
        wait_until(lambda: "killed by signal 9" in server.log)


def test_a_full_disk_keeps_the_last_file_and_stops_writes(server: Server, redis: Client) -> None:
    redis.pipeline(["SET a 1", "SAVE"])
    good = (server.directory / "dump.rdb").read_bytes()
    with full_disk(server, redis):
        assert redis("SAVE") == Error("ERR can't write the file: File too large")
        assert redis.info()["rdb_last_bgsave_status"] == "err"
        redis("BGSAVE")
        assert wait_for_save(redis) == "err"
        assert files_of(server) == {"dump.rdb"} and (server.directory / "dump.rdb").read_bytes() == good
        assert redis.pipeline(["SET a 2", "PING", "GET a"]) == [MISCONF, MISCONF, "1"]
        assert redis("EVAL", "return redis.call('SET', 'a', 2)", 0) == MISCONF
        assert redis.pipeline(["CONFIG SET stop-writes-on-bgsave-error no", "SET a 2"]) == ["OK", "OK"]
        assert redis.pipeline(["CONFIG SET stop-writes-on-bgsave-error yes", "SET a 3"]) == ["OK", MISCONF]
    redis("BGSAVE")
    assert wait_for_save(redis) == "ok" and redis("SET a 3") == "OK"


def test_a_file_that_cannot_be_created_is_a_failed_save(server: Server, redis: Client) -> None:
    temporary_file(server, redis).mkdir()
    assert redis.pipeline(["SAVE", "BGSAVE", "SET a 1"]) == [ErrorStarting("ERR can't create ")] * 2 + [MISCONF]
    temporary_file(server, redis).rmdir()


def test_redis_8_counts_the_saves_that_have_failed_in_a_row(server: Server, redis: Client) -> None:
    temporary_file(server, redis).mkdir()
    redis.pipeline(["CONFIG SET emulate redis-8.8", "SAVE", "BGSAVE"])
    assert redis.info()["rdb_saves_consecutive_failures"] == "2"
    temporary_file(server, redis).rmdir()
    assert redis("SAVE") == "OK" and redis.info()["rdb_saves_consecutive_failures"] == "0"


def test_a_failed_save_calls_off_the_shutdown(server: Server, redis: Client) -> None:
    with full_disk(server, redis):
        assert redis("SHUTDOWN") == Error("ERR Errors trying to SHUTDOWN. Check logs.")
        server.process.send_signal(signal.SIGTERM)
        wait_until(lambda: re.search("Still running, with all data: .*File too large", server.log))
        assert redis("DBSIZE") == 10000
        assert server.stop() == 1


def test_force_shuts_down_though_the_save_fails(server: Server, redis: Client) -> None:
    with full_disk(server, redis):
        redis.send("SHUTDOWN FORCE")
        assert server.wait() == 0


def test_clients_are_told_of_a_load(server: Server, redis: Client) -> None:
    other = server.connect()
    assert other("DEBUG POPULATE 30000") == redis("SAVE") == "OK"
    with in_one_turn(server):
        redis.send("DEBUG RELOAD NOSAVE")
        other.send_bytes(b"GET key:1\r\nINFO persistence\r\n")
    assert other.read() == Error("LOADING Redis is loading the dataset in memory")
    assert re.search(r"\nloading:1\r.*\nloading_loaded_perc:[1-9]", other.read(), re.DOTALL)
    assert redis.read() == "OK" and other("GET key:1") == "value:1" and other.info()["loading"] == "0"


def test_a_shutdown_during_a_load_saves_nothing(server: Server, redis: Client) -> None:
    other = server.connect()
    assert other("DEBUG POPULATE 30000") == redis("SAVE") == "OK"
    with in_one_turn(server):
        redis.send("DEBUG RELOAD NOSAVE")
        other.send("SHUTDOWN SAVE")
    assert server.wait() == 0
    server.restart()
    assert server.connect()("DBSIZE") == 30000


def test_reload_can_add_to_the_data(redis: Client) -> None:
    redis.pipeline(["SET a old", "SAVE", "MSET a new b new"])
    assert "occurs twice" in redis("DEBUG RELOAD NOSAVE NOFLUSH").text
    assert redis.pipeline(["SET a new", "DEBUG RELOAD NOSAVE NOFLUSH MERGE", "MGET a b"])[1:] == ["OK", ["old", "new"]]


@pytest.mark.parametrize(("policy", "option"), [("allkeys-lru", "IDLETIME"), ("volatile-lfu", "FREQ")])
def test_what_eviction_goes_by_is_saved(redis: Client, policy: str, option: str) -> None:
    redis.pipeline(["TRAWL CLOCK FREEZE", f"CONFIG SET maxmemory-policy {policy}", "SET a 1"])
    assert redis("RESTORE b 0", redis("DUMP a"), option, 99) == redis("DEBUG RELOAD") == "OK"
    assert redis("OBJECT", option, "b") == 99


def test_a_sandbox_stays_off_the_disk(server: Server, redis: Client) -> None:
    redis.pipeline(["TRAWL SANDBOX ENTER one", "SET a 1"])
    assert redis.pipeline(["SAVE", "BGSAVE", "DEBUG RELOAD"]) == [Error("ERR a sandbox has no RDB file")] * 3
    assert redis("RESTORE b 0", redis("DUMP a")) == "OK" and redis("GET b") == "1"
    assert redis("FLUSHALL") == "OK" and files_of(server) == set()


def test_a_write_that_arrives_with_shutdown_is_saved_or_unanswered(server: Server) -> None:
    sleeper, stopper, writer = (server.connect() for _ in range(3))
    assert [client("PING") for client in (sleeper, stopper, writer)] == ["PONG"] * 3
    sleeper.send("DEBUG SLEEP 0.2")
    stopper.send("SHUTDOWN SAVE")
    writer.send("SET late 1")
    answered = not writer.is_closed()
    assert server.wait() == 0
    server.restart()
    assert server.connect()("EXISTS late") == answered
