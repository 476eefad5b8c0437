"""Logging, rewriting and waiting, on a disk that works."""

import re
import signal
from pathlib import Path

import pytest

from append_only.logs import (FIRST_INCREMENT, FOLDER, LOGGING, MANIFEST, check_with_redis, commands, files_in,
                              last_increment, rewrite, wait_for_rewrite)
from support import Client, Connect, Error, ErrorStarting, Server, StartServer, wait_until

NO_LOG = Error("ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.")


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*LOGGING)


def after_crash(server: Server, *arguments: object) -> Client:
    server.stop(signal.SIGKILL)
    server.restart(*arguments)
    return server.connect()


@pytest.mark.parametrize("policy", ["always", "everysec", "no"])
def test_an_answered_write_survives_a_crash_of_the_process(server: Server, redis: Client, policy: str) -> None:
    redis.pipeline([f"CONFIG SET appendfsync {policy}", "SET a 1", "SELECT 2", "RPUSH b x"])
    assert after_crash(server).pipeline(["GET a", "SELECT 2", "LRANGE b 0 -1"]) == ["1", "OK", ["x"]]


def test_only_changes_are_logged_and_several_are_one_transaction(server: Server, redis: Client) -> None:
    redis.pipeline(["SET a 1", "GET a", "DEL nothing", "LPUSH a x", "PUBLISH c m", "MULTI", "INCR a", "INCR b", "EXEC"])
    redis("EVAL", "redis.call('incr', 'c') redis.set_repl(redis.REPL_REPLICA) redis.call('incr', 'd')", 0)
    assert redis("DEBUG RELOAD") == redis("DEBUG LOADAOF") == "OK"
    assert last_increment(server).read_bytes() == commands(
        "SELECT 0", "SET a 1", "MULTI", "INCR a", "INCR b", "EXEC", "incr c")
    assert redis("MGET a b c d") == ["2", "1", "1", None]


def test_a_rewrite_replaces_the_files(server: Server, redis: Client) -> None:
    assert sorted(files_in(server.directory)) == ["appendonly.aof.1.base.rdb", FIRST_INCREMENT, MANIFEST]
    redis.pipeline(["INCR n"] * 100 + ["CONFIG SET aof-use-rdb-preamble no"])
    assert redis.pipeline(["BGREWRITEAOF", "INCR n"]) == ["Background append only file rewriting started", 101]
    info = wait_for_rewrite(redis)
    files = files_in(server.directory)
    assert files.pop(MANIFEST) == (b"file appendonly.aof.2.base.aof seq 2 type b\n"
                                   b"file appendonly.aof.2.incr.aof seq 2 type i\n")
    assert files == {"appendonly.aof.2.base.aof": commands("SELECT 0", "SET n 100"),
                     "appendonly.aof.2.incr.aof": commands("SELECT 0", "INCR n")}
    assert (info["aof_rewrites"], int(info["aof_current_size"])) == ("1", sum(map(len, files.values())))


def test_a_rewrite_waits_for_the_end_of_a_transaction(server: Server, redis: Client) -> None:
    replies = redis.pipeline(["MULTI", "INCR n", "BGREWRITEAOF", "INCR n", "EXEC"])
    assert replies[-1] == [1, "Background append only file rewriting scheduled", 2]
    assert wait_for_rewrite(redis)["aof_rewrites"] == "1"
    assert after_crash(server)("GET n") == "2"


def test_a_log_that_has_grown_is_rewritten(server: Server, redis: Client) -> None:
    redis.pipeline(["CONFIG SET auto-aof-rewrite-min-size 2000", *["INCR n"] * 50])
    assert redis.info("persistence")["aof_rewrites"] == "0"
    redis.pipeline(["INCR n"] * 100)
    wait_until(lambda: int(redis.info("persistence")["aof_current_size"]) < 2000, "a rewrite")
    assert after_crash(server)("GET n") == "150"


def test_the_log_is_switched_off_and_on(server: Server, redis: Client) -> None:
    redis.pipeline(["INCR n", "CONFIG SET appendonly no", "INCR n"])
    assert last_increment(server).read_bytes() == commands("SELECT 0", "INCR n")
    assert redis("WAITAOF 1 0 0") == NO_LOG
    redis.pipeline(["MULTI", "INCR n", "CONFIG SET appendonly yes", "INCR n", "EXEC"])
    assert redis("WAITAOF 1 0 0") == [1, 0]
    redis.pipeline(["CONFIG SET appendonly no", "CONFIG SET appendonly yes", "INCR n"])
    assert redis("WAITAOF 1 0 0") == [1, 0]
    assert len(files_in(server.directory)) == 3
    assert after_crash(server)("GET n") == "5"


