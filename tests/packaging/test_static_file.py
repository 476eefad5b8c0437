"""The one file that scripts/package makes, and what lies beside it."""

import os
import platform
import re
import shutil
from pathlib import Path

import pytest

from support import Client, Port, Server, StartServer, wait_until
from support.packages import VERSION
from support.shell import BUILD_TIMEOUT, run
from support.tls import Certificates

pytestmark = [pytest.mark.xdist_group("packages"), pytest.mark.timeout(BUILD_TIMEOUT)]


@pytest.fixture
def static_file(dist: Path) -> Path:
    return dist / f"trawl-server-{VERSION}-linux-{platform.machine()}"


def test_every_package_has_its_checksum(dist: Path, static_file: Path) -> None:
    checked = {line.removesuffix(": OK") for line in run("sha256sum", "--check", "SHA256SUMS", cwd=dist).splitlines()}
    assert checked == {file.name for file in dist.glob(f"*{VERSION}*")}
    assert {static_file.name, f"trawl-server-{VERSION}.tgz"} <= checked
    assert {".whl", ".deb"} <= {Path(name).suffix for name in checked}
    assert f" trawl={VERSION} " in run(static_file, "--version")


def test_the_notices_have_the_terms_of_every_library(static_file: Path) -> None:
    notices = Path(f"{static_file}.NOTICES").read_text()
    headings = set(re.findall(r"^=+\n(.+)\n=+$", notices, re.MULTILINE))
    assert {"Asio", "CLI11", "Lua", "Lua BitOp", "Lua CJSON", "OpenSSL", "RE2", "RapidJSON", "The GNU C Library",
            "fast_float", "fmt", "lzf", "mimalloc", "spdlog", "xxHash",
            "/usr/share/common-licenses/LGPL-2.1"} <= headings
    assert "came from the system" not in notices


def test_it_runs_in_an_empty_root(static_file: Path, tmp_path: Path, server: Server, redis: Client,
                                  certificates: Certificates) -> None:
    root = tmp_path / "root"
    root.mkdir()
    shutil.copy(static_file, root / "trawl-server")
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    with Server(Path("/trawl-server"), tmp_path, wrapper=["unshare", *as_root, f"--root={root}"]) as alone:
        client = alone.connect()
        assert client("EVAL", "return redis.call('SET', 'k', cjson.encode({bit.bor(1, 2)}):rep(99))", 0) == "OK"
        assert client("EVAL", "return select(2, pcall(cjson.decode, '{'))", 0).startswith("Expected object key")
        assert client("DEBUG RELOAD") == "OK"
        assert client("GET k") == "[3]" * 99
        assert client("BGSAVE") == "Background saving started"
        wait_until(lambda: "Background saving terminated with success" in alone.log)
        assert sorted(file.name for file in root.iterdir()) == ["dump.rdb", "trawl-server"]

    # A name that only this root knows, behind a module that it lacks, which would end the search.
    (root / "etc").mkdir()
    (root / "etc/hosts").write_text("127.0.0.1 primary.test\n")
    (root / "etc/nsswitch.conf").write_text("hosts: resolve [UNAVAIL=return] files\n")
    folder = certificates.server.key.parent
    shutil.copytree(folder, root / folder.relative_to("/"))
    redis("SET from primary")
    tls_port = Port()
    arguments = ["--replicaof", "primary.test", server.port, *certificates.server_arguments(tls_port.number)]
    with Server(Path("/trawl-server"), tmp_path, arguments, wrapper=["unshare", *as_root, f"--root={root}"]):
        with certificates.connect(tls_port.number) as secure:
            wait_until(lambda: secure.pipeline(["GET from"]) == ["primary"])
    tls_port.release()


def test_its_allocator_is_mimalloc(static_file: Path, start_server: StartServer,
                                   monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("MIMALLOC_VERBOSE", "1")
    assert "mimalloc: process init" in start_server(binary=static_file).log
