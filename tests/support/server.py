import os
import re
import shutil
import signal
import socket
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Protocol

from .client import Client
from .waiting import PATIENCE, wait_until

ROOT = Path(__file__).resolve().parents[2]

DEFAULT_SETTINGS = {"--bind": "127.0.0.1", "--save": "", "--enable-debug-command": "yes"}
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING): \w+Sanitizer|: runtime error: ")


def find_binary(variable: str, default: str) -> Path:
    name = os.environ.get(variable, default)
    found = shutil.which(name)
    if found is None:
        raise FileNotFoundError(f"{name} is not there: build or install it, or set {variable}")
    return Path(found).absolute()


def server_binary() -> Path:
    """The server under test."""
    return find_binary("TRAWL_SERVER", str(ROOT / "build/release/trawl-server"))


def built_program(name: str) -> Path:
    """A program that CMake builds for the tests. It lies beside the server, unless TRAWL_BUILD names a directory."""
    program = Path(os.environ.get("TRAWL_BUILD") or server_binary().parent).absolute() / name
    if not program.is_file():
        raise FileNotFoundError(f"{program} is not there: build it, or set TRAWL_BUILD")
    return program


@cache
def is_sanitized(binary: Path) -> bool:
    return re.search(b"__[at]san_init", binary.read_bytes()) is not None


class Port:
    """A free loopback port that stays ours until released, even while no server listens on it.

    A socket that is bound but not listening keeps the kernel from handing the port to a parallel test, and still
    lets a server bind it with SO_REUSEADDR.
    """

    def __init__(self) -> None:
        self._holder = socket.socket()
        self._holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._holder.bind(("127.0.0.1", 0))
        self.number: int = self._holder.getsockname()[1]

    def accepts(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.number)) == 0

    def release(self) -> None:
        self._holder.close()


class Server:
    """A server process on a free loopback port, working in `directory`.

    `arguments` are the server's own: an optional config file, then flags. Flags override DEFAULT_SETTINGS, which
    are left out altogether with `defaults=False`. `wrapper` goes before the binary, as `taskset -c 0` would.
    """

    def __init__(self, binary: Path, directory: Path, arguments: Sequence[object] = (), *,
                 defaults: bool = True, wrapper: Sequence[str] = ()) -> None:
        self.directory = directory
        self._launcher = [*wrapper, str(binary)]
        self._arguments = arguments
        self._defaults = DEFAULT_SETTINGS if defaults else {}
        self._port = Port()
        self.port = self._port.number
        self._log_path = directory / "output.log"
        self._clients: list[Client] = []
        self._exit_expected = False
        self._start()

    @property
    def log(self) -> str:
        """Standard output and error, over all restarts."""
        return self._log_path.read_text(errors="replace")

    @property
    def is_sanitized(self) -> bool:
        return is_sanitized(Path(f"/proc/{self.process.pid}/exe").readlink())

    def connect(self, protocol: int = 2) -> Client:
        client = Client.tcp(self.port)
        self._clients.append(client)
        if protocol != 2:
            assert client("HELLO", protocol)["proto"] == protocol
        return client

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Signals the server and returns its exit status."""
        self.process.send_signal(how)
        return self.wait()

    def wait(self) -> int:
        """Waits for an exit that the test has caused, and returns its status, which is then the test's to judge."""
        status = self.process.wait(PATIENCE)
        self._exit_expected = True
        return status

    def restart(self, *arguments: object) -> None:
        """Starts again on the same port and directory, with the same arguments unless given others."""
        if not self._exit_expected:
            assert self.stop() == 0, self.log
        self._arguments = arguments or self._arguments
        self._start()

    def close(self) -> None:
        """Stops the server, and fails if it crashed, would not stop, or a sanitizer reported."""
        for client in self._clients:
            client.close()
        try:
            status = 0 if self._exit_expected else self.stop()
        finally:
            self._discard()
        log = self.log
        assert status == 0, f"the server exited with status {status}:\n{log[-4000:]}"
        assert not SANITIZER_REPORT.search(log), f"a sanitizer reported:\n{log[-8000:]}"

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self) -> None:
        words = [str(argument) for argument in self._arguments]
        for flag, value in {"--port": str(self.port), **self._defaults}.items():
            if flag not in words:
                words += [flag, value]
        with self._log_path.open("ab") as log:
            log_offset = log.tell()
            self.process = subprocess.Popen([*self._launcher, *words], cwd=self.directory,
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self._exit_expected = False
        try:
            wait_until(lambda: self._is_ready(words, log_offset), "the server to start")
        except BaseException:
            self._discard()
            raise

    def _is_ready(self, words: list[str], log_offset: int) -> bool:
        assert self.process.poll() is None, f"the server exited with status {self.process.returncode}:\n{self.log}"
        if b"Ready to accept connections" in self._log_path.read_bytes()[log_offset:]:
            return True
        # A probe would count as a connection in INFO, so it is only for a server whose log may be elsewhere.
        log_may_be_elsewhere = not words[0].startswith("--") or any(word.startswith("--log") for word in words)
        return log_may_be_elsewhere and self._port.accepts()

    def _discard(self) -> None:
        self.process.kill()
        self.process.wait()
        self._port.release()


class StartServer(Protocol):
    """The type of the `start_server` fixture."""

    def __call__(self, *arguments: object, binary: Path | None = None, directory: Path | None = None,
                 defaults: bool = True) -> Server: ...
