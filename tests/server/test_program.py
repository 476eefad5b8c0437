"""The server as a process: its flags, log, pid file and service managers."""

import os
import re
import signal
import socket
from collections.abc import Callable
from pathlib import Path

import pytest

from support import Client, ErrorStarting, Server, StartServer, server_binary, wait_until
from support.program import refusal, run_server
from support.waiting import PATIENCE

READY_LINE = re.compile(r"^\d+:M \d\d \w{3} \d{4} \d\d:\d\d:\d\d\.\d{3} \* Ready to accept connections tcp$", re.M)


@pytest.mark.parametrize("flag", ["--version", "-v"])
def test_the_version_line_gives_redis_version_first(tmp_path: Path, flag: str) -> None:
    result = run_server(tmp_path, flag)
    assert result.returncode == 0
    assert re.match(r"Trawl server v=7\.4\.1 trawl=\d+\.\d+\.\d+ ", result.stdout)


@pytest.mark.parametrize("arguments", [["--help"], ["-h"], ["--port", "auto", "--help"]])
def test_help_lists_the_settings(tmp_path: Path, arguments: list[str]) -> None:
    result = run_server(tmp_path, *arguments)
    assert result.returncode == 0
    assert "--appendfsync <everysec, always, no> (default: everysec)" in result.stdout


def test_help_is_short_and_the_full_list_is_behind_it(tmp_path: Path) -> None:
    short, full = (run_server(tmp_path, flag).stdout for flag in ["--help", "--help-settings"])
    assert len(short.splitlines()) <= 50
    assert "--help-settings" in short
    for flag in ["--tls-port", "--scan-mode", "--rename-command"]:
        assert flag in full and flag not in short


def test_the_log_has_the_format_of_redis(server: Server) -> None:
    assert READY_LINE.search(server.log)


def test_the_log_has_the_lines_that_harnesses_wait_for(server: Server, tmp_path: Path) -> None:
    assert re.search(f" PID: {server.process.pid}\n.*Server initialized.*Ready to accept", server.log, re.S)
    second = run_server(tmp_path, "--port", server.port)
    assert f"Failed listening on port {server.port}" in second.stdout
    assert "Server initialized" not in second.stdout


def test_a_log_file_is_in_dir_and_survives_rotation(start_server: StartServer, tmp_path: Path) -> None:
    log = tmp_path / "trawl.log"
    server = start_server("--logfile", log.name, "--dir", tmp_path)
    wait_until(lambda: READY_LINE.search(log.read_text()))
    log.unlink()
    assert server.stop() == 0
    assert log.read_text() != ""
    assert server.log == ""


def test_a_log_file_that_cannot_be_written_stops_the_start(tmp_path: Path) -> None:
    assert refusal(tmp_path, "--logfile", "no/log") == "can't open the log file no/log: No such file or directory"


def test_loglevel_applies_at_start_and_at_run_time(start_server: StartServer, tmp_path: Path) -> None:
    (tmp_path / "redis.conf").touch()
    server = start_server(tmp_path / "redis.conf", "--loglevel", "warning")
    redis = server.connect()
    redis("CONFIG REWRITE")
    assert " * " not in server.log
    redis("CONFIG SET loglevel notice")
    redis("CONFIG REWRITE")
    assert " * CONFIG REWRITE executed with success." in server.log


def test_the_pid_file_lasts_as_long_as_the_server(start_server: StartServer, tmp_path: Path) -> None:
    file = tmp_path / "pid"
    server = start_server("--pidfile", file)
    assert "Address already in use" in refusal(tmp_path, "--port", server.port, "--pidfile", file)
    assert file.read_text() == f"{server.process.pid}\n"
    assert server.stop() == 0
    assert not file.exists()


def test_a_pid_file_that_cannot_be_written_is_a_warning(start_server: StartServer) -> None:
    assert " # Failed to write PID file no/pid: No such file or directory" in start_server("--pidfile", "no/pid").log


def test_a_daemon_listens_by_the_time_the_command_returns(tmp_path: Path, free_port: Callable[[], int]) -> None:
    port, file = free_port(), tmp_path / "pid"
    arguments = ["--daemonize", "yes", "--port", port, "--pidfile", file, "--save", ""]
    assert run_server(tmp_path, *arguments).returncode == 0
    pid = int(file.read_text())
    try:
        with Client.tcp(port) as redis:
            assert redis.info("server")["process_id"] == str(pid)
        assert os.getsid(pid) == pid
        assert "Address already in use" in refusal(tmp_path, *arguments)
    finally:
        os.kill(pid, signal.SIGTERM)
    wait_until(lambda: not file.exists(), "the daemon to end")


def test_systemd_is_told_of_readiness(start_server: StartServer, tmp_path: Path,
                                      monkeypatch: pytest.MonkeyPatch) -> None:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.settimeout(PATIENCE)
        manager.bind(str(tmp_path / "notify"))
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
        server = start_server("--supervised", "auto", "--daemonize", "yes")
        assert b"READY=1" in manager.recv(1000).splitlines()
    assert server.connect().info("server")["process_id"] == str(server.process.pid)


def test_a_hangup_is_ignored(server: Server, redis: Client) -> None:
    server.process.send_signal(signal.SIGHUP)
    assert redis("PING") == "PONG"


def test_maxclients_fits_the_limit_on_open_files(tmp_path: Path) -> None:
    with Server(server_binary(), tmp_path, ["--maxclients", 200], wrapper=["prlimit", "--nofile=64:500"]) as server:
        redis = server.connect()
        assert redis("CONFIG GET maxclients") == ["maxclients", "200"]
        assert redis("CONFIG SET maxclients 468") == "OK"
        assert redis("CONFIG SET maxclients 469") == ErrorStarting("ERR CONFIG SET failed")

        # No process may have this many, not even a privileged one.
        server.restart("--maxclients", 2**31)
        assert server.connect()("CONFIG GET maxclients") == ["maxclients", "468"]
        assert "maxclients has been reduced to 468" in server.log
