"""How a family of commands is declared, and how commands are drawn from it."""

import importlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Literal

from .compare import Comparison, exact
from .peer import Run, once
from .pools import JUNK, POOLS, Pool
from .template import compile_template

MUTATED_SHARE = 0.2

Version = tuple[int, ...]


class ValkeyVersion(Version):
    """The version of a reference that is Valkey."""


def parse_version(text: str) -> Version:
    return tuple(map(int, text.split(".")))


@dataclass(frozen=True)
class Command:
    template: str
    compare: Comparison = exact
    run: Run | None = None
    since: str = "7.0"
    weight: float = 1
    mutate: bool = True
    # None means that Valkey has it if Redis had it when the two parted.
    valkey: Literal["too", "only", "lacks"] | None = None

    def exists_in(self, reference: Version) -> bool:
        if isinstance(reference, ValkeyVersion):
            return self.valkey in ("too", "only") if self.valkey else parse_version(self.since) < (7, 4)
        return self.valkey != "only" and parse_version(self.since) <= reference


class Family:
    def __init__(self, *commands: str | Command, pools: Mapping[str, Pool] | None = None,
                 settings: Mapping[str, object] | None = None, setup: Sequence[str] = (), run: Run = once,
                 teardown: Sequence[str] = (), exempt: Mapping[str, str] | None = None) -> None:
        self.commands = [Command(command) if isinstance(command, str) else command for command in commands]
        self.settings = settings or {}
        self.setup = setup
        self.teardown = teardown
        self.run = run
        self.exempt = exempt or {}
        self._expansions = {command: compile_template(command.template, {**POOLS, **(pools or {})})
                            for command in self.commands}

    def available(self, reference: Version) -> list[Command]:
        return [command for command in self.commands if command.exists_in(reference)]

    def draw(self, random: Random, reference: Version) -> Iterator[tuple[Command, list[list[str]]]]:
        """An endless supply of commands that the reference has, each with the lines to send for it."""
        commands = self.available(reference)
        weights = [command.weight for command in commands]
        while commands:
            command, = random.choices(commands, weights)
            first, *rest = (expand(random) for expand in self._expansions[command])
            if command.mutate and random.random() < MUTATED_SHARE:
                first = _mutate(first, random)
            yield command, [first, *([_refer_back(word, first) for word in words] for words in rest)]

    def names(self) -> set[str]:
        """The commands and subcommands that it sends, as COMMAND LIST spells them."""
        random = Random(0)
        lines = [expand(random) for parts in self._expansions.values() for expand in parts for _ in range(200)]
        return {"|".join(words[:length]).lower() for words in lines for length in (1, 2)}


def _refer_back(word: str, first: list[str]) -> str:
    if not re.fullmatch(r"\$\d", word):
        return word
    return first[int(word[1])] if int(word[1]) < len(first) else ""


def _mutate(words: list[str], random: Random) -> list[str]:
    junk = random.choice(JUNK)
    if len(words) == 1:
        return [*words, junk]
    at = random.randrange(1, len(words))
    before, word, after = words[:at], words[at], words[at + 1:]
    return random.choices([
        [*before, junk, *after],
        [*before, *after],
        [*before, word, word, *after],
        [*words, junk],
        before,
        [each.lower() if each.isupper() else each for each in words],
    ], weights=[5, 1, 1, 1, 1, 1])[0]


def family_names() -> list[str]:
    return sorted(path.stem for path in (Path(__file__).parent / "families").glob("[a-z]*.py"))


def load_family(name: str) -> Family:
    family: Family = importlib.import_module(f"differential.families.{name}").FAMILY
    return family
