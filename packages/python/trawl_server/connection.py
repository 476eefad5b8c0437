"""As much of RESP2 as the controls need."""

import os
import select
import socket
import threading
from collections.abc import Sequence
from typing import Any, BinaryIO

Word = str | bytes | int | float
Request = Sequence[Word]

# Seconds. Only a server that is stuck takes this long.
PATIENCE = 60


class ServerError(RuntimeError):
    """A server could not start, refused a control, or has stopped."""


def encode(request: Request) -> bytes:
    words = [word if isinstance(word, bytes) else str(word).encode(errors="surrogateescape") for word in request]
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


def read_reply(stream: BinaryIO) -> Any:
    """An error is returned, so that the replies after it are still read."""
    line = stream.readline()
    if not line.endswith(b"\r\n"):
        raise ConnectionError("it closed the connection")
    kind, text = line[:1], line[1:-2].decode(errors="replace")
    if kind == b"+":
        return text
    if kind == b"-":
        return ServerError(text)
    number = int(text)
    if kind == b":":
        return number
    if number < 0:
        return None
    if kind == b"$":
        return stream.read(number + 2)[:-2].decode(errors="surrogateescape")
    return [read_reply(stream) for _ in range(number)]


class Connection:
    """Opens on first use, and again if the server has closed it or the process has forked. Any thread may use it."""

    def __init__(self, host: str, port: int, greeting: Request) -> None:
        self._address = (host, port)
        self._greeting = greeting
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        self._pid = os.getpid()
        self._closed_because = ""

    @property
    def is_open(self) -> bool:
        return not self._closed_because

    def run(self, *requests: Request) -> list[Any]:
        """Sends the requests together. Returns their replies, or raises the first error among them."""
        if self._pid != os.getpid():
            self._pid, self._lock = os.getpid(), threading.Lock()
            self._discard()
        with self._lock:
            if self._closed_because:
                raise ServerError(self._closed_because)
            try:
                replies = self._exchange(requests)
            except BaseException as error:
                # Even after a KeyboardInterrupt, or the next request would get this one's reply.
                self._discard()
                if isinstance(error, OSError):
                    raise ServerError(f"the server does not answer: {error}") from error
                raise
        for reply in replies:
            if isinstance(reply, ServerError):
                raise reply
        return replies

    def close(self, reason: str) -> None:
        self._closed_because = reason
        self._discard()

    def _exchange(self, requests: Sequence[Request]) -> list[Any]:
        if self._socket is None or has_ended(self._socket):
            self._discard()
            self._socket = socket.create_connection(self._address, PATIENCE)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Alone, since the requests would act on the main engine if it were refused.
            [welcome] = exchange(self._socket, [self._greeting])
            if isinstance(welcome, ServerError):
                raise welcome
        return exchange(self._socket, requests)

    def _discard(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None


def exchange(link: socket.socket, requests: Sequence[Request]) -> list[Any]:
    link.sendall(b"".join(map(encode, requests)))
    with link.makefile("rb") as stream:
        return [read_reply(stream) for _ in requests]


def has_ended(link: socket.socket) -> bool:
    """Between requests, only the end of a connection makes it readable."""
    watch = select.poll()
    watch.register(link, select.POLLIN)
    return bool(watch.poll(0))
