import os
import pty
import re
import select
import subprocess
import termios
import time
from collections.abc import Sequence

from support.waiting import PATIENCE

ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class Terminal:
    """A program on a pseudo-terminal, as a person would run it."""

    def __init__(self, command: Sequence[str]) -> None:
        self._screen, keyboard = pty.openpty()
        termios.tcsetwinsize(keyboard, (50, 300))
        environment = {"PATH": os.environ["PATH"], "TERM": "xterm", "REDISCLI_HISTFILE": os.devnull}
        self._process = subprocess.Popen(command, stdin=keyboard, stdout=keyboard, stderr=keyboard, env=environment)
        os.close(keyboard)
        self._unread = ""

    def type(self, keys: str) -> None:
        os.write(self._screen, keys.encode())

    def expect(self, pattern: str) -> re.Match[str]:
        """Waits for output that matches once its colours are taken out, and passes over it."""
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(pattern, ESCAPE_SEQUENCE.sub("", self._unread))):
            ready = select.select([self._screen], [], [], max(0, deadline - time.monotonic()))[0]
            assert ready and time.monotonic() < deadline, f"no {pattern!r} in {self._unread[-1000:]!r}"
            self._unread += os.read(self._screen, 65536).decode(errors="replace")
        self._unread = found.string[found.end():]
        return found

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        os.close(self._screen)
