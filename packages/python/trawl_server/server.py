"""A server process, and its sandboxes."""

import atexit
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from weakref import WeakSet

from .connection import PATIENCE, Connection, ServerError
from .controls import Controls

Value = str | int | bool | os.PathLike[str]


def executable() -> Path:
    """The server that this package holds."""
    if sys.platform != "linux":
        raise ServerError("Trawl runs only on Linux, so on this system use its container image, "
                          "which docs/docker.md in its repository describes.")
    return Path(__file__).resolve().parent / "bin/trawl-server"


def flags_of(arguments: tuple[Value, ...], settings: dict[str, Value]) -> list[str]:
    words = list(arguments)
    for name, value in settings.items():
        words += ["--" + name.replace("_", "-"), value]
    return [("yes" if word else "no") if isinstance(word, bool) else str(word) for word in words]


def last_value(flags: list[str], name: str) -> str:
    value = ""
    for word, following in zip(flags, [*flags[1:], ""]):
        if word == name:
            value = following
        elif word.startswith(f"{name}="):
            value = word[len(name) + 1:]
    return value


def host_of(flags: list[str]) -> str:
    first = (last_value(flags, "--bind").split() or ["*"])[0].lstrip("-")
    return {"*": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::*": "::1", "::": "::1"}.get(first, first)


class Server(Controls):
    """A server on a free port of loopback, which saves nothing. It starts at once, and ends with this process.

    It takes the arguments of trawl-server, and settings by name: `Server("--databases", 4, emulate="redis-8.8")`.
    """

    def __init__(self, *arguments: Value, **settings: Value) -> None:
        flags = flags_of(arguments, settings)
        program = executable()
        self._owner = os.getpid()
        self._folder = Path(tempfile.mkdtemp(prefix="trawl-"))
        self._output = ""
        self._sandboxes: WeakSet[Sandbox] = WeakSet()
        self._numbers = itertools.count(1)
        self._process: subprocess.Popen[bytes] | None = None
        host, password = host_of(flags), last_value(flags, "--requirepass")
        try:
            port, self.tls_port = self._launch([str(program), *flags])
            super().__init__(control_connection(host, port, password, ""), host, port, password)
            # Now, since an outage of the main engine would let no connection in.
            self._connection.run()
        except BaseException:
            self._end_process()
            raise
        atexit.register(self.stop)

    def _launch(self, command: list[str]) -> tuple[int, int]:
        folder = "".join(f"\\x{byte:02x}" for byte in bytes(self._folder))
        reader, writer = os.pipe()
        with open(reader) as ready:
            with open(writer, "w"), (self._folder / "output").open("ab") as output:
                variables = {"TRAWL_DEFAULTS": f'--port auto --save "" --dir "{folder}"',
                             "TRAWL_PARENT_PID": str(self._owner), "TRAWL_READY_FD": str(writer)}
                # In a session of its own, so that Ctrl-C leaves it there for the test's clean-up.
                self._process = subprocess.Popen(command, env={**os.environ, **variables}, stdin=subprocess.DEVNULL,
                                                 stdout=output, stderr=output, pass_fds=[writer],
                                                 start_new_session=True)
            ports = ready.readline().split()
        self.pid = self._process.pid
        if not ports:
            status = self._process.wait()
            raise ServerError(self.output.strip() or f"trawl-server ended with status {status}")
        if ports[0] == "0":
            raise ServerError("the controls need a port without TLS, so port can't be 0")
        return int(ports[0]), int(ports[1])

    @property
    def output(self) -> str:
        """What the server has printed: its log, unless `logfile` is set."""
        return (self._folder / "output").read_text(errors="replace") if self._process else self._output

    def sandbox(self, name: str | None = None) -> "Sandbox":
        """A sandbox with a port of its own. It is new, unless one of that name is there."""
        name = f"test-{os.getpid()}-{next(self._numbers)}" if name is None else name
        sandbox = Sandbox(self, name, self.listen_sandbox(name))
        self._sandboxes.add(sandbox)
        return sandbox

    def listen_sandbox(self, name: str, port: int = 0) -> int:
        return int(self._trawl("SANDBOX", "LISTEN", name, *([port] if port else [])))

    def copy_sandbox(self, source: str, name: str | None = None) -> "Sandbox":
        """A sandbox with the data, functions, settings and clock of the one named `source`."""
        name = f"test-{os.getpid()}-{next(self._numbers)}" if name is None else name
        self._trawl("SANDBOX", "COPY", source, name)
        return self.sandbox(name)

    def drop_sandbox(self, name: str) -> bool:
        """Frees it, and closes its port and its clients. Returns whether there was one."""
        return bool(self._trawl("SANDBOX", "DROP", name))

    def drop_sandboxes(self, pattern: str) -> int:
        return int(self._trawl("SANDBOX", "DROP", "MATCH", pattern))

    def sandboxes(self) -> list[str]:
        return list(self._trawl("SANDBOX", "LIST"))

    def stop(self) -> None:
        """Does nothing to a server that has stopped, or in a forked process."""
        if self._owner != os.getpid():
            return
        atexit.unregister(self.stop)
        for controls in (self, *self._sandboxes):
            controls._connection.close("the server has stopped")
        self._end_process()

    def _end_process(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._output, self._process = self.output, None
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class Sandbox(Controls):
    """Databases, a clock and faults that no other test shares. Every client of its port is in it."""

    def __init__(self, server: Server, name: str, port: int) -> None:
        # To the server's own port, since the sandbox's refuses connections during an outage.
        connection = control_connection(server.host, server.port, server._password, name)
        super().__init__(connection, server.host, port, server._password)
        self.server = server
        self.name = name

    def drop(self) -> None:
        """Frees it, and closes its port and its clients. Does nothing the second time, or once the server stopped."""
        if self._connection.is_open:
            self._connection.close("the sandbox has been dropped")
            self.server.drop_sandbox(self.name)

    def __enter__(self) -> "Sandbox":
        return self

    def __exit__(self, *_: object) -> None:
        self.drop()


def control_connection(host: str, port: int, password: str, sandbox: str) -> Connection:
    """No fault, outage or restart touches it. A server with no password takes any."""
    return Connection(host, port, ["AUTH", f"default~~{sandbox}", password or "none"])
