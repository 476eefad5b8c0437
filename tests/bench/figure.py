"""What is measured, what it should reach, and what it came to."""

import statistics
from dataclasses import dataclass, field

from .contestant import Contestant, Kind


@dataclass(frozen=True)
class Measure:
    """Figures of one measure share a table."""

    heading: str
    more_is_better: bool = False


@dataclass(frozen=True)
class Beats:
    """Trawl is to be at least `ratio` times as good as the best peer of a kind."""

    kind: Kind
    ratio: float

    def __str__(self) -> str:
        return f"{self.ratio:.3g}× {self.kind.value}"


@dataclass(frozen=True)
class AtMost:
    limit: float

    def __str__(self) -> str:
        return f"≤ {self.limit:g}"


Target = Beats | AtMost


@dataclass(frozen=True)
class Figure:
    title: str
    measure: Measure
    targets: tuple[Target, ...] = ()


@dataclass
class Result:
    figure: Figure
    samples: dict[Contestant, list[float]] = field(default_factory=dict)

    def median(self, contestant: Contestant) -> float:
        return statistics.median(self.samples[contestant])

    def spread(self, contestant: Contestant) -> float | None:
        """Half the range of the rounds, as a share of their median."""
        samples, median = self.samples[contestant], self.median(contestant)
        return (max(samples) - min(samples)) / 2 / median if len(samples) > 1 and median > 0 else None

    def best(self, kind: Kind) -> float | None:
        medians = [self.median(contestant) for contestant in self.samples if contestant.kind is kind]
        return (max if self.figure.measure.more_is_better else min)(medians) if medians else None

    def ratio(self, kind: Kind) -> float | None:
        """How many times better Trawl is than the best of a kind. Below 1, it is worse."""
        ours, theirs = self.best(Kind.TRAWL), self.best(kind)
        if ours is None or theirs is None or min(ours, theirs) <= 0:
            return None
        return ours / theirs if self.figure.measure.more_is_better else theirs / ours

    def meets(self, target: Target) -> bool | None:
        """None if what it takes to tell was not measured."""
        if isinstance(target, AtMost):
            ours = self.best(Kind.TRAWL)
            return None if ours is None else ours <= target.limit
        ratio = self.ratio(target.kind)
        return None if ratio is None else ratio >= target.ratio
