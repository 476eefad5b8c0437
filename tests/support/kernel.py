"""Servers that seem to run on another kernel, by way of kernel_shim.cpp."""

from collections.abc import Sequence
from pathlib import Path

import pytest

from .server import Server, is_sanitized, server_binary
from .shell import run


def server_under_shim(macro: str, directory: Path, arguments: Sequence[object] = ()) -> Server:
    if is_sanitized(server_binary()):
        pytest.skip("a sanitizer stands in for the same system calls")
    shim = directory / "kernel_shim.so"
    if not shim.exists():
        run("c++", "-shared", "-fPIC", f"-D{macro}", "-o", shim, Path(__file__).with_name("kernel_shim.cpp"), "-ldl")
    return Server(server_binary(), directory, arguments, wrapper=["env", f"LD_PRELOAD={shim}"])
