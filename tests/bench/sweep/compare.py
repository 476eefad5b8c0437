"""Measures rows on Trawl and the peer, and measures again those on which Trawl seems to lose."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from ..contestant import Contestant
from .row import Row, Trial, batch
from .stage import Data, Refused, Stage

# Closer than this is a tie.
COST_MARGIN = 1.05
# Caches alone can make one server's cost grow somewhat faster than another's.
GROWTH_MARGIN = 2.0
BATCH_SECONDS = 0.003


@dataclass
class Costs:
    """The least of each server's samples, since whatever disturbs a sample adds to it."""

    ours: float = math.inf
    theirs: float = math.inf

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.ours > 0 else math.inf


@dataclass
class Outcome:
    data: Data
    row: Row | Trial
    large_sizes: tuple[int, ...]
    costs: dict[int, Costs] = field(default_factory=dict)
    failure: str = ""
    peer_refusal: str = ""

    @property
    def is_compared(self) -> bool:
        return not self.failure and not self.peer_refusal

    def costs_more(self, size: int) -> bool:
        return self.is_compared and self.costs[size].ratio * COST_MARGIN < 1

    def grows_faster(self) -> bool:
        if not self.is_compared or not self.large_sizes:
            return False
        smaller, larger = (self.costs[size] for size in self.large_sizes)
        return smaller.ratio > GROWTH_MARGIN * larger.ratio and larger.ours > GROWTH_MARGIN * smaller.ours

    def is_suspect(self, size: int) -> bool:
        return self.costs_more(size) or (size in self.large_sizes and self.grows_faster())


@dataclass(frozen=True)
class Sweep:
    trawl: Contestant
    peer: Contestant
    core: int
    n: int
    rounds: int
    retries: int
    longest_batch: int

    def run(self, data: Data, rows: Sequence[Row | Trial]) -> list[Outcome]:
        outcomes = [Outcome(data, row, data.large_sizes(self.n)) for row in rows]
        sizes = (*data.small_sizes, *data.large_sizes(self.n))
        for size in sizes:
            self._measure(data, size, outcomes, self.rounds)
        for _ in range(self.retries):
            for size in sizes:
                self._measure(data, size, [each for each in outcomes if each.is_suspect(size)], 2 * self.rounds)
        return outcomes

    def _measure(self, data: Data, size: int, outcomes: Sequence[Outcome], rounds: int) -> None:
        with ExitStack() as stack:
            stages: list[Stage] = []
            for outcome in outcomes:
                if not outcome.is_compared:
                    continue
                try:
                    if isinstance(outcome.row, Trial):
                        self._try(outcome, outcome.row, size)
                        continue
                    stages = stages or [stack.enter_context(self._stage(each, data, size)) for each in self._both()]
                    self._time(outcome, outcome.row, stages, rounds)
                except (OSError, RuntimeError) as error:
                    if not outcome.peer_refusal:
                        outcome.failure = f"at {size}: {error}"
                    # The row may have left the data changed.
                    stack.close()
                    stages = []

    def _both(self) -> tuple[Contestant, Contestant]:
        return self.trawl, self.peer

    def _stage(self, contestant: Contestant, data: Data, size: int) -> Stage:
        return Stage(contestant, self.core, data, size, self.longest_batch)

    def _try(self, outcome: Outcome, trial: Trial, size: int) -> None:
        figures = []
        for contestant in self._both():
            with self._stage(contestant, outcome.data, size) as stage:
                figures.append(trial.measure(stage))
        _record(outcome, size, figures)

    def _time(self, outcome: Outcome, row: Row, stages: Sequence[Stage], rounds: int) -> None:
        replies = [str(stage.ask(row.fetch)) if row.fetch else "" for stage in stages]
        count, samples, is_warm = 1, 0, False
        while samples < rounds:
            start = time.process_time() + sum(stage.server.cpu_seconds() for stage in stages)
            figures = [_sample(row, stage, count, reply) for stage, reply in zip(stages, replies)]
            spent = time.process_time() + sum(stage.server.cpu_seconds() for stage in stages) - start
            # A batch grows until it is long enough to time, or what goes with it takes too long.
            room = min(BATCH_SECONDS / max(figures), 10 * BATCH_SECONDS / spent)
            if samples == 0 and room >= 2 and count < self.longest_batch and not row.is_single:
                count = min(int(count * room), self.longest_batch)
            elif is_warm or room < 1:
                _record(outcome, stages[0].size, [1e9 * figure / count for figure in figures])
                samples += 1
            is_warm = True
        stages[0].check()
        try:
            stages[1].check()
        except Refused as error:
            outcome.peer_refusal = str(error)
            raise


def _sample(row: Row, stage: Stage, count: int, reply: str) -> float:
    before, request, after = (batch(template, stage.data, stage.size, stage.copies, count, reply)
                              for template in (row.before, row.request, row.after))
    stage.send(before)
    seconds = stage.time(request)
    stage.send(after)
    return seconds


def _record(outcome: Outcome, size: int, figures: Sequence[float]) -> None:
    costs = outcome.costs.setdefault(size, Costs())
    costs.ours, costs.theirs = min(costs.ours, figures[0]), min(costs.theirs, figures[1])
