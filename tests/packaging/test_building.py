"""What the build says on a machine that lacks something."""

import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT


def run_with_only(tmp_path: Path, programs: dict[str, str]) -> subprocess.CompletedProcess[str]:
    """Runs scripts/run where the only programs are a few basic ones, and these shell scripts."""
    for name in ("dirname", "xargs", "true"):
        (tmp_path / name).symlink_to(str(shutil.which(name)))
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    return subprocess.run([ROOT / "scripts/run"], env={"PATH": str(tmp_path)}, capture_output=True, text=True)


@pytest.mark.parametrize("programs, missing", [
    ({}, "a C++20 compiler, CMake 3.25 or later, Ninja"),
    ({"c++": "", "ninja": "", "cmake": "echo cmake version 3.22.1"}, "CMake 3.25 or later"),
    ({"c++": "", "cmake": "echo cmake version 4.1.0"}, "Ninja"),
])
def test_run_names_the_missing_tools(tmp_path: Path, programs: dict[str, str], missing: str) -> None:
    result = run_with_only(tmp_path, programs)
    assert result.returncode == 1
    assert f"lacks: {missing}. " in result.stderr
    assert "dnf install" in result.stderr and "without root" in result.stderr


def test_run_without_root_gives_the_command_for_root(tmp_path: Path) -> None:
    result = run_with_only(tmp_path, {"id": "echo 1000", "apt-get": "echo apt ran >&2",
                                      "dpkg-query": 'case $4 in libre2-dev) ;; *) echo installed ;; esac'})
    assert "only root can install them: apt-get install libre2-dev\n" in result.stderr
    assert "apt ran" not in result.stderr


def test_a_missing_library_is_named_when_downloads_are_off(tmp_path: Path) -> None:
    result = subprocess.run(["cmake", "-S", ROOT, "-B", tmp_path, "-G", "Ninja", "-DFETCHCONTENT_FULLY_DISCONNECTED=ON",
                             "-DCMAKE_DISABLE_FIND_PACKAGE_spdlog=ON"], capture_output=True, text=True)
    assert result.returncode == 1
    assert "-DFETCHCONTENT_SOURCE_DIR_TRAWL_FMT" in result.stderr
