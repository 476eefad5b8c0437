"""The ratios as an SVG chart: a bar to the right of 1 where Trawl is ahead, and to the left where it is behind."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from .contestant import Kind
from .figure import Result
from .report import RIVALS

COLOURS = {Kind.REDIS: "#1f6fb5", Kind.POGOCACHE: "#e69f00"}
WIDTH, PLOT_LEFT, PLOT_RIGHT, TOP = 900, 340, 840, 64
BAR, GAP, HEADING = 12, 7, 26


class _Axis:
    """Logarithmic, from one power of two to another."""

    def __init__(self, ratios: Sequence[float]) -> None:
        self.powers = range(math.floor(math.log2(min(0.5, *ratios))), math.ceil(math.log2(max(2, *ratios))) + 1)

    def x(self, ratio: float) -> float:
        share = (math.log2(ratio) - self.powers[0]) / (len(self.powers) - 1)
        return round(PLOT_LEFT + share * (PLOT_RIGHT - PLOT_LEFT), 1)


def svg(results: Sequence[Result]) -> str:
    """Draws the figures that have a target and a peer."""
    drawn = [result for result in results if result.figure.targets and _ratios(result)]
    axis = _Axis([1, *(ratio for result in drawn for ratio in _ratios(result).values())])
    rows: list[str] = []
    y = TOP
    for measure in dict.fromkeys(result.figure.measure for result in drawn):
        y += HEADING
        rows.append(_text(PLOT_LEFT - 10, y - 8, measure.heading.split(",")[0], 'text-anchor="end" font-weight="bold"'))
        for result in (each for each in drawn if each.figure.measure == measure):
            rows += _row(result, axis, y)
            y += BAR * len(_ratios(result)) + GAP
    height = y + 12
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        'font-family="sans-serif" font-size="12" fill="#222">',
        f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
        *_legend(drawn), *_grid(axis, y), *rows, "</svg>\n"])


def _ratios(result: Result) -> dict[Kind, float]:
    return {kind: ratio for kind in RIVALS if (ratio := result.ratio(kind)) is not None}


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" {attributes}>{escape(words)}</text>'


def _legend(results: Sequence[Result]) -> Iterator[str]:
    yield _text(16, 26, "A peer's cost over Trawl's: above 1, Trawl is ahead", 'font-size="15" font-weight="bold"')
    x = 500
    for kind in RIVALS:
        if names := sorted({each.name for result in results for each in result.samples if each.kind is kind}):
            yield f'<rect x="{x}" y="16" width="{BAR}" height="{BAR}" fill="{COLOURS[kind]}"/>'
            yield _text(x + 18, 26, names[0] if len(names) == 1 else "the best Redis-like peer")
            x += 200


def _grid(axis: _Axis, bottom: int) -> Iterator[str]:
    for power in axis.powers:
        x = axis.x(2**power)
        yield f'<line x1="{x}" y1="{TOP}" x2="{x}" y2="{bottom}" stroke="{"#ddd" if power else "#222"}"/>'
        yield _text(x, TOP - 6, f"{2**power:g}×", 'text-anchor="middle"')


def _row(result: Result, axis: _Axis, y: int) -> Iterator[str]:
    ratios = _ratios(result)
    yield _text(PLOT_LEFT - 10, y + BAR * len(ratios) / 2 + 4, result.figure.title, 'text-anchor="end"')
    for kind, ratio in ratios.items():
        left, right = sorted((axis.x(1), axis.x(ratio)))
        yield f'<rect x="{left}" y="{y}" width="{right - left:.1f}" height="{BAR - 1}" fill="{COLOURS[kind]}"/>'
        yield _text(right + 4, y + BAR - 2, f"{ratio:.2f}", 'font-size="11"')
        y += BAR
