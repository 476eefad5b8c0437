"""Runs the programs in this folder's subfolders. They find the server through environment variables."""

import json
import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from support import Server
from support.waiting import PATIENCE

HERE = Path(__file__).resolve().parent
Command = Sequence[str | Path]
Variables = Mapping[str, object]


def address_of(server: Server) -> dict[str, object]:
    return {"REDIS_PORT": server.port, "REDIS_URL": f"redis://127.0.0.1:{server.port}/0"}


def _environment(variables: Variables) -> dict[str, str]:
    # The developer's own settings, such as CELERY_BROKER_URL, must not lead a client to some other server.
    inherited = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    return {**inherited, "LANG": "C.UTF-8", "PYTHONPATH": str(HERE / "python"), "PYTHONDONTWRITEBYTECODE": "1",
            **{name: str(value) for name, value in variables.items()}}


def run(command: Command, variables: Variables | None = None, stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, env=_environment(variables or {}), cwd=HERE, input=stdin, capture_output=True,
                          text=True, timeout=2 * PATIENCE)


def output_of(command: Command, variables: Variables | None = None, stdin: str = "") -> str:
    result = run(command, variables, stdin)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-4000:]
    return result.stdout


def report_of(command: Command, variables: Variables) -> Any:
    """What a program saw, which it prints as JSON."""
    return json.loads(output_of(command, variables))


@contextmanager
def in_background(command: Command, variables: Variables) -> Iterator[None]:
    """Keeps a worker running. Its output shows when the test fails."""
    with subprocess.Popen(command, env=_environment(variables), cwd=HERE, stdin=subprocess.DEVNULL) as process:
        try:
            yield
            assert process.poll() is None, f"{command[0]} ended early"
        finally:
            process.kill()
