"""The real servers that tests compare with. scripts/install-references installs them."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

from .server import ROOT, find_binary

PACKAGES = (ROOT / "scripts/references.txt").read_text().split()
REDIS_7, REDIS_8, VALKEY = PACKAGES


def installed(package: str) -> Path | None:
    name, version = package.split("=")
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / f"trawl/references/{name}-{version}"
    return folder / "bin" / name if (folder / "installed").exists() else None


def real_server(package: str) -> Path:
    """The server of one of PACKAGES. The test is skipped if that is not installed."""
    return installed(package) or pytest.skip(f"{package} is not installed")


def reference_binary() -> Path:
    """The real Redis to compare with. Its tools, such as redis-check-rdb, lie beside it."""
    return find_binary("TRAWL_REFERENCE", str(installed(REDIS_7) or "redis-server"))


@cache
def reference_version() -> tuple[int, ...]:
    banner = subprocess.run([reference_binary(), "--version"], capture_output=True, text=True, check=True).stdout
    return tuple(map(int, re.findall(r"v=([\d.]+)", banner)[0].split(".")))


def shortfalls() -> list[str]:
    """What a run of the tests leaves out for want of a real server."""
    lines = []
    if missing := [package for package in PACKAGES if not installed(package)]:
        lines.append(f"Tests that need {' or '.join(missing)} are skipped. "
                     "To run them, install micromamba and run scripts/install-references.")
    if other := os.environ.get("TRAWL_REFERENCE", "the redis-server on the PATH" if REDIS_7 in missing else ""):
        lines.append(f"The reference is {other}, not {REDIS_7}. "
                     "Commands and replies that have changed since its version are not compared.")
    return lines
