"""Sends the same seeded commands to Trawl and to real Redis, and compares the replies. See README.md."""

from .compare import by, exact, ignoring, same_kind, shape, unordered, unordered_pairs, within
from .family import Command, Family
from .peer import blocking, fenced, whole_scan

__all__ = [
    "Command", "Family",
    "blocking", "by", "exact", "fenced", "ignoring", "same_kind", "shape", "unordered", "unordered_pairs",
    "whole_scan", "within",
]
