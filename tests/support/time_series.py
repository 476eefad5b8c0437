"""Time series in each encoding, with a compaction rule of each kind."""

from typing import Any

from .client import Client

AGGREGATORS = "min max sum avg count first last range std.p std.s var.p var.s twa countnan countall".split()

# Steps of every width that the compressed form has.
_TIMES = [sum(3**power for power in range(0, count, 2)) for count in range(1, 26, 2)]

SERIES = [
    "TS.CREATE rain CHUNK_SIZE 48 DUPLICATE_POLICY sum LABELS site hill unit mm",
    "TS.CREATE hourly LABELS site hill",
    "TS.CREATERULE rain hourly AGGREGATION avg 10 3",
    "TS.MADD rain 4 1.5 rain 9 2 rain 15 7 rain 21 -3",
    *(line for name in AGGREGATORS for line in (f"TS.CREATE rain:{name} CHUNK_SIZE 48 LABELS of rain",
                                                f"TS.CREATERULE rain rain:{name} AGGREGATION {name} 100 7")),
    "TS.MADD rain 110 2 rain 120 5 rain 130 nan rain 250 11 rain 260 nan rain 270 0.125",
    "TS.CREATE wind ENCODING uncompressed CHUNK_SIZE 48 RETENTION 50 DUPLICATE_POLICY last IGNORE 2 0.5 "
    "LABELS site dale",
    *(f"TS.ADD wind {time} {time % 17}" for time in range(0, 100, 9)),
    "TS.CREATE uneven CHUNK_SIZE 64",
    *(f"TS.ADD uneven {time} {time / 7}" for time in _TIMES),
    "TS.CREATE idle",
]

# Between them, these depend on every part of those series. The writes close the open buckets.
SERIES_QUESTIONS = [
    "TS.MRANGE - + LATEST WITHLABELS FILTER of=rain", "TS.ADD rain 280 4", "TS.INCRBY rain 1 TIMESTAMP 400",
    "TS.MRANGE - + FILTER of=rain", "TS.ADD rain 9 1", "TS.DEL rain 4 4",
    "TS.MREVRANGE - + FILTER site=(hill,dale) GROUPBY site REDUCE max",
    "TS.RANGE rain 0 30 AGGREGATION twa,last 4 EMPTY", "TS.ADD wind 100 14.25",
    "TS.ADD wind 3 1", "TS.RANGE uneven - +", "TS.ADD uneven 999999999999 1", "TS.REVRANGE uneven - + COUNT 2",
    "TS.GET idle", "TS.ADD idle 0 1", "TS.MGET LATEST SELECTED_LABELS unit FILTER site=hill",
]


def answers(redis: Client) -> list[str]:
    return [repr(frame) for frame in redis.pipeline_frames(SERIES_QUESTIONS)]


def series_info(redis: Client, key: str) -> dict[str, Any]:
    """Without the memory, which is each server's own."""
    info = redis.fields("TS.INFO", key)
    del info["memoryUsage"]
    return info


def all_series(redis: Client) -> dict[str, Any]:
    return {key: (series_info(redis, key), redis("TS.RANGE", key, "-", "+", "LATEST")) for key in redis("KEYS *")}
