"""The rows for the types that Redis 8 ships as modules. A peer takes part in those whose command it has."""

from . import json_trials
from .bloom_rows import BLOOM_ROWS
from .figure import AtMost, Figure
from .rows import COMMAND_CPU, PROPORTION, Row

MODULE_ROWS: list[Row] = [
    Row("json-member", (Figure("JSON.SET of a member of 1 MB", COMMAND_CPU, ()),
                        Figure("JSON.SET of a member, CPU in 1 MB to in 1 KB", PROPORTION, (AtMost(2),))),
        json_trials.one_member, needs="JSON.SET"),
    *BLOOM_ROWS,
]
