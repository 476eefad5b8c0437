"""The results as Markdown: one table for each measure."""

from collections.abc import Sequence

from .contestant import Contestant, Kind
from .figure import Result

RIVALS = (Kind.REDIS, Kind.POGOCACHE)


def rounded(value: float) -> str:
    """Three significant digits, or all those before the point."""
    return f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3}f}"


def markdown(results: Sequence[Result], contestants: Sequence[Contestant]) -> str:
    measures = dict.fromkeys(result.figure.measure for result in results)
    return "\n\n".join(_table([each for each in results if each.figure.measure == measure], contestants)
                       for measure in measures)


def _table(results: Sequence[Result], contestants: Sequence[Contestant]) -> str:
    columns = [
        (results[0].figure.measure.heading, "---", [result.figure.title for result in results]),
        *((each.name, "--:", [_figure(result, each) for result in results]) for each in contestants),
        *((f"× {kind.value}", "--:", [_ratio(result, kind) for result in results]) for kind in RIVALS),
        ("Target", "---", [_verdicts(result) for result in results]),
    ]
    lines = zip(*([heading, rule, *cells] for heading, rule, cells in columns if any(cells)))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _figure(result: Result, contestant: Contestant) -> str:
    if contestant not in result.samples:
        return ""
    spread = result.spread(contestant)
    return rounded(result.median(contestant)) + ("" if spread is None else f" ±{spread:.0%}")


def _ratio(result: Result, kind: Kind) -> str:
    ratio = result.ratio(kind)
    return "" if ratio is None else f"{ratio:.2f}"


def _verdicts(result: Result) -> str:
    words = {True: "met", False: "**missed**", None: "not measured"}
    return "; ".join(f"{target}: {words[result.meets(target)]}" for target in result.figure.targets)
