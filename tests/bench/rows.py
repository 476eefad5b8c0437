"""The table: each row's work, who takes part, and its targets. Titles give the sizes of the standard load."""

from dataclasses import dataclass

from . import trials
from .contestant import Kind
from .figure import AtMost, Beats, Figure, Measure, Target
from .generator import ANY_INTEGER, OK, Exchange, bulk, number
from .trials import GET, KEY, MEMBER, SET, STRINGS, VALUE, Data, Trial

COMMAND_CPU = Measure("Server CPU a command, ns")
THROUGHPUT = Measure("Thousands of commands a second", more_is_better=True)
JOB_CPU = Measure("Server CPU, ms")
WALL_TIME = Measure("Wall time, ms")
BYTES_EACH = Measure("Resident bytes each")
KIBIBYTES = Measure("Resident memory, KiB")
PROPORTION = Measure("Proportions")

TRAWL_ALONE = frozenset({Kind.TRAWL})
FULL_SERVERS = TRAWL_ALONE | {Kind.REDIS}
STRING_SERVERS = FULL_SERVERS | {Kind.POGOCACHE}
EVERYONE = STRING_SERVERS | {Kind.FLOOR}


@dataclass(frozen=True)
class Row:
    """Rows with `data` share servers that were loaded once. The others get an empty server for each sample."""

    name: str
    figures: tuple[Figure, ...]
    trial: Trial
    kinds: frozenset[Kind] = FULL_SERVERS
    data: Data | None = None
    most_rounds: int | None = None
    needs: str | None = None  # A command that not every peer has.


def _redis(ratio: float) -> Beats:
    return Beats(Kind.REDIS, ratio)


def _figure(title: str, measure: Measure, *targets: Target) -> tuple[Figure, ...]:
    return (Figure(title, measure, targets),)


def _command(title: str, *targets: Target) -> tuple[Figure, ...]:
    return _figure(title, COMMAND_CPU, *(targets or [_redis(1)])) + _figure(title, THROUGHPUT)


def _get_and_set(pipeline: int, *targets: Target) -> list[Row]:
    depth = f"pipeline {pipeline}" if pipeline > 1 else "no pipeline"
    return [Row(f"{name.lower()}-{pipeline}", _command(f"{name}, {depth}", *targets), trials.steady(exchange, pipeline),
                EVERYONE, STRINGS) for name, exchange in (("GET", GET), ("SET", SET))]


def _growing(request: str, reply: bytes, kinds: frozenset[Kind] = FULL_SERVERS) -> Row:
    name = request.split()[0]
    return Row(name.lower(), _command(name), trials.growing(Exchange(request, reply)), kinds)


def _large_values(label: str, size: int, share: float, pipeline: int) -> list[Row]:
    value = VALUE.ljust(size, "x")
    data = Data(Exchange(f"SET {KEY} {value}", OK), share)
    return [Row(f"{name}-{label}".lower().replace(" ", ""), _command(f"{name} of {label}, pipeline {pipeline}"),
                trials.steady(exchange, pipeline, data), STRING_SERVERS, data)
            for name, exchange in (("GET", Exchange(GET.request, bulk(value))), ("SET", data.exchange))]


def _memory(name: str, title: str, data: Data, target: Target, kinds: frozenset[Kind] = FULL_SERVERS) -> Row:
    return Row(f"memory-{name}", _figure(title, BYTES_EACH, target), trials.bytes_each(data), kinds, most_rounds=2)


_MGET = Exchange("MGET " + " ".join(f"key:{number(i)}" for i in range(10)),
                 b"*10\r\n" + b"".join(bulk(f"val:{number(i)}") for i in range(10)))

