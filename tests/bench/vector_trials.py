"""Vector sets. The requests come from Python, since each has a vector of its own; only the server's CPU counts."""

import functools
import struct
from random import Random

from .contestant import Instance
from .trials import Bench, Sample

DIMENSIONS = 128
QUERIES = 200
BATCH = 100
RECALL = 0.95
EFFORTS = sorted({round(10 * 1.15**step) for step in range(50)})


@functools.cache
def vectors(count: int) -> list[bytes]:
    """Like embeddings of texts, each mixes a few of many topics, and has something of its own."""
    random = Random(1)
    topics = [[random.gauss(0, 1) for _ in range(DIMENSIONS)] for _ in range(200)]
    return [struct.pack(f"<{DIMENSIONS}f", *(a + 0.7 * b + 0.5 * c + random.random() - 0.5
                                             for a, b, c in zip(*random.sample(topics, 3)))) for _ in range(count)]


def _search(server: Instance, goals: list[bytes], *options: str | int) -> list[list[str]]:
    # Without NOTHREAD, Redis also pays for a thread for each search.
    return server.client.pipeline(("VSIM", "v", "FP32", goal, "NOTHREAD", *options) for goal in goals)


def add_and_search(bench: Bench, server: Instance) -> Sample:
    """Each server searches with the least EF at which it finds RECALL of the ten nearest."""
    count = bench.scaled(0.1)
    drawn = vectors(count + QUERIES)
    goals = drawn[count:]
    idle, started = server.resident_bytes(), server.cpu_seconds()
    for first in range(0, count, BATCH):
        server.client.pipeline(("VADD", "v", "FP32", drawn[number], f"item:{number}")
                               for number in range(first, min(first + BATCH, count)))
    adding = server.cpu_seconds() - started
    server.expect(count, "VCARD v")
    bench.settle()
    memory = server.resident_bytes() - idle

    truths = [set(nearest) for nearest in _search(server, goals, "TRUTH")]
    for effort in EFFORTS:
        replies = _search(server, goals, "EF", effort)
        found = sum(len(truth.intersection(reply)) for truth, reply in zip(truths, replies))
        if found >= RECALL * sum(map(len, truths)):
            started = server.cpu_seconds()
            _search(server, goals * 5, "EF", effort)
            return adding / count * 1e9, (server.cpu_seconds() - started) / (5 * QUERIES) * 1e9, memory / count
    raise RuntimeError(f"VSIM never found {RECALL:.0%} of the nearest")
