"""What the sweep measures: a batch of requests, or a trial of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

from support.client import Argument, split_words
from support.resp import encode_command

from .stage import Data, Stage


@dataclass(frozen=True)
class Row:
    """Commands with semicolons between them, which are sent many times over. Only `request` is timed.

    For each batch, all the `before`s run first and all the `after`s last. Together they leave the data as it was.

    {i} numbers the requests. {k} is the value's key, and {o} that of one which shares half of its elements. {n} is the
    size and {h} half of it. {e} numbers an element that no other request of the batch has, {m} is its name and {new} a
    name that is not there. {v} is a string of the size. {few} and {all} stand for ten names and for all of them, and
    {pairs} for all with their numbers. {reply} is the server's own reply to `fetch`.
    """

    request: str
    before: str = ""
    after: str = ""
    fetch: str = ""
    # For what can be done only once before it must be undone.
    is_single: bool = False

    def commands(self) -> list[list[str]]:
        return _commands(self.request)


@dataclass(frozen=True)
class Trial:
    """A figure that a batch can't give. Each sample has a fresh server."""

    request: str
    measure: Callable[[Stage], float]
    unit: str

    def commands(self) -> list[list[str]]:
        return _commands(self.request)


Table = list[tuple[Data, list[Row | Trial]]]


def rows(*entries: str | Row | Trial) -> list[Row | Trial]:
    return [Row(entry) if isinstance(entry, str) else entry for entry in entries]


@cache
def _commands(template: str) -> list[list[str]]:
    return [split_words(command) for command in template.split(";") if command]


@lru_cache(maxsize=8)
def batch(template: str, data: Data, size: int, copies: int, count: int, reply: str) -> bytes:
    """The template, filled in for `count` requests."""
    everything = range(size)
    lists: dict[str, list[Argument]] = {"{few}": [data.member(number * size // 10) for number in range(10)]}
    if "{all}" in template:
        lists["{all}"] = [data.member(number) for number in everything]
    if "{pairs}" in template:
        lists["{pairs}"] = [word for number in everything for word in (str(number), data.member(number))]
    value = "v" * size if "{v}" in template else ""
    requests = []
    for index in range(count):
        # A prime step spreads the requests over the value, and meets no element twice.
        number = (size // 2 + index * 7919) % size
        holes = {"i": index, "k": f"k{index % copies}", "o": "other", "n": size, "h": size // 2, "e": number,
                 "m": data.member(number), "new": data.member(2 * size + index), "v": value, "reply": reply}
        for command in _commands(template):
            words: list[Argument] = []
            for word in command:
                words += lists.get(word) or [word.format_map(holes) if "{" in word else word]
            requests.append(encode_command(words))
    return b"".join(requests)
