"""Damaged files, full disks and crashes."""

import resource
import signal
import time
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from append_only.logs import (FOLDER, LOGGING, MANIFEST, check_with_redis, commands, files_in, last_increment,
                              make_log, wait_for_rewrite)
from support import Client, Error, ErrorStarting, Server, StartServer, wait_until
from support.program import refusal
from support.resp import encode_command

SOUND = commands("SET a 1")
MISCONF = ErrorStarting("MISCONF Errors writing to the AOF file: ")
TRANSACTION = commands("MULTI", "INCR a", "INCR a", "EXEC")


@pytest.mark.parametrize("tail", [b"*", b"*2\r", b"*2\r\n$4\r\nIN", b"#TS:17", b"*1\r\n$99999999999\r\n",
                                  commands("INCR a")[:-1], commands("MULTI", "INCR a"), TRANSACTION[:-1]])
def test_a_cut_off_tail_is_dropped_only_if_allowed(start_server: StartServer, tmp_path: Path, tail: bytes) -> None:
    path = make_log(tmp_path, SOUND + tail)
    assert f"{path} at offset {len(SOUND)}" in refusal(tmp_path, *LOGGING, "--aof-load-truncated", "no")
    assert path.read_bytes() == SOUND + tail

    server = start_server(*LOGGING, directory=tmp_path)
    assert f"Dropped {len(tail)} bytes from offset {len(SOUND)}" in server.log
    assert server.connect()("INCR a") == 2
    assert path.read_bytes() == SOUND + commands("SELECT 0", "INCR a")


@pytest.mark.parametrize("damage, offset, cause", [
    (b"SET a 2\r\n", 0, "expected a command"),
    (b"\0" * 20, 0, "expected a command"),
    (b"*0\r\n", 0, "a command without a name"),
    (b"*1\r\n$-1\r\n", 5, "expected a length"),
    (b"*1\r\n$3\r\nPING\r\n", 11, "expected the end of a line"),
    (b"*1\r\n$" + b"9" * 30 + b"\r\n", 5, "an impossible length"),
    (b"*1\r\n$400\r\nPING\r\n", 0, "a length that reaches over the commands after it"),
    (commands("NOSUCH a"), 0, 'unknown command "NOSUCH"'),
    (commands("SET a"), 0, "wrong number of arguments"),
    (commands("SHUTDOWN"), 0, "SHUTDOWN has no place in a log"),
    (commands("EXEC"), 0, "EXEC without MULTI"),
    (commands("SELECT 16"), 0, "DB index is out of range"),
])
def test_other_damage_stops_the_start(tmp_path: Path, damage: bytes, offset: int, cause: str) -> None:
    path = make_log(tmp_path, SOUND + damage + SOUND)
    before = files_in(tmp_path)
    message = refusal(tmp_path, *LOGGING)
    assert f"{path} at offset {len(SOUND) + offset}: " in message and cause in message
    assert files_in(tmp_path) == before


def test_only_the_last_file_may_be_cut_off(tmp_path: Path) -> None:
    make_log(tmp_path, SOUND[:-1], SOUND)
    assert "1.incr.aof at offset 0: it is not the log's last file" in refusal(tmp_path, *LOGGING)


@pytest.mark.parametrize("text, cause", [
    ("", "at offset 0: it lists no file"),
    ("file a seq 1 type i\n", "a is in the manifest: No such file"),
    ("file a seq 1 type i\nfile b seq 1 type i\n", "at offset 20: the sequence numbers do not rise"),
    ("file a seq 1 type b\nfile b seq 2 type b\n", "at offset 20: a second base"),
    ("file a seq 1 type b\nfile a seq 1 type h\n", "at offset 20: a file is listed twice"),
    ("file ../a seq 1 type i\n", "not a path"),
    ("file a seq 1 type\n", "expected pairs"),
    ("file a seq 1 type i", "cut off"),
    (None, "holds writes, but appendonly.aof.manifest is missing"),
])
def test_a_damaged_manifest_stops_the_start(tmp_path: Path, text: str | None, cause: str) -> None:
    manifest = make_log(tmp_path, SOUND).with_name(MANIFEST)
    manifest.unlink()
    if text is not None:
        manifest.write_text(text)
    before = files_in(tmp_path)
    assert cause in refusal(tmp_path, *LOGGING)
    assert files_in(tmp_path) == before


def test_a_command_that_fails_is_reported(start_server: StartServer, tmp_path: Path) -> None:
    make_log(tmp_path, SOUND + commands("LPUSH a x", "INCR a"))
    server = start_server(*LOGGING, directory=tmp_path)
    assert f"the first at offset {len(SOUND)}: WRONGTYPE" in server.log
    assert server.connect()("GET a") == "2"


def test_a_shutdown_during_the_load_changes_no_file(start_server: StartServer, tmp_path: Path) -> None:
    a_tenth_of_a_second = "local start = os.clock() while os.clock() < start + 0.1 do end"
    # Clients are served after each 256 KB. With a log level given, the fixture returns once the port is open.
    make_log(tmp_path, SOUND + encode_command(["EVAL", a_tenth_of_a_second, 0, "x" * 300_000]) * 50 + b"*")
    before = files_in(tmp_path)
    server = start_server(*LOGGING, "--save", "1 1", "--loglevel", "notice", directory=tmp_path)
    assert server.connect()("GET a") == ErrorStarting("LOADING")
    assert server.stop() == 0
    assert files_in(tmp_path) == before and not (tmp_path / "dump.rdb").exists()


