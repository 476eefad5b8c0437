"""The sweep's outcomes as Markdown."""

import statistics
from collections.abc import Sequence

from ..report import rounded
from .compare import Outcome
from .row import Trial


def title(outcome: Outcome) -> str:
    return f"{outcome.data.name}: `{' '.join(outcome.row.request.split())}`"


def markdown(outcomes: Sequence[Outcome], peer: str, lists_all: bool) -> str:
    compared = [outcome for outcome in outcomes if outcome.is_compared]
    cases = [(outcome, size) for outcome in compared for size in outcome.costs]
    dearer = [(outcome, size) for outcome, size in cases if outcome.costs_more(size)]
    steeper = [outcome for outcome in compared if outcome.grows_faster()]
    parts = []
    if cases:
        median = statistics.median(outcome.costs[size].ratio for outcome, size in cases)
        parts.append(f"{len(compared)} rows make {len(cases)} cases, whose median ratio is {median:.2f}. A ratio above "
                     f"1 means that Trawl is ahead.\nIt costs more than {peer} in {len(dearer)} cases, and grows "
                     f"faster on {len(steeper)} rows.")
    if listed := cases if lists_all else dearer:
        parts.append("\n".join([f"| Cost | Size | Trawl | {peer} | Ratio |", "|---|--:|--:|--:|--:|",
                                *(_cost_line(outcome, size) for outcome, size in listed)]))
    if steeper:
        parts.append("\n".join([f"| Growth of the cost from n to 10 n | Trawl | {peer} | Ratio at 10 n |",
                                "|---|--:|--:|--:|", *map(_growth_line, steeper)]))
    if refused := [f"- {title(outcome)}: {outcome.peer_refusal}" for outcome in outcomes if outcome.peer_refusal]:
        parts.append("\n".join([f"{peer} refused these rows:\n", *refused]))
    return "\n\n".join(parts)


def _cost_line(outcome: Outcome, size: int) -> str:
    costs = outcome.costs[size]
    unit = outcome.row.unit if isinstance(outcome.row, Trial) else "ns"
    return (f"| {title(outcome)} | {size:,} | {rounded(costs.ours)} {unit} | {rounded(costs.theirs)} {unit} "
            f"| {costs.ratio:.2f} |")


def _growth_line(outcome: Outcome) -> str:
    smaller, larger = (outcome.costs[size] for size in outcome.large_sizes)
    return (f"| {title(outcome)} | {larger.ours / smaller.ours:.1f}× | {larger.theirs / smaller.theirs:.1f}× "
            f"| {larger.ratio:.2f} |")
