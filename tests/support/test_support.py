"""The harness must notice what it promises to notice."""

import shutil
import signal
import subprocess
from io import BytesIO
from pathlib import Path

import pytest

from support import ROOT, Error, Push, Server, server_binary
from support.client import split_words
from support.references import PACKAGES, reference_binary, shortfalls
from support.resp import read_frame


@pytest.mark.parametrize("wire, value", [
    (b"$-1\r\n", None),
    (b"$3\r\n\xff\r\n\r\n", "\udcff\r\n"),
    (b"*2\r\n:1\r\n-ERR no\r\n", [1, Error("ERR no")]),
    (b"%1\r\n+a\r\n~2\r\n,1.5\r\n_\r\n", {"a": {1.5, None}}),
    (b">2\r\n#t\r\n=6\r\ntxt:hi\r\n", Push([True, "hi"])),
])
def test_a_frame_keeps_its_value_and_its_bytes(wire: bytes, value: object) -> None:
    frame = read_frame(BytesIO(wire))
    assert (frame.value(), frame.wire()) == (value, wire)


def test_quotes_group_words_and_backslashes_stay() -> None:
    assert split_words(r"""SET "a b" '' a\*b #""") == ["SET", "a b", "", r"a\*b", "#"]


def test_a_server_that_died_fails_its_test(tmp_path: Path) -> None:
    server = Server(server_binary(), tmp_path)
    server.process.send_signal(signal.SIGKILL)
    with pytest.raises(AssertionError, match="exited with status -9"):
        server.close()


def test_a_restart_keeps_the_port_and_takes_new_arguments(server: Server) -> None:
    server.restart("--databases", 2)
    assert server.connect()("SELECT 2") == Error("ERR DB index is out of range")


@pytest.mark.parametrize(("required", "status", "reported"), [("", 0, PACKAGES), ("1", 1, PACKAGES[:1])])
def test_having_no_micromamba_is_an_error_only_if_references_are_required(tmp_path: Path, required: str, status: int,
                                                                          reported: list[str]) -> None:
    for tool in ("dirname", "flock", "mkdir"):
        (tmp_path / tool).symlink_to(str(shutil.which(tool)))
    run = subprocess.run([ROOT / "scripts/install-references"], capture_output=True, text=True,
                         env={"PATH": str(tmp_path), "HOME": str(tmp_path), "TRAWL_REQUIRE_REFERENCES": required})
    assert run.returncode == status
    assert run.stderr.splitlines() == [f"There is no micromamba to install {package} with" for package in reported]


def test_without_references_the_redis_on_the_path_is_used(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("TRAWL_REFERENCE", raising=False)
    assert str(reference_binary()) == shutil.which("redis-server")
    skipped, replaced = shortfalls()
    assert all(package in skipped for package in PACKAGES) and "on the PATH, not redis-server=7.4.7" in replaced
