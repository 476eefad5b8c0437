"""CONFIG GET, SET, REWRITE and RESETSTAT."""

import socket
import stat
from pathlib import Path

import pytest

from support import SYNTAX_ERROR, Client, Connect, Error, ErrorStarting, StartServer, real_server, reference_binary


def failed(name: str, cause: str) -> ErrorStarting:
    return ErrorStarting(f"ERR CONFIG SET failed (possibly related to argument '{name}') - {cause}")


@pytest.fixture
def file(tmp_path: Path) -> Path:
    return tmp_path / "redis.conf"


def test_get_takes_names_and_patterns(redis: Client, redis3: Client) -> None:
    assert redis("CONFIG GET TIMEOUT timeout nosuch") == ["TIMEOUT", "0"]
    assert redis3("CONFIG GET LFU-* lfu-log-factor") == {"lfu-log-factor": "10", "lfu-decay-time": "1"}
    assert redis3("CONFIG GET *of") == {"replicaof": "", "slaveof": ""}
    assert redis("CONFIG GET key-load*") == []
    assert redis("CONFIG GET key-load-delay") == ["key-load-delay", "0"]


def test_every_setting_of_redis_is_there_with_its_default(start_server: StartServer, redis3: Client) -> None:
    theirs = start_server(binary=reference_binary()).connect(protocol=3)("CONFIG GET *")
    ours = redis3("CONFIG GET", *theirs)
    assert {name for name in theirs if ours.get(name) != theirs[name]} == {"port", "dir", "disable-thp"}


def test_set_changes_all_or_nothing(redis: Client) -> None:
    assert redis("CONFIG SET timeout 500 maxmemory 1gb") == "OK"
    assert redis("CONFIG SET timeout 600 maxmemory lots") == failed("maxmemory", "argument must be a memory value")
    assert redis("CONFIG SET timeout 600 databases 1") == failed("databases", "can't set immutable config")
    assert redis("CONFIG SET timeout 600 TIMEOUT 7") == failed("TIMEOUT", "duplicate parameter")
    assert redis("CONFIG SET timeout 600 nosuch 1") == ErrorStarting("ERR Unknown option or number of arguments")
    assert redis("CONFIG SET timeout 600 hz") == SYNTAX_ERROR
    assert redis("CONFIG GET timeout maxmemory") == ["timeout", "500", "maxmemory", "1073741824"]


def test_test_controls_can_be_restated_but_not_changed(redis: Client) -> None:
    assert redis("CONFIG SET test-controls local seed ''") == "OK"
    assert redis("CONFIG SET test-controls yes") == failed("test-controls", "can't set immutable config")
    assert redis("CONFIG SET seed 1") == failed("seed", "can't set immutable config")


def test_a_setting_that_redis_7_lacks_can_be_set_to_its_value(redis: Client, start_server: StartServer) -> None:
    """A tool that replays CONFIG GET * knows only Redis's settings that can't be set."""
    theirs = start_server(binary=real_server("redis-server=7.4.7")).connect().fields("CONFIG GET *")
    ours = {name: value for name, value in redis.fields("CONFIG GET *").items() if name not in theirs}
    assert "cluster-nodes" in ours
    assert {name: redis("CONFIG SET", name, value) for name, value in ours.items()} == dict.fromkeys(ours, "OK")


def test_a_port_in_use_undoes_the_whole_change(redis: Client, connect: Connect) -> None:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        reply = redis("CONFIG SET hz 50 port", taken.getsockname()[1])
    assert reply == failed("port", "Unable to listen on this port")
    assert connect()("CONFIG GET hz") == ["hz", "10"]


def test_protected_settings_need_permission(redis: Client, start_server: StartServer, tmp_path: Path) -> None:
    assert redis("CONFIG SET dir", str(tmp_path)) == failed("dir", "can't set protected config")
    allowed = start_server("--enable-protected-configs", "local").connect()
    assert allowed("CONFIG SET dir", str(tmp_path)) == "OK"
    assert allowed("CONFIG SET dir missing") == failed("dir", "No such file or directory")
    assert allowed("CONFIG SET dbfilename ../x") == failed("dbfilename", "argument can't be a path")
    assert allowed("CONFIG GET dir") == ["dir", str(tmp_path)]


