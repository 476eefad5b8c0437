"""What a server's process uses, and caps on it."""

import os
import re
import resource
from pathlib import Path

from .server import Server


def memory(server: Server, field: str = "VmRSS") -> int:
    """Bytes, by a field of /proc/<pid>/status."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) << 10


def cpu_seconds(server: Server) -> float:
    """Of the thread that serves."""
    return int(Path(f"/proc/{server.process.pid}/schedstat").read_text().split()[0]) / 1e9


def open_files(server: Server) -> int:
    return len(os.listdir(f"/proc/{server.process.pid}/fd"))


def cap(server: Server, kind: int, most: int) -> None:
    """Sets the soft limit of a running server, so that it can be raised again."""
    resource.prlimit(server.process.pid, kind, (most, resource.prlimit(server.process.pid, kind)[1]))


def cap_growth(server: Server, more: int) -> None:
    """Limits the address space to what is in use, and `more` bytes. A sanitizer can't live with that."""
    cap(server, resource.RLIMIT_AS, memory(server, "VmSize") + more)