def limit_files(server: Server, size: int = resource.RLIM_INFINITY) -> None:
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


ROOM = 20_000
TOO_LARGE = Random(1).randbytes(ROOM).hex()


def wait_for_status(redis: Client, field: str, status: str) -> None:
    wait_until(lambda: redis.info("persistence")[field] == status, f"{field} to be {status}")


@pytest.mark.parametrize("policy", ["always", "everysec"])
def test_a_full_disk_refuses_writes_until_there_is_room(start_server: StartServer, policy: str) -> None:
    server = start_server(*LOGGING, "--appendfsync", policy)
    redis, writer = server.connect(), server.connect()
    redis("SET a 1")
    good = files_in(server.directory)
    limit_files(server, ROOM)
    writer.send("SET large", TOO_LARGE)
    if policy == "always":
        assert writer.is_closed()
    else:
        assert writer.read() == "OK"
        assert writer("WAITAOF 1 0 20") == [0, 0]

    assert redis.pipeline(["SET a 2", "PING", "GET a"]) == [MISCONF, MISCONF, "1"]
    assert redis("TRAWL PING") == MISCONF
    assert "MISCONF" in redis("EVAL", "return redis.call('incr', 'a')", 0).text
    assert redis.info("persistence")["aof_last_write_status"] == "err"
    assert redis("SHUTDOWN") == Error("ERR Errors trying to SHUTDOWN. Check logs.")
    assert good.items() <= files_in(server.directory).items()

    limit_files(server)
    wait_for_status(redis, "aof_last_write_status", "ok")
    assert redis("INCR a") == 2
    server.restart()
    assert server.connect()("MGET a large") == ["2", TOO_LARGE]


def test_a_write_that_failed_is_written_whole_when_there_is_room(start_server: StartServer) -> None:
    server = start_server(*LOGGING)
    redis = server.connect()
    limit_files(server, ROOM)
    assert redis("SET large", TOO_LARGE) == "OK"
    assert redis("DEL large") == MISCONF
    limit_files(server)
    assert redis("WAITAOF 1 0 0") == [1, 0]
    assert last_increment(server).read_bytes() == commands("SELECT 0", f"SET large {TOO_LARGE}")


def test_a_failed_rewrite_leaves_the_log_in_use(start_server: StartServer) -> None:
    server = start_server(*LOGGING)
    redis = server.connect()
    redis("SET large", TOO_LARGE)
    limit_files(server, ROOM)
    redis("BGREWRITEAOF")
    assert wait_for_rewrite(redis)["aof_last_bgrewrite_status"] == "err"
    assert redis("SET a 1") == "OK"
    assert not [name for name in files_in(server.directory) if name.startswith("temp")]
    server.restart()
    assert server.connect()("MGET a large") == ["1", TOO_LARGE]


def test_a_log_that_cannot_be_started_says_so(start_server: StartServer) -> None:
    server = start_server()
    redis = server.connect()
    (server.directory / FOLDER).touch()
    assert redis("CONFIG SET appendonly yes") == ErrorStarting("ERR CONFIG SET failed")
    assert redis.pipeline(["CONFIG GET appendonly", ("SET", "large", TOO_LARGE)]) == [["appendonly", "no"], "OK"]

    (server.directory / FOLDER).unlink()
    limit_files(server, ROOM)
    assert redis("CONFIG SET appendonly yes") == "OK"
    wait_for_status(redis, "aof_last_write_status", "err")
    assert redis("SET a 1") == MISCONF
    assert redis.pipeline(["CONFIG SET appendonly no", "SET a 1"]) == ["OK", "OK"]


def write_until_killed(server: Server, redis: Client, random: Random, done: int) -> tuple[int, int]:
    """Numbers transactions on from `done`, and returns the last that was answered and the last that was sent."""
    answered = sent = done
    chore_at = random.randrange(4)
    for step in range(random.randrange(1, 12)):
        while answered < sent:
            answered = [redis.read() for _ in range(4)][-1][0]
        if step == chore_at:
            redis(random.choice(["BGREWRITEAOF", "BGREWRITEAOF", "BGSAVE"]))
        batch = range(sent + 1, sent + random.randrange(2, 5))
        redis.send_bytes(b"".join(commands("MULTI", "INCR count", f"RPUSH order {n}", "EXEC") for n in batch))
        sent = batch[-1]
        time.sleep(random.choice([0, 0, 0.0003, 0.001, 0.004]))
    server.stop(signal.SIGKILL)
    with suppress(ConnectionError):
        while answered < sent:
            answered = [redis.read() for _ in range(4)][-1][0]
    return answered, sent


@pytest.mark.parametrize("seed, preamble", enumerate(["yes", "no"] * 2))
def test_no_acknowledged_write_is_lost_in_fifty_kills(start_server: StartServer, seed: int, preamble: str) -> None:
    random = Random(seed)
    server = start_server(*LOGGING, "--appendfsync", "always", "--aof-use-rdb-preamble", preamble)
    redis, done = server.connect(), 0
    for kill in range(50):
        answered, sent = write_until_killed(server, redis, random, done)
        redis.close()
        server.restart()
        redis = server.connect()
        done = int(redis("GET count") or 0)
        assert answered <= done <= sent, f"kill {kill}"
        assert redis("LRANGE order 0 -1") == [str(n) for n in range(1, done + 1)], f"kill {kill}"
    assert "Background AOF rewrite finished successfully" in server.log
    check_with_redis(server.directory)