def test_passwords_stay_out_of_the_slow_log(redis: Client) -> None:
    redis("CONFIG SET slowlog-log-slower-than 0")
    redis("CONFIG SET nosuch 1 requirepass secret")
    assert redis("SLOWLOG GET 1")[0][3] == ["CONFIG", "SET", "nosuch", "1", "requirepass", "(redacted)"]


def test_a_sandbox_changes_only_its_own_settings(start_server: StartServer, file: Path) -> None:
    file.touch()
    server = start_server(file)
    outside, inside = server.connect(), server.connect()
    assert inside("AUTH sandbox one") == "OK"
    assert inside("CONFIG SET maxmemory 1gb") == "OK"
    assert inside("CONFIG SET timeout 5") == failed("timeout", "a sandbox can't set")
    assert inside("CONFIG REWRITE") == Error("ERR A sandbox can't rewrite the config file")
    assert outside("CONFIG SET timeout 500") == "OK"
    assert outside("CONFIG GET maxmemory") == ["maxmemory", "0"]
    assert inside("CONFIG GET maxmemory timeout") == ["maxmemory", "1073741824", "timeout", "500"]


def test_resetstat_zeroes_the_counters(redis: Client) -> None:
    redis("EXISTS missing")
    assert redis.info("stats")["keyspace_misses"] == "1"
    assert redis("CONFIG RESETSTAT") == "OK"
    assert redis.info("stats")["keyspace_misses"] == "0"


def test_rewrite_needs_a_file(redis: Client) -> None:
    assert redis("CONFIG REWRITE") == Error("ERR The server is running without a config file")


def test_rewrite_keeps_comments_order_and_permissions(start_server: StartServer, file: Path) -> None:
    file.write_text("# Mine\nhz 20\nhash-max-ziplist-entries 5\n\nhz 30\n")
    file.chmod(0o640)
    redis = start_server(file).connect()
    redis("CONFIG SET hz 40 maxmemory 2gb")
    assert redis("CONFIG REWRITE") == "OK"
    text = file.read_text()
    assert text.startswith("# Mine\nhz 40\nhash-max-listpack-entries 5\n\n# Generated by CONFIG REWRITE\n")
    assert "\nmaxmemory 2gb\n" in text
    assert stat.S_IMODE(file.stat().st_mode) == 0o640
    redis("CONFIG REWRITE")
    assert file.read_text() == text


@pytest.mark.parametrize("save", ["", "7 8 9 10"])
def test_a_rewritten_file_gives_the_same_settings(start_server: StartServer, file: Path, save: str,
                                                  monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("TRAWL_DEFAULTS", "--maxmemory-samples 9")
    (file.parent / "base.conf").write_text("timeout 100\nsave 1 1\n")
    file.write_text(f"timeout 200\ninclude {file.parent}/base.conf\n")
    server = start_server(file, defaults=False)
    redis = server.connect(protocol=3)
    assert redis("CONFIG SET timeout 0 maxmemory-samples 5 notify-keyspace-events KEA maxmemory-clients 5%",
                 "save", save, "masterauth", "a \"b\"\n# é\\", "client-output-buffer-limit", "pubsub 1mb 2 3",
                 "shutdown-on-sigterm", "nosave now", "latency-tracking-info-percentiles", "") == "OK"
    before = redis("CONFIG GET *")
    assert redis("CONFIG REWRITE") == "OK"
    server.restart()
    assert server.connect(protocol=3)("CONFIG GET *") == before


def test_rewrite_saves_the_users(start_server: StartServer, file: Path) -> None:
    file.write_text("user gone on nopass\n")
    server = start_server(file)
    redis = server.connect()
    redis("ACL DELUSER gone")
    redis("ACL SETUSER reader on >secret ~r:* +@read (~w:* +set)")
    redis("CONFIG SET requirepass first")
    redis("CONFIG REWRITE")
    redis("CONFIG SET requirepass second")
    users = redis("ACL LIST")
    assert redis("CONFIG REWRITE") == "OK"
    server.restart()
    redis = server.connect()
    assert redis("AUTH second") == "OK"
    assert redis("ACL LIST") == users


def test_a_failed_rewrite_says_why(start_server: StartServer, file: Path) -> None:
    file.touch()
    redis = start_server(file).connect()
    file.unlink()
    file.parent.rmdir()
    assert redis("CONFIG REWRITE") == Error("ERR Rewriting config file: No such file or directory")
