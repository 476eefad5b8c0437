"""What the controls tell. The fields are those of the C++ API."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FaultReport:
    id: int
    rule: list[str]
    """The arguments of TRAWL FAULT ADD."""
    fired: int


@dataclass(frozen=True)
class LogReport:
    commands: list[list[str]]
    """Oldest first, each as it was sent. Bytes that are not UTF-8 are escaped as by `os.fsdecode`."""
    dropped: int
    """How many older commands the log no longer has."""


@dataclass(frozen=True)
class TableReport:
    keys: int
    buckets: int
    new_buckets: int
    moved_buckets: int
    frontier: float
    frontier_cursor: int
    paused: bool
    fill: float
    chains: list[int]


@dataclass(frozen=True)
class ClusterNodeReport:
    id: str
    port: int
    primary_id: str
    """Empty for a primary."""