def test_a_shutdown_finishes_a_log_that_was_just_switched_on(start_server: StartServer) -> None:
    server = start_server()
    server.connect().send_bytes(commands("INCR n", "CONFIG SET appendonly yes", "INCR n", "SHUTDOWN"))
    assert server.wait() == 0
    server.restart(*LOGGING)
    assert server.connect()("GET n") == "2"


def test_a_rewrite_works_with_the_log_off(start_server: StartServer) -> None:
    server = start_server()
    redis = server.connect()
    redis("SET a 1")
    rewrite(redis)
    redis("SET b 1")
    assert after_crash(server, *LOGGING)("KEYS *") == ["a"]


def test_the_log_wins_over_a_snapshot(server: Server, redis: Client) -> None:
    redis.pipeline(["SET old 1", "SAVE", "RENAME old new"])
    assert after_crash(server)("KEYS *") == ["new"]


def test_the_first_log_starts_from_the_snapshot(start_server: StartServer) -> None:
    server = start_server()
    server.connect().pipeline(["SET a 1", "SAVE"])
    assert after_crash(server, *LOGGING)("GET a") == "1"
    (server.directory / "dump.rdb").unlink()
    assert after_crash(server)("GET a") == "1"


def test_a_single_file_log_moves_into_the_folder(start_server: StartServer, tmp_path: Path) -> None:
    (tmp_path / "my log").write_bytes(commands("SET a 1", "EXPIRE a 1000", "EVAL \"redis.call('incr', 'a')\" 0"))
    server = start_server(*LOGGING, "--appendfilename", "my log", directory=tmp_path)
    assert server.connect()("INCR a") == 3
    assert not (tmp_path / "my log").exists()
    assert files_in(tmp_path)["my log.manifest"].startswith(b'file "my log" seq 1 type b\n')

    # As if a crash had come between writing the manifest and moving the file.
    (tmp_path / FOLDER / "my log").rename(tmp_path / "my log")
    assert after_crash(server)("GET a") == "3"


def test_timestamps_are_noted_for_redis_check_aof(server: Server, redis: Client) -> None:
    redis.pipeline(["CONFIG SET aof-timestamp-enabled yes", "SET a 1"])
    assert re.fullmatch(rb"#TS:\d{10}\r\n" + re.escape(commands("SELECT 0", "SET a 1")),
                        last_increment(server).read_bytes())
    check_with_redis(server.directory)
    assert after_crash(server)("GET a") == "1"


def test_a_sandbox_is_not_logged(server: Server, redis: Client) -> None:
    redis.pipeline(["TRAWL SANDBOX ENTER s", "SET a 1"])
    assert redis("BGREWRITEAOF") == Error("ERR a sandbox has no append only file")
    assert redis("WAITAOF 1 0 0") == NO_LOG
    assert last_increment(server).read_bytes() == b""


def test_waitaof_follows_the_policy(redis: Client, connect: Connect) -> None:
    for policy in ("always", "everysec"):
        assert redis.pipeline([f"CONFIG SET appendfsync {policy}", "INCR n", "WAITAOF 1 0 0"])[-1] == [1, 0]
    assert redis("WAITAOF 1 1 1") == [1, 0]
    assert redis.pipeline(["CONFIG SET appendfsync no", "INCR n", "WAITAOF 1 0 1"])[-1] == [0, 0]
    assert redis.pipeline(["MULTI", "WAITAOF 1 0 0", "EXEC"])[-1] == [[0, 0]]

    other = connect()
    assert other("WAITAOF 1 0 0") == [1, 0]
    redis.send("WAITAOF 1 0 0")
    other.wait_for_blocked()
    other("CONFIG SET appendfsync everysec")
    assert redis.read() == [1, 0]


def test_a_waiter_can_be_unblocked_or_leave(redis: Client, connect: Connect) -> None:
    redis("CONFIG SET appendfsync no")
    unblocked, leaving = connect(), connect()
    client_id = unblocked("CLIENT ID")
    for client in (unblocked, leaving):
        client("INCR n")
        client.send("WAITAOF 1 0 0")
    redis.wait_for_blocked(2)
    leaving.close()
    redis("CLIENT UNBLOCK", client_id, "ERROR")
    assert unblocked.read() == ErrorStarting("UNBLOCKED")
    unblocked.send("BLPOP list 0")
    redis.wait_for_blocked(1)
    redis.pipeline(["CONFIG SET appendfsync always", "INCR n", "WAITAOF 1 0 0", "RPUSH list a"])
    assert unblocked.read() == ["list", "a"]
