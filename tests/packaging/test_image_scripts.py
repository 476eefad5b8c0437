"""The image's entry point and health check, run without the image."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

from support import ROOT, ErrorStarting, Server, StartServer, wait_until
from support.shell import run
from support.waiting import PATIENCE

Check = Callable[[Server], tuple[int, str]]


@pytest.mark.parametrize(("given", "used"), [("0022", "0077"), ("0002", "0002")])
def test_the_entry_point_tightens_only_the_usual_umask(given: str, used: str) -> None:
    assert run("sh", "-c", f'umask {given}; exec sh "$0" sh -c umask', ROOT / "docker/entrypoint") == used


@pytest.fixture
def check(tmp_path: Path) -> Check:
    if run("awk", 'BEGIN { print "0x10" + 0 }') != "16":
        pytest.skip("this awk reads no hexadecimal numbers, as the image's does")

    def run_check(server: Server) -> tuple[int, str]:
        # Outside a container, pidof would find other tests' servers too. usleep is BusyBox's.
        for name, body in {"pidof": f"echo {server.process.pid}", "usleep": "sleep 0.2"}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        result = subprocess.run(["sh", ROOT / "docker/healthcheck"], capture_output=True, text=True, timeout=PATIENCE,
                                env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"})
        return result.returncode, result.stdout.partition(" ")[0]

    return run_check


@pytest.mark.parametrize("flags", [(), ("--test-controls", "no"),
                                   ("--user", "default", "on", "nopass", "~*", "+@all", "-trawl")])
def test_the_health_check_fails_while_saves_fail(start_server: StartServer, check: Check,
                                                 flags: tuple[str, ...]) -> None:
    server = start_server("--save", "1000 1", *flags)
    redis = server.connect()
    assert check(server) == (0, "")
    (server.directory / "dump.rdb").mkdir()
    redis("BGSAVE")
    wait_until(lambda: b"-MISCONF" in redis.wire("PING"))
    failing = check(server)
    (server.directory / "dump.rdb").rmdir()
    assert failing == (1, "MISCONF")
    assert redis("SAVE") == "OK"
    assert check(server) == (0, "")


def test_the_health_check_uses_up_no_fault(server: Server, check: Check) -> None:
    redis = server.connect()
    redis("TRAWL FAULT ADD ERROR", "ERR planted", "TIMES", 1)
    assert check(server) == (0, "")
    assert redis("PING") == ErrorStarting("ERR planted")


def test_the_health_check_fails_while_a_script_is_busy(start_server: StartServer, check: Check) -> None:
    server = start_server("--busy-reply-threshold", 1)
    redis = server.connect()
    server.connect().send("EVAL", "while true do end", 0)
    wait_until(lambda: b"-BUSY" in redis.wire("PING"))
    busy = check(server)
    assert redis("SCRIPT KILL") == "OK"
    assert busy == (1, "BUSY")


@pytest.mark.parametrize("program", ["redis-server", "valkey-server", "trawl-server"])
def test_the_entry_point_leaves_root_for_each_name_of_the_server(tmp_path: Path, program: str) -> None:
    for name, body in {"id": "echo 0", "find": ":", "setpriv": '[ "$6" = true ] || echo "$@"'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    path = f"PATH={tmp_path}:{os.environ['PATH']}"
    started = run("env", path, "sh", ROOT / "docker/entrypoint", program, "--hz", "5")
    assert started.startswith("--reuid redis ") and started.endswith(f" {program} --hz 5")
