"""Plays a family's commands on both servers, round by round, and gathers the disagreements."""

import re
from collections.abc import Iterable
from itertools import islice
from random import Random

from support import Frame
from support.client import split_words
from support.resp import to_bytes

from .compare import Comparison, exact, within
from .family import Command, Family, Version
from .known import KnownDifferences
from .peer import CLOSED, Peer, Run

ROUND_LENGTH = 120
MOST_REPORTS = 5
TRANSCRIPT_LINES = 5

STARTING_KEYS = ["FLUSHALL", "SET string1 10", "RPUSH list1 a b c", "HSET hash1 a 1 b hello", "SADD set1 1 2 3",
                 "ZADD zset1 1 a 2 b 3 c", "XADD stream1 1-1 a 1"]

# Each server reads its own clock, and a busy machine can stall between the two.
same_expiry = within(30_000)


def show(words: list[str]) -> str:
    """The command as redis-cli would take it."""
    return " ".join(word if re.fullmatch(r"[!#-&(-~]+", word) else f'"{repr(to_bytes(word))[2:-1]}"' for word in words)


class Diverged(Exception):
    """The two servers may now hold different data, so the round is over."""


class Runner:
    def __init__(self, family: Family, trawl: Peer, redis: Peer, reference: Version) -> None:
        self._family = family
        self._trawl = trawl
        self._redis = redis
        self._reference = reference
        self._known = KnownDifferences(reference)
        self._transcript: list[list[str]] = []
        self._reports: dict[str, str] = {}

    def play(self, random: Random, count: int) -> list[str]:
        """Plays `count` commands, and returns a report on the first disagreement over each command name."""
        commands = islice(self._family.draw(random, self._reference), count)
        for first in commands:
            try:
                self._start_round()
                self._play_step(*first)
                for step in islice(commands, ROUND_LENGTH):
                    self._play_step(*step)
                self._compare_keyspaces()
            except Diverged:
                if len(self._reports) >= MOST_REPORTS:
                    break
        return list(self._reports.values())

    def _start_round(self) -> None:
        self._transcript = []
        self._trawl.reconnect()
        self._redis.reconnect()
        self._tear_down()
        # A line that Trawl refuses is its own family's to report, and must not hide the other families' results.
        replies = self._trawl.client.pipeline_frames(STARTING_KEYS)
        self._redis.client.pipeline(line for line, reply in zip(STARTING_KEYS, replies) if reply.kind != "-")
        self._trawl.traces()
        self._redis.traces()
        for line in self._family.setup:
            self._play_line(split_words(line), self._family.run, exact)

    def _play_step(self, command: Command, lines: list[list[str]]) -> None:
        if not any(self._known.forbid(show(words)) for words in lines):
            for words in lines:
                self._play_line(words, command.run or self._family.run, command.compare)

    def _play_line(self, words: list[str], run: Run, compare: Comparison) -> None:
        ours, theirs = (self._run(peer, run, words) for peer in (self._trawl, self._redis))
        errors = [ours.kind, theirs.kind].count("-")
        if not self._agree(ours, theirs, exact if errors else compare):
            if not self._known.excuse(show(words), ours, theirs):
                self._report(words[0].upper(), show(words), words[1:], ours, theirs)
            if errors < 2:
                raise Diverged
        if CLOSED in (ours, theirs) or words[0].upper() == "QUIT":
            raise Diverged
        self._compare_traces(words)
        if not errors:
            self._transcript.append(words)

    def _compare_traces(self, words: list[str]) -> None:
        ours, theirs = self._trawl.traces(), self._redis.traces()
        if ours != theirs:
            subject = f"traces of {show(words)}"
            if not self._known.excuse(subject, ours, theirs):
                self._report(words[0].upper(), subject, words[1:], ours, theirs)

    def _run(self, peer: Peer, run: Run, words: list[str]) -> Frame:
        try:
            return run(peer, words)
        except ConnectionError:
            assert peer.is_alive(), f"a server died on: {show(words)}"
            return CLOSED
        except TimeoutError:
            raise TimeoutError(f"no reply to: {show(words)}") from None

    def _agree(self, ours: Frame, theirs: Frame, compare: Comparison) -> bool:
        return compare(ours, theirs) or compare(self._known.reprint(ours), self._known.reprint(theirs))

    def _tear_down(self) -> None:
        for peer in (self._trawl, self._redis):
            peer.control.pipeline(self._family.teardown)

    def _compare_keyspaces(self) -> None:
        self._tear_down()
        ours, theirs = self._trawl.keyspace(), self._redis.keyspace()
        absent = (Frame("+", "no such key"),) * 2
        for place in sorted(ours.keys() | theirs.keys()):
            database, key = place
            sides = zip(ours.get(place, absent), theirs.get(place, absent))
            for part, compare, (our, their) in zip(("value", "expiry"), (exact, same_expiry), sides):
                if not self._agree(our, their, compare):
                    self._report(part, f"the {part} of {show([key])} in database {database}", [key], our, their)
                    raise Diverged

    def _report(self, topic: str, subject: str, arguments: Iterable[str], ours: Frame, theirs: Frame) -> None:
        keys = {word for word in arguments if re.fullmatch(r"[a-z]+\d", word)}
        related = [words for words in self._transcript if not keys or keys.intersection(words)]
        lines = [f"    {show(words)}" for words in related[-TRANSCRIPT_LINES:]]
        self._reports.setdefault(topic, "\n".join([*lines, f"  > {subject}", f"  trawl: {ours}", f"  redis: {theirs}"]))
