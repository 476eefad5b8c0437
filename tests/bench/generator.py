"""Drives trawl-bench-load, and charges the server's CPU time to what it sent."""

import json
import math
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from support.resp import encode_command

from .contestant import Instance

CONNECTIONS = 32
LONGEST_SECONDS = 300

OK = b"+OK\r\n"
ANY_INTEGER = b":~\r\n"


def number(index: int = 0) -> str:
    """A hole for one of a request's 12-digit numbers. See wire_template.h."""
    return f"{'#' * 11}{index}"


def bulk(text: str) -> bytes:
    return f"${len(text)}\r\n{text}\r\n".encode()


@dataclass(frozen=True)
class Exchange:
    """A request, whose words hold no spaces, and the bytes that must answer it."""

    request: str
    reply: bytes


@dataclass(frozen=True)
class Totals:
    cpu_seconds: float
    requests: int
    seconds: float
    slow_wait: float = 0


class Generator:
    def __init__(self, binary: Path) -> None:
        self._binary = binary
        self._seed = 0

    def send(self, server: Instance, exchange: Exchange, *, pipeline: int, requests: int = 10**9,
             seconds: float = LONGEST_SECONDS, random_below: int = 0, connections: int = CONNECTIONS,
             extra: Sequence[str | bytes | int] = ()) -> Totals:
        """Sends until `requests` or `seconds` run out. The numbers count up unless `random_below` is given."""
        self._seed += 1
        return self._run(server, [
            "request", encode_command(exchange.request.split()), "reply", exchange.reply, "connections", connections,
            "pipeline", pipeline, "requests", requests, "milliseconds", math.ceil(seconds * 1000),
            "random_below", random_below, "seed", self._seed, *extra])

    def fill(self, server: Instance, exchange: Exchange, count: int, *, batch: int = 1000) -> Totals:
        """Sends the numbers below `count` in order, on one connection."""
        totals = self.send(server, exchange, pipeline=batch, requests=count, connections=1)
        if totals.requests != count:
            raise RuntimeError(f"only {totals.requests} of {count} requests were answered in time")
        return totals

    def publish(self, server: Instance, subscribers: int, requests: int) -> Totals:
        message = "m" * 16
        exchange = Exchange(f"PUBLISH news {message}", b":%d\r\n" % subscribers)
        return self.send(server, exchange, pipeline=16, requests=requests, connections=1, extra=[
            "subscribers", subscribers, "subscription", encode_command(["SUBSCRIBE", "news"]),
            "subscribed", b"*3\r\n" + bulk("subscribe") + bulk("news") + b":1\r\n",
            "message", encode_command(["message", "news", message])])

    def scan(self, server: Instance, command: str, options: str, elements: int, *, deleting: bool = False) -> Totals:
        """Follows a cursor to its end. It must return the elements numbered below `elements`, and no others."""
        plan: list[str | bytes | int] = [
            "load", "scan", "elements", elements, "pairs", int(command.startswith("HSCAN")), "deleting", int(deleting)]
        for name, words in ("command", command), ("option", options):
            for word in words.split():
                plan += [name, word]
        return self._run(server, plan)

    def _run(self, server: Instance, plan: Sequence[str | bytes | int]) -> Totals:
        before = server.cpu_seconds()
        result = subprocess.run([self._binary], input=encode_command(["port", server.port, *plan]),
                                capture_output=True, timeout=2 * LONGEST_SECONDS)
        if result.returncode != 0:
            raise RuntimeError(result.stderr.decode(errors="replace").strip())
        return Totals(server.cpu_seconds() - before, **json.loads(result.stdout))
