"""Running the server to its end, for what it prints and its exit status."""

import subprocess
from pathlib import Path

from .server import server_binary
from .waiting import PATIENCE


def run_server(directory: Path, *arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([server_binary(), *map(str, arguments)], cwd=directory, stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, timeout=PATIENCE)


def refusal(directory: Path, *arguments: object) -> str:
    """The one line with which the server declines to start. It listens on no default port if it does start."""
    port = [] if "--port" in arguments else ["--port", "auto"]
    result = run_server(directory, *arguments, *port)
    assert result.returncode == 1, result
    [line] = result.stderr.splitlines()
    return line.removeprefix("trawl-server: ")
