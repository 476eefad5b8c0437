"""The rows for the types that Redis 8 ships as modules. A peer takes part in those whose command it has."""

from . import json_trials, vector_trials
from .bloom_rows import BLOOM_ROWS
from .contestant import Kind
from .figure import AtMost, Beats, Figure
from .rows import BYTES_EACH, COMMAND_CPU, PROPORTION, Row
from .series_rows import SERIES_ROWS

MODULE_ROWS: list[Row] = [
    Row("json-member", (Figure("JSON.SET of a member of 1 MB", COMMAND_CPU, ()),
                        Figure("JSON.SET of a member, CPU in 1 MB to in 1 KB", PROPORTION, (AtMost(2),))),
        json_trials.one_member, needs="JSON.SET"),
    *BLOOM_ROWS,
    *SERIES_ROWS,
    Row("vectors", (Figure("VADD, to 100,000 of 128 dimensions", COMMAND_CPU, (Beats(Kind.REDIS, 1),)),
                    Figure("VSIM of those, at 95% recall", COMMAND_CPU, (Beats(Kind.REDIS, 1),)),
                    Figure("A vector of 128 dimensions, of 100,000", BYTES_EACH, (Beats(Kind.REDIS, 1),))),
        vector_trials.add_and_search, most_rounds=1, needs="VADD"),
]
