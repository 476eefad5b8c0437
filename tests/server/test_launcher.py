"""The variables that a launcher sets. The packages' tests show the server ending with its parent."""

import os
import subprocess
from pathlib import Path

import pytest

from support import Client, server_binary
from support.program import refusal


def test_the_ports_are_reported_whatever_the_log_level(tmp_path: Path) -> None:
    reader, writer = os.pipe()
    variables = {**os.environ, "TRAWL_READY_FD": str(writer), "TRAWL_PARENT_PID": str(os.getpid())}
    with subprocess.Popen([server_binary(), "--port", "auto", "--loglevel", "nothing"], cwd=tmp_path, env=variables,
                          pass_fds=[writer]) as server, open(reader) as ready:
        os.close(writer)
        try:
            port, tls_port = map(int, ready.read().split())
            with Client.tcp(port) as redis:
                assert (redis("PING"), tls_port) == ("PONG", 0)
        finally:
            server.terminate()
    assert server.returncode == 0


@pytest.mark.parametrize("name, value, message", [
    ("TRAWL_PARENT_PID", "me", 'TRAWL_PARENT_PID must be a number, and is "me"'),
    ("TRAWL_PARENT_PID", "2147483647", "TRAWL_PARENT_PID is 2147483647, but the parent process is "),
    ("TRAWL_READY_FD", "4294967297", "TRAWL_READY_FD must be a number"),
    ("TRAWL_READY_FD", "999", "can't write to TRAWL_READY_FD"),
])
def test_a_bad_value_stops_the_start(tmp_path: Path, monkeypatch: pytest.MonkeyPatch, name: str, value: str,
                                     message: str) -> None:
    monkeypatch.setenv(name, value)
    assert message in refusal(tmp_path, "--port", "auto")
