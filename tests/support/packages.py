"""What the tests of the packages share."""

import json
import os
import re
import shutil
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .server import ROOT
from .shell import run
from .waiting import PATIENCE, wait_until

[VERSION] = re.findall(r"project\(trawl VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())


def copy_as_repository(folder: Path, *names: str) -> Path:
    """Some of the project, as a repository of its own, so that changes not yet committed are tested too."""
    folder.mkdir()
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    run("git", "init", "--initial-branch", "main", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "-m", "Copy", cwd=folder)
    return folder


def examples(page: str, language: str) -> str:
    """All of a page's code in one language, as one file."""
    return "\n\n".join(re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE))


def control_names() -> set[str]:
    """The methods of the C++ API's Controls and Server."""
    header = (ROOT / "include/trawl/server.h").read_text()
    public_parts = re.findall(r"^class (?:Controls|Server : public Controls) \{(.*?)^ private:", header,
                              re.DOTALL | re.MULTILINE)
    names = set(re.findall(r"^  [\w:<>]+ ([a-z_]+)\(", "".join(public_parts), re.MULTILINE))
    assert {"advance_clock", "faults", "drop_sandbox"} <= names
    return names


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def check_server_dies_with(program: Sequence[str | Path], folder: Path) -> None:
    """The program prints its server's pid and port as a JSON list, and waits. Even a server that is stuck must go."""
    with subprocess.Popen(program, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          env={**os.environ, "TMPDIR": str(folder)}) as process:
        assert process.stdout
        try:
            pid, port = json.loads(process.stdout.readline())
            with socket.create_connection(("127.0.0.1", port), PATIENCE) as client:
                client.sendall(b"PING\r\n")
                assert client.recv(7) == b"+PONG\r\n"
                client.sendall(b"DEBUG SLEEP 100\r\n")
        finally:
            process.kill()
    wait_until(lambda: not is_running(pid), "the server to end")
