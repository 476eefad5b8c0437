"""Runs rows in interleaved rounds, so that a change in the machine's speed falls on every contestant."""

import itertools
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from .contestant import Contestant, Instance, Kind
from .figure import Result
from .rows import Row
from .trials import Bench, Sample


@dataclass
class Schedule:
    bench: Bench
    contestants: Sequence[Contestant]
    rounds: int
    server_core: int
    results: list[Result] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def run(self, rows: Sequence[Row]) -> None:
        for _, neighbours in itertools.groupby(rows, lambda row: row.data):
            with ExitStack() as lifetime:
                loaded = _LoadedServers(self, lifetime)
                for row in neighbours:
                    started = time.monotonic()
                    self._run_row(row, loaded)
                    print(f"{row.name}: {time.monotonic() - started:.1f} s", file=sys.stderr)

    def _run_row(self, row: Row, loaded: "_LoadedServers") -> None:
        """A contestant that fails loses its figures for the row, and the others go on."""
        samples: dict[Contestant, list[Sample]] = {each: [] for each in self.contestants if self._takes_part(row, each)}
        for round_number in range(min(self.rounds, row.most_rounds or self.rounds)):
            order = list(samples)
            for contestant in reversed(order) if round_number % 2 else order:
                try:
                    samples[contestant].append(self._sample(row, contestant, loaded))
                except (OSError, RuntimeError, subprocess.TimeoutExpired) as error:
                    self.failures.append(f"{row.name}, {contestant.name}: {error}")
                    del samples[contestant]
        for index, figure in enumerate(row.figures):
            self.results.append(Result(figure, {each: [sample[index] for sample in samples[each]] for each in samples}))

    def _takes_part(self, row: Row, contestant: Contestant) -> bool:
        if contestant.kind not in row.kinds:
            return False
        if row.needs is None or contestant.kind is Kind.TRAWL:
            return True
        try:
            with Instance(contestant, self.server_core) as server:
                return bool(server.client("COMMAND INFO", row.needs) != [None])
        except RuntimeError:
            return True  # Its first sample then reports why it does not start.

    def _sample(self, row: Row, contestant: Contestant, loaded: "_LoadedServers") -> Sample:
        if row.data:
            return row.trial(self.bench, loaded.get(row, contestant))
        with Instance(contestant, self.server_core) as server:
            return row.trial(self.bench, server)


class _LoadedServers:
    """The servers that neighbouring rows with the same data share. Each is loaded when first needed."""

    def __init__(self, schedule: Schedule, lifetime: ExitStack) -> None:
        self._schedule = schedule
        self._lifetime = lifetime
        self._servers: dict[Contestant, Instance] = {}

    def get(self, row: Row, contestant: Contestant) -> Instance:
        if contestant not in self._servers:
            server = self._lifetime.enter_context(Instance(contestant, self._schedule.server_core))
            if row.data and contestant.kind is not Kind.FLOOR:
                row.data.load(self._schedule.bench, server)
                self._schedule.bench.settle()
            self._servers[contestant] = server
        return self._servers[contestant]
