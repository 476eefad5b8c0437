"""Applies the list of known differences in differences/."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from support import Frame

from .family import ValkeyVersion, Version, parse_version


@dataclass(frozen=True)
class Difference:
    why: str
    command: str = ""
    trawl: str = ""
    redis: str = ""
    before: str = "999"
    # The references that it applies to, such as "redis-8.8" or "valkey-9.1". Empty means all.
    against: Sequence[str] = ()
    send: bool = True
    # Instead of excusing a whole reply, compare doubles by their value.
    doubles_by_value: bool = False


def pin_of(reference: Version) -> str:
    """The value of `emulate` that makes Trawl answer as this server."""
    return f"{'valkey' if isinstance(reference, ValkeyVersion) else 'redis'}-{reference[0]}.{reference[1]}"


def _found(pattern: str, text: str) -> bool:
    return re.search(pattern, text, re.IGNORECASE) is not None


class KnownDifferences:
    def __init__(self, reference: Version) -> None:
        listed = [Difference(**entry) for path in sorted((Path(__file__).parent / "differences").glob("*.toml"))
                  for entry in tomllib.loads(path.read_text())["difference"]]
        applying = [entry for entry in listed
                    if reference < parse_version(entry.before)
                    and (not entry.against or pin_of(reference) in entry.against)]
        self._doubles_by_value = any(entry.doubles_by_value for entry in applying)
        self._excuses = [entry for entry in applying if not entry.doubles_by_value]
        self._unsendable = [entry for entry in applying if not entry.send]

    def forbid(self, line: str) -> bool:
        return any(_found(entry.command, line) for entry in self._unsendable)

    def excuse(self, line: str, ours: Frame, theirs: Frame) -> bool:
        return any(_found(entry.command, line) and _found(entry.trawl, repr(ours)) and _found(entry.redis, repr(theirs))
                   for entry in self._excuses)

    def reprint(self, frame: Frame) -> Frame:
        """Prints doubles as the reference does, so that either side's reply can be compared with the other's."""
        if not self._doubles_by_value or frame.body is None:
            return frame
        if isinstance(frame.body, tuple):
            return Frame(frame.kind, tuple(map(self.reprint, frame.body)))
        if frame.kind in "$," and re.fullmatch(r"-?\d+(\.\d+|(\.\d+)?e[-+]?\d+|\d{17,})", frame.body):
            return Frame(frame.kind, f"{float(frame.body):.17g}")
        return frame