ROWS = [
    *_get_and_set(64, _redis(3), Beats(Kind.POGOCACHE, 1.8)),
    *_get_and_set(16, _redis(2), Beats(Kind.POGOCACHE, 1)),
    *_get_and_set(1, _redis(1), Beats(Kind.FLOOR, 1 / 1.1)),
    Row("scan", _figure("Full SCAN, COUNT 1000", JOB_CPU, _redis(6)), trials.full_scan("SCAN"),
        STRING_SERVERS, STRINGS),
    Row("scan-match", _figure("SCAN for 100 keys, default COUNT", WALL_TIME, _redis(20)), trials.scan_for_a_hundred,
        STRING_SERVERS, STRINGS, most_rounds=3),
    Row("prefix-scan", _figure("SCAN for 100 keys, with prefix-index", WALL_TIME, _redis(1000)),
        trials.with_prefix_index(trials.scan_for_a_hundred, STRINGS), most_rounds=3),
    Row("new-keys", _command("SET of new keys"), trials.growing(SET), most_rounds=3),
    Row("prefix-new-keys", _command("SET of new keys, with prefix-index"),
        trials.with_prefix_index(trials.growing(SET)), most_rounds=3),
    Row("prefix-memory", _figure("A key, with prefix-index", BYTES_EACH, AtMost(68)),
        trials.with_prefix_index(trials.bytes_each(STRINGS)), most_rounds=2),
    Row("keys", _figure("KEYS with a prefix", JOB_CPU, _redis(4)), trials.keys_with_prefix, STRING_SERVERS, STRINGS),
    Row("mget", _command("MGET of 10 keys"), trials.steady(_MGET, 16), STRING_SERVERS, STRINGS),
    Row("evalsha", _command("EVALSHA of one GET"), trials.evalsha, data=STRINGS),
    Row("hscan", _figure("HSCAN of 1M fields", JOB_CPU, _redis(4)), trials.full_scan("HSCAN hash"),
        data=trials.BIG_HASH, most_rounds=3),
    Row("sscan", _figure("SSCAN of 1M members", JOB_CPU, _redis(4)), trials.full_scan("SSCAN set"),
        data=trials.BIG_SET, most_rounds=3),
    _growing(f"HSET hash {MEMBER} {VALUE}", ANY_INTEGER),
    _growing(f"SADD set {MEMBER}", ANY_INTEGER),
    _growing(f"ZADD zset {number(1)} {MEMBER}", ANY_INTEGER),
    _growing(f"LPUSH list {VALUE}", ANY_INTEGER),
    _growing(f"XADD stream * field {VALUE}", b"$~\r\n~-~\r\n"),
    _growing(f"INCR {KEY}", ANY_INTEGER, STRING_SERVERS),
    Row("lrange", _command("LRANGE of 100"), trials.lrange),
    Row("publish", _command("PUBLISH to 100 subscribers"), trials.publish),
    *_large_values("4 KB", 4096, share=0.01, pipeline=16),
    *_large_values("1 MB", trials.MEGABYTE, share=0.0001, pipeline=1),
    Row("get-100mb", _figure("GET of 100 MB", JOB_CPU, _redis(1)), trials.get_of_a_huge_value, most_rounds=3),
    Row("set-100mb", _figure("SET of 100 MB", JOB_CPU, _redis(1)), trials.set_of_a_huge_value, most_rounds=3),
    Row("fill", _command("Filling to 9M keys", _redis(2.5))
        + _figure("Filling to 9M keys, 99.9th-percentile wait", WALL_TIME, _redis(1.5))
        + _figure("Filling to 9M keys, peak memory to final", PROPORTION, AtMost(1.05)),
        trials.fill, STRING_SERVERS, most_rounds=2),
    Row("scan-delete", _figure("Scanning and deleting 1M keys", JOB_CPU, _redis(2)), trials.scan_and_delete,
        most_rounds=3),
    Row("scan-delete-growth", _figure("Scanning and deleting, CPU a key at 1M to 250,000", PROPORTION, AtMost(1.5)),
        trials.scan_and_delete_growth, TRAWL_ALONE, most_rounds=3),
    _memory("keys", "A key", STRINGS, AtMost(53), STRING_SERVERS),
    _memory("expiring", "A key with an expiry", trials.EXPIRING_STRINGS, AtMost(68), STRING_SERVERS),
    _memory("small-hashes", "A ten-field hash, of 100,000", trials.SMALL_HASHES, _redis(1)),
    _memory("set", "A member of a set of 1M", trials.BIG_SET, _redis(1 / 0.7)),
    _memory("hash", "A field of a hash of 1M", trials.BIG_HASH, _redis(1 / 0.7)),
    _memory("zset", "A member of a sorted set of 1M", trials.BIG_SORTED_SET, _redis(1 / 0.7)),
    Row("tenfold", _figure("Memory a key at 10M to 1M", PROPORTION, AtMost(1.5))
        + _figure("SCAN's CPU a key at 10M to 1M", PROPORTION, AtMost(1.5)),
        trials.tenfold_growth, TRAWL_ALONE, most_rounds=1),
    Row("flush", _figure("Data's memory still resident after FLUSHALL", PROPORTION, AtMost(0.1)), trials.flush,
        most_rounds=1),
    Row("start", _figure("From exec to the first PONG", WALL_TIME, _redis(1))
        + _figure("An idle server", KIBIBYTES, _redis(1)), trials.start, STRING_SERVERS),
    Row("save-load", _figure("Saving 1M keys", WALL_TIME, _redis(2)) + _figure("Loading 1M keys", WALL_TIME, _redis(2)),
        trials.save_and_load, most_rounds=3),
]

HEADLINE = ["get-64", "set-64", "get-16", "set-16", "get-1", "set-1", "scan", "memory-keys"]
