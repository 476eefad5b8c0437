"""A server that holds one data set, and the sending and timing of requests to it."""

import socket
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from support import Port
from support.client import Argument
from support.resp import Error, encode_command
from support.waiting import PATIENCE

from ..contestant import Contestant, Instance

SMALL_SIZES = (10, 100)
FENCE = b"the end of the batch"


class Refused(RuntimeError):
    """The server answered with an error."""


@dataclass(frozen=True)
class Data:
    """A data set, which comes in several sizes."""

    name: str
    build: Callable[["Stage"], None]
    # Its large sizes, as multiples of the sweep's n and 10 n.
    scale: float = 1
    small_sizes: tuple[int, ...] = SMALL_SIZES
    # A command whose reply no row may change for good.
    census: str = ""
    # The length of an element's name. Zero makes it an integer.
    width: int = 16
    in_cluster: bool = False

    def large_sizes(self, n: int) -> tuple[int, ...]:
        size = max(round(n * self.scale), max(self.small_sizes, default=0) + 1)
        return (size, 10 * size) if self.scale else ()

    def member(self, number: int) -> str:
        return f"m{number:09}".ljust(self.width, "x") if self.width else str(number)


class Stage(ExitStack):
    """A fresh server. A small value has a copy for each request of a batch, so that each request meets it unchanged."""

    def __init__(self, contestant: Contestant, core: int, data: Data, size: int, longest_batch: int) -> None:
        super().__init__()
        self.data, self.size = data, size
        self.longest_batch = longest_batch
        self.copies = longest_batch if size <= max(longest_batch, *SMALL_SIZES) else 1
        try:
            self.server = self.enter_context(Instance(replace(contestant, flags=self._flags()), core))
            self._socket = self.connect()
            self._room = bytearray(1 << 20)
            self._errors = self._error_counts()
            self._threads = Path(f"/proc/{self.server.client.info('server')['process_id']}/task")
            data.build(self)
            self._census = data.census and self.ask(data.census)
            self.check()
        except BaseException:
            self.close()
            raise

    def ask(self, command: str, *arguments: Argument) -> object:
        reply = self.server.client(command, *arguments)
        if isinstance(reply, Error):
            self._errors = self._error_counts()
            raise Refused(reply.text)
        return reply

    def connect(self, *commands: Sequence[Argument]) -> socket.socket:
        """One more client, which sends these and stays. Nothing reads its replies."""
        connection = self.enter_context(socket.create_connection(("127.0.0.1", self.server.port), PATIENCE))
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(b"".join(map(encode_command, commands)))
        return connection

    def run(self, commands: Iterable[Sequence[Argument]]) -> None:
        self.send(b"".join(map(encode_command, commands)))

    def send(self, requests: bytes) -> None:
        """Waits for the replies without parsing them, which would take longer than making them did. See check()."""
        if not requests:
            return
        self._socket.sendall(requests + encode_command(["ECHO", FENCE]))
        tail = b""
        while not tail.endswith(FENCE + b"\r\n"):
            count = self._socket.recv_into(self._room)
            if count == 0:
                raise ConnectionError("the server closed the connection")
            tail = tail[-64:] + self._room[max(count - 64, 0):count]

    def check(self) -> None:
        """Raises if any reply since the last check was an error, or the data is not as it was built."""
        before, self._errors = self._errors, self._error_counts()
        if codes := [code for code, count in self._errors.items() if before.get(code) != count]:
            raise Refused(", ".join(code.removeprefix("errorstat_") for code in codes))
        if self.data.census and (found := self.ask(self.data.census)) != self._census:
            raise RuntimeError(f"{self.data.census} went from {self._census} to {found}")

    def cpu_seconds(self) -> float:
        """Waits until the server sleeps, so that work put off until after the reply counts too."""
        start = time.monotonic()
        while any(") R " in (thread / "stat").read_text() for thread in self._threads.iterdir()):
            if (waited := time.monotonic() - start) > PATIENCE:
                raise RuntimeError("the server does not come to rest")
            time.sleep(max(waited / 2, 0.0001))
        return self.server.cpu_seconds()

    def time(self, requests: bytes) -> float:
        start = self.cpu_seconds()
        self.send(requests)
        return self.cpu_seconds() - start

    def _error_counts(self) -> dict[str, str]:
        return self.server.client.info("errorstats")

    def _flags(self) -> tuple[str, ...]:
        flags = ("--enable-debug-command", "yes")
        if not self.data.in_cluster:
            return flags
        bus = Port()
        self.callback(bus.release)
        return (*flags, "--cluster-enabled", "yes", "--cluster-port", str(bus.number))
