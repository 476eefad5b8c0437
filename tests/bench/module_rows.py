"""The rows for the types that Redis 8 ships as modules. A peer takes part in those whose command it has."""

from .rows import Row

MODULE_ROWS: list[Row] = [
]
