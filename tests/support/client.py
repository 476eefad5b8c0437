import shlex
import socket
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from .resp import Error, Frame, encode_command, read_frame
from .waiting import PATIENCE, wait_until

Argument = str | bytes | int | float


def split_words(command: str) -> list[str]:
    """Splits at spaces. Quotes group words, and a backslash is an ordinary character."""
    if "'" not in command and '"' not in command:
        return command.split()
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    return list(lexer)


class Client:
    """One connection, with nothing between the test and the socket.

    A command is a line that is split into words, followed by any arguments that are to be sent as they are:
    `redis("SET greeting 'hello world'")`, or `redis("SET greeting", b"\\x00 \\xff", "EX", 10)`.
    Pushes are not set aside: each read returns whatever comes next.
    """

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE)
        self.socket = connection
        self._stream = connection.makefile("rb")

    @classmethod
    def tcp(cls, port: int, host: str = "127.0.0.1") -> "Client":
        connection = socket.create_connection((host, port), PATIENCE)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return cls(connection)

    @classmethod
    def unix(cls, path: object) -> "Client":
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(path))
        return cls(connection)

    def __call__(self, command: str, *arguments: Argument) -> Any:
        self.send(command, *arguments)
        return self.read()

    def wire(self, command: str, *arguments: Argument) -> bytes:
        """The reply's exact bytes."""
        self.send(command, *arguments)
        return self.read_frame().wire()

    def send(self, command: str, *arguments: Argument) -> None:
        self.send_bytes(encode_command([*split_words(command), *arguments]))

    def send_bytes(self, data: bytes) -> None:
        self.socket.sendall(data)

    def read(self) -> Any:
        return self.read_frame().value()

    def read_frame(self) -> Frame:
        return read_frame(self._stream)

    def pipeline(self, commands: Iterable[str | Sequence[Argument]]) -> list[Any]:
        """Writes every command, each a line or a sequence of words, and only then reads the replies."""
        return [frame.value() for frame in self.pipeline_frames(commands)]

    def pipeline_frames(self, commands: Iterable[str | Sequence[Argument]]) -> list[Frame]:
        requests = [encode_command(split_words(words) if isinstance(words, str) else words) for words in commands]
        self.send_bytes(b"".join(requests))
        return [self.read_frame() for _ in requests]

    def pending(self) -> list[Any]:
        """The messages and pushes that arrive before the answer to a PING sent now. Empty shows that none was sent."""
        return [frame.value() for frame in self.pending_frames()]

    def pending_frames(self) -> list[Frame]:
        self.send("PING fence")
        frames = []
        while (frame := self.read_frame()).value() not in ("fence", ["pong", "fence"]):
            frames.append(frame)
        return frames

    def is_closed(self) -> bool:
        """Waits for the next byte, and tells whether the server hung up instead."""
        try:
            return self._stream.read(1) == b""
        except ConnectionResetError:
            return True

    def info(self, section: str = "everything") -> dict[str, str]:
        reply = self("INFO", section)
        assert not isinstance(reply, Error), reply
        return dict(line.split(":", 1) for line in reply.splitlines() if ":" in line)

    def fields(self, command: str, *arguments: Argument) -> dict[str, Any]:
        """A reply that is a map, in either protocol."""
        reply = self(command, *arguments)
        return reply if isinstance(reply, dict) else dict(zip(reply[::2], reply[1::2]))

    def wait_for_blocked(self, count: int = 1) -> None:
        """Waits until exactly `count` other clients are blocked."""
        wait_until(lambda: self.info("clients")["blocked_clients"] == str(count), f"{count} blocked clients")

    def scan_all(self, command: str = "SCAN", options: str = "") -> list[str]:
        """Every element of a whole scan, in order: `redis.scan_all("HSCAN h", "MATCH a* COUNT 5")`."""
        cursor, found = self(f"{command} 0 {options}")
        while cursor != "0":
            cursor, page = self(f"{command} {cursor} {options}")
            found += page
        return list(found)

    def close(self) -> None:
        self._stream.close()
        self.socket.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Connect(Protocol):
    """The type of the `connect` fixture."""

    def __call__(self, protocol: int = 2) -> Client: ...
