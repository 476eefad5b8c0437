"""The rows for Bloom filters."""

from . import trials
from .contestant import Instance, Kind
from .figure import Beats, Figure
from .generator import ANY_INTEGER, Exchange
from .rows import BYTES_EACH, COMMAND_CPU, THROUGHPUT, Row
from .trials import ADDED, KEY, MEMBER, Bench, Data, Sample, Trial

AS_REDIS = (Beats(Kind.REDIS, 1),)
ADD = Exchange(f"BF.ADD filter {MEMBER}", ANY_INTEGER)


def _reserved(trial: Trial, share: float) -> Trial:
    def with_room(bench: Bench, server: Instance) -> Sample:
        server.expect("OK", f"BF.RESERVE filter 0.01 {bench.scaled(share)}")
        return trial(bench, server)
    return with_room


def _adding(name: str, title: str, trial: Trial) -> Row:
    return Row(name, (Figure(title, COMMAND_CPU, AS_REDIS), Figure(title, THROUGHPUT, ())), trial, needs="BF.ADD")


def _memory(name: str, title: str, data: Data) -> Row:
    return Row(name, (Figure(title, BYTES_EACH, AS_REDIS),), trials.bytes_each(data), most_rounds=2, needs="BF.ADD")


BLOOM_ROWS = [
    _adding("bf-add", "BF.ADD, with room for 10M items", _reserved(trials.growing(ADD), 10)),
    _adding("bf-add-growing", "BF.ADD, growing from 100 items", trials.growing(ADD)),
    _memory("bf-memory", "Item of a Bloom filter that has grown to 1M", Data(ADD)),
    _memory("bf-memory-small", "Bloom filter with room for 100 items", Data(Exchange(f"BF.ADD {KEY} a", ADDED), 0.1)),
]
