"""JSON's measurements."""

import json

from .contestant import Instance
from .generator import OK, Exchange, number
from .trials import MEGABYTE, Bench, Sample

MEMBER_BYTES = 128


def one_member(bench: Bench, server: Instance) -> Sample:
    """The CPU time of changing a member of a document of 1 MB, and its proportion to that in one of 1 KB."""
    def cost(size: int) -> float:
        members = size // MEMBER_BYTES
        document = {f"m{index:012}": {"count": 0, "note": "n" * 86} for index in range(members)}
        server.expect("OK", "JSON.SET document $", json.dumps(document))
        totals = bench.generator.send(server, Exchange(f"JSON.SET document $.m{number()}.count 7", OK), pipeline=16,
                                      random_below=members, seconds=bench.seconds)
        return totals.cpu_seconds / totals.requests * 1e9

    small, large = cost(1024), cost(MEGABYTE)
    return large, large / small
