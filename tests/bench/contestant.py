"""The servers under comparison: how each is started, and what it uses of the machine."""

import ctypes
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from support import Client, Port
from support.waiting import PATIENCE


class Kind(Enum):
    TRAWL = "Trawl"
    REDIS = "Redis"
    POGOCACHE = "Pogocache"
    FLOOR = "Floor"


@dataclass(frozen=True)
class Contestant:
    name: str
    kind: Kind
    binary: Path
    flags: tuple[str, ...] = ()

    @classmethod
    def peer(cls, binary: Path, *flags: str) -> "Contestant":
        """Names a peer, and tells its kind, by its version line."""
        line = subprocess.run([binary, "--version"], capture_output=True, text=True, timeout=PATIENCE).stdout
        found = re.match(r"(\w+).*?(\d+\.\d+\.\d+)", line)
        if not found:
            raise ValueError(f"{binary} --version gave no name and version")
        product = found[1].capitalize()
        kind = Kind.POGOCACHE if product == Kind.POGOCACHE.value else Kind.REDIS
        return cls(f"{product} {found[2]}", kind, binary, flags)

    def command(self, port: int) -> list[str]:
        if self.kind is Kind.FLOOR:
            return [str(self.binary), str(port)]
        if self.kind is Kind.POGOCACHE:
            return [str(self.binary), "-h", "127.0.0.1", "-p", str(port), "--threads", "1"]
        return [str(self.binary), "--bind", "127.0.0.1", "--port", str(port), "--save", "", *self.flags]


class Instance:
    """A running contestant, held to one core, in a directory of its own."""

    def __init__(self, contestant: Contestant, core: int) -> None:
        self.contestant = contestant
        self._core = core
        self._directory = tempfile.TemporaryDirectory(prefix="trawl-bench-")
        self._port = Port()
        self.port = self._port.number
        self._start()

    def restart(self) -> None:
        self._stop()
        self._start()

    def expect(self, reply: object, command: str, *arguments: str) -> None:
        if (actual := self.client(command, *arguments)) != reply:
            raise RuntimeError(f"{command} gave {actual!r:.200}, not {reply!r:.200}")

    def cpu_seconds(self) -> float:
        """User and system time over all threads, from the process's CPU clock, which is finer than /proc's ticks."""
        clock = ctypes.c_int()
        if error := ctypes.CDLL(None).clock_getcpuclockid(self._process.pid, ctypes.byref(clock)):
            raise OSError(error, os.strerror(error))
        return time.clock_gettime(clock.value)

    def resident_bytes(self) -> int:
        return self._memory_figure("smaps_rollup", "Rss")

    def peak_bytes(self) -> int:
        return self._memory_figure("status", "VmHWM")

    def __enter__(self) -> "Instance":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._release()

    def _memory_figure(self, file: str, field: str) -> int:
        text = Path(f"/proc/{self._process.pid}/{file}").read_text()
        return int(text.split(f"\n{field}:")[1].split()[0]) * 1024

    def _start(self) -> None:
        log = Path(self._directory.name) / "output.log"
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                self.contestant.command(self.port), cwd=self._directory.name, stdin=subprocess.DEVNULL, stdout=output,
                stderr=output, preexec_fn=lambda: os.sched_setaffinity(0, {self._core}))
        started = time.perf_counter()  # Popen returns when exec has succeeded.
        try:
            self.client = self._first_pong(started + PATIENCE)
        except (OSError, RuntimeError) as error:
            self._kill()
            output_text = log.read_text(errors="replace")
            self._release()
            raise RuntimeError(f"{self.contestant.name} did not start: {error}\n{output_text[-1000:]}") from error
        self.seconds_to_start = time.perf_counter() - started

    def _first_pong(self, deadline: float) -> Client:
        client = None
        while self._process.poll() is None and time.perf_counter() < deadline:
            try:
                client = client or Client.tcp(self.port)
            except ConnectionRefusedError:
                time.sleep(0.0001)
                continue
            if client("PING") == "PONG":
                return client
            time.sleep(0.001)
        raise RuntimeError("no PONG")

    def _stop(self) -> None:
        self.client.close()
        self._kill()

    def _kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _release(self) -> None:
        self._port.release()
        self._directory.cleanup()
