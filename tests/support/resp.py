"""RESP2 and RESP3 as Python values. Strings are `str`; bytes that are not UTF-8 survive as surrogates."""

from collections.abc import Sequence
from dataclasses import dataclass
from io import BufferedIOBase
from typing import Any, NamedTuple


def to_text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def to_bytes(value: str | bytes | float) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode("utf-8", "surrogateescape")


@dataclass(frozen=True)
class Error:
    """An error reply. It is returned, not raised, so that a test compares it like any other reply."""

    text: str


@dataclass(frozen=True, eq=False)
class ErrorStarting:
    """Equal to any error whose text starts with `prefix`."""

    prefix: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Error) and other.text.startswith(self.prefix)


class Push(list[Any]):
    """A RESP3 push. It equals the list that RESP2 sends in its place; `isinstance` tells them apart."""


WRONG_TYPE = Error("WRONGTYPE Operation against a key holding the wrong kind of value")
SYNTAX_ERROR = Error("ERR syntax error")
NOT_INTEGER = Error("ERR value is not an integer or out of range")
NOT_FLOAT = Error("ERR value is not a valid float")


def wrong_arity(command: str) -> Error:
    return Error(f"ERR wrong number of arguments for '{command}' command")


class Frame(NamedTuple):
    """A reply exactly as it was sent: its type marker, and its text or its elements.

    `body` is None for RESP2's two nulls. A map's body is its keys and values in turn.
    """

    kind: str
    body: "str | tuple[Frame, ...] | None"

    @property
    def elements(self) -> "tuple[Frame, ...]":
        return self.body if isinstance(self.body, tuple) else ()

    def value(self) -> Any:
        """The plain Python value: str, int, float, bool, None, list, dict, set, Push or Error."""
        if self.body is None or self.kind == "_":
            return None
        if isinstance(self.body, str):
            return _scalar(self.kind, self.body)
        items = [element.value() for element in self.body]
        if self.kind == "%":
            return dict(zip(items[::2], items[1::2]))
        if self.kind == "~" and not any(isinstance(item, (list, dict, set)) for item in items):
            assert len(set(items)) == len(items), f"a set reply repeats a member: {items}"
            return set(items)
        return Push(items) if self.kind == ">" else items

    def wire(self) -> bytes:
        marker = self.kind.encode()
        if self.body is None:
            return marker + b"-1\r\n"
        if isinstance(self.body, tuple):
            count = len(self.body) // 2 if self.kind in "%|" else len(self.body)
            return b"%b%d\r\n%b" % (marker, count, b"".join(element.wire() for element in self.body))
        text = to_bytes(self.body)
        return b"%b%d\r\n%b\r\n" % (marker, len(text), text) if self.kind in "$=!" else marker + text + b"\r\n"

    def __repr__(self) -> str:
        if isinstance(self.body, tuple):
            return f"{self.kind}[{', '.join(map(repr, self.body))}]"
        return self.kind + ("-1" if self.body is None else repr(to_bytes(self.body))[1:])


def _scalar(kind: str, text: str) -> Any:
    match kind:
        case "-" | "!":
            return Error(text)
        case ":" | "(":
            return int(text)
        case ",":
            return float(text)
        case "#":
            return text == "t"
        case "=":
            return text[len("txt:"):]
    return text


def read_frame(stream: BufferedIOBase) -> Frame:
    line = stream.readline()
    if not line.endswith(b"\r\n"):
        raise ConnectionError(f"the server closed the connection after {line!r}")
    kind, rest = chr(line[0]), line[1:-2]
    if kind in "+-:,#(_":
        return Frame(kind, to_text(rest))
    assert kind in "$=!*~>%|", f"not a RESP reply: {line!r}"
    if rest == b"-1":
        return Frame(kind, None)
    if kind in "$=!":
        data = stream.read(int(rest) + 2)
        assert data[int(rest):] == b"\r\n", f"a string announced by {line!r} ends with {data[-20:]!r}"
        return Frame(kind, to_text(data[:-2]))
    return Frame(kind, tuple([read_frame(stream) for _ in range(int(rest) * (2 if kind in "%|" else 1))]))


def encode_command(words: Sequence[str | bytes | float]) -> bytes:
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in map(to_bytes, words))
