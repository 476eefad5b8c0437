"""Installing and embedding, from outside the checkout."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support import ROOT, Client, Error, StartServer, server_binary
from support.packages import copy_as_repository
from support.shell import BUILD_TIMEOUT, run

pytestmark = [pytest.mark.xdist_group("install"), pytest.mark.timeout(BUILD_TIMEOUT)]


def build_host(folder: Path, *options: str) -> Path:
    shutil.copytree(Path(__file__).parent / "host", folder / "host")
    run("cmake", "-S", folder / "host", "-B", folder / "build", "-G", "Ninja", *options)
    run("cmake", "--build", folder / "build", "--parallel", os.cpu_count())
    return folder / "build/host"


def check_host(program: Path) -> None:
    folder = program.parent / "empty"
    folder.mkdir()
    with subprocess.Popen([program], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, bufsize=1) as host:
        assert host.stdin and host.stdout
        ports = [int(word) for word in host.stdout.readline().split()]
        with Client.tcp(ports[0]) as redis, Client.tcp(ports[1]) as guarded:
            assert redis("EVAL", "return redis.call('SET', 'k', cjson.encode({1}))", 0) == "OK"
            assert redis("GET k") == "[1]"
            assert redis("AUTH sandbox faulty") == "OK"
            assert redis("GET k") == Error("LOADING wait")
            assert guarded("PING") == Error("NOAUTH Authentication required.")

            process = Path(f"/proc/{host.pid}")
            assert "mimalloc" not in (process / "maps").read_text()
            handled = re.findall(r"Sig(?:Cgt|Ign):\s+(\w+)", (process / "status").read_text())
            masks = [int(mask, 16) for mask in handled]
            for number in (signal.SIGTERM, signal.SIGPIPE, signal.SIGCHLD, signal.SIGSEGV):
                assert [mask >> (number - 1) & 1 for mask in masks] == [0, 0], number

            host.stdin.write("\n")
            assert host.stdout.readline() == "stopped\n"
            assert redis.is_closed() and guarded.is_closed()
        assert host.communicate("\n")[0] == ""
    assert host.returncode == 0
    assert list(folder.iterdir()) == []


def install(prefix: Path) -> None:
    run("cmake", "--install", server_binary().parent, "--prefix", prefix)


def test_an_installation_serves_and_is_found_after_a_move(tmp_path: Path, start_server: StartServer) -> None:
    install(tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    server = start_server(prefix / "etc/trawl/trawl.conf", binary=prefix / "bin/trawl-server")
    assert server.connect()("PING") == "PONG"
    assert [header.name for header in prefix.rglob("*.h")] == ["server.h"]
    assert not any(str(ROOT) in file.read_text() for file in prefix.rglob("*.cmake"))
    check_host(build_host(tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}"))


def test_installing_again_keeps_an_edited_configuration(tmp_path: Path) -> None:
    install(tmp_path)
    (tmp_path / "etc/trawl/trawl.conf").write_text("requirepass mine\n")
    install(tmp_path)
    assert (tmp_path / "etc/trawl/trawl.conf").read_text() == "requirepass mine\n"


def test_the_unpacked_deb_serves_and_links(tmp_path: Path, start_server: StartServer) -> None:
    run("cpack", "--config", server_binary().parent / "CPackConfig.cmake", "-B", tmp_path / "package")
    [deb] = (tmp_path / "package").glob("trawl_*.deb")
    root = tmp_path / "root"
    run("dpkg-deb", "--raw-extract", deb, root)
    assert "libssl3" in run("dpkg-deb", "--field", deb, "Depends")
    assert "Lua.org" in (root / "usr/share/doc/trawl/NOTICES").read_text()
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/trawl/trawl.conf\n"
    server = start_server(root / "etc/trawl/trawl.conf", binary=root / "usr/bin/trawl-server")
    assert server.connect()("PING") == "PONG"
    check_host(build_host(tmp_path, f"-DCMAKE_PREFIX_PATH={root / 'usr'}"))


def test_fetchcontent_builds_the_library_alone(tmp_path: Path) -> None:
    repository = copy_as_repository(tmp_path / "repository", "CMakeLists.txt", "cmake", "include", "src")
    # GCC warns of other things when it does not optimize, and those warnings would stop scripts/try.
    check_host(build_host(tmp_path, f"-DTRAWL_REPOSITORY={repository.as_uri()}", "-DTRAWL_WARNINGS_AS_ERRORS=ON",
                          "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
                          "-DCMAKE_DISABLE_FIND_PACKAGE_CLI11=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_Catch2=ON"))
    assert list((tmp_path / "build").rglob("trawl-server")) == []
    run("cmake", "--install", tmp_path / "build", "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()
