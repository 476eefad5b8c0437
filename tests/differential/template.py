"""The template language that README.md describes."""

import re
from collections.abc import Callable, Mapping
from random import Random

from .pools import Pool

Expansion = Callable[[Random], list[str]]

TOKEN = re.compile(r"'[^']*'|<[\w-]+>|\.\.\.|[\[\](){}|#]|(?:(?!\.\.\.)[^\s\[\](){}|])+")
CLOSERS = {"(": ")", "[": "]", "{": "}"}
REPEATS = (1, 1, 1, 2, 2, 3, 5)


def compile_template(template: str, pools: Mapping[str, Pool]) -> list[Expansion]:
    """One expansion for each command of the template."""
    parser = _Parser(template, pools)
    return parser.separated(";", until="")


class _Parser:
    def __init__(self, template: str, pools: Mapping[str, Pool]) -> None:
        self._template = template
        self._tokens = ["", *reversed(TOKEN.findall(template))]
        self._pools = pools

    def separated(self, separator: str, until: str) -> list[Expansion]:
        parts = [self._sequence()]
        while self._accept(separator):
            parts.append(self._sequence())
        if not self._accept(until):
            raise ValueError(f"unbalanced template: {self._template}")
        return parts

    def _accept(self, token: str) -> bool:
        found: bool = self._tokens[-1] == token
        if found:
            self._tokens.pop()
        return found

    def _sequence(self) -> Expansion:
        items = []
        while self._tokens[-1] not in ("", ";", "|", *CLOSERS.values()):
            items.append(self._item())
        return lambda random: [word for item in items for word in item(random)]

    def _item(self) -> Expansion:
        counted = self._accept("#")
        atom = self._atom(self._tokens.pop())
        if not self._accept("..."):
            return atom

        def repeat(random: Random) -> list[str]:
            times = random.choice(REPEATS)
            return [str(times)] * counted + [word for _ in range(times) for word in atom(random)]

        return repeat

    def _atom(self, token: str) -> Expansion:
        if token in CLOSERS:
            return _group(token, self.separated("|", until=CLOSERS[token]))
        if re.fullmatch(r"<[\w-]+>", token):
            pool = self._pools[token[1:-1]]
            return lambda random: [str(pool(random) if callable(pool) else random.choice(pool))]
        return lambda _: [token[1:-1] if token.startswith("'") else token]


def _group(bracket: str, choices: list[Expansion]) -> Expansion:
    def expand(random: Random) -> list[str]:
        if bracket == "{":
            count = min(random.randint(0, len(choices)), random.randint(1, len(choices)))
        else:
            count = 1 if bracket == "(" else random.randint(0, 1)
        return [word for choice in random.sample(choices, count) for word in choice(random)]

    return expand
