"""Ways to decide that two replies agree."""

import math
from collections.abc import Callable

from support import Frame

Comparison = Callable[[Frame, Frame], bool]


def exact(ours: Frame, theirs: Frame) -> bool:
    return ours == theirs


def same_kind(ours: Frame, theirs: Frame) -> bool:
    """Only the outermost type."""
    return ours.kind == theirs.kind


def by(normalize: Callable[[Frame], object]) -> Comparison:
    return lambda ours, theirs: normalize(ours) == normalize(theirs)


def leafwise(agree: Comparison) -> Comparison:
    """The same structure and types, with `agree` judging the scalars that are not identical."""
    def compare(ours: Frame, theirs: Frame) -> bool:
        if ours.kind != theirs.kind or (ours.body is None) != (theirs.body is None):
            return False
        if isinstance(ours.body, tuple):
            return len(ours.elements) == len(theirs.elements) and all(map(compare, ours.elements, theirs.elements))
        return ours == theirs or agree(ours, theirs)

    return compare


# The same structure, types and lengths, whatever the values.
shape = leafwise(same_kind)


def within(absolute: float = 0, relative: float = 0) -> Comparison:
    """Numbers may differ by this much, except that TTL's -1 and -2 are never close to anything."""
    def close(ours: Frame, theirs: Frame) -> bool:
        if ours.kind == ":" and {ours.body, theirs.body} & {"-1", "-2"}:
            return False
        try:
            return math.isclose(float(str(ours.body)), float(str(theirs.body)), abs_tol=absolute, rel_tol=relative)
        except ValueError:
            return False

    return leafwise(close)


def pairs_of(frame: Frame) -> list[tuple[Frame, ...]]:
    return [frame.elements[start:start + 2] for start in range(0, len(frame.elements), 2)]


def sort_elements(frame: Frame) -> Frame:
    return Frame(frame.kind, tuple(sorted(frame.elements, key=repr))) if frame.elements else frame


def sort_pairs(frame: Frame) -> Frame:
    # Where RESP2 sends a flat array of pairs, RESP3 sends a map or an array of two-element arrays.
    if not frame.elements or frame.elements[0].elements:
        return sort_elements(frame)
    return Frame(frame.kind, tuple(element for pair in sorted(pairs_of(frame), key=repr) for element in pair))


unordered = by(sort_elements)
unordered_pairs = by(sort_pairs)


def ignoring(*names: str) -> Comparison:
    """Exact, but for the values that follow these names, at any depth."""
    def blank(frame: Frame) -> Frame:
        if not frame.elements:
            return frame
        before = (None, *(element.body for element in frame.elements))
        return Frame(frame.kind, tuple(Frame(element.kind, "") if name in names else blank(element)
                                       for name, element in zip(before, frame.elements)))

    return by(blank)
