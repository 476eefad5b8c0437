"""The harness must notice what it promises to notice."""

import signal
from io import BytesIO
from pathlib import Path

import pytest

from support import Error, Push, Server, server_binary
from support.client import split_words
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
