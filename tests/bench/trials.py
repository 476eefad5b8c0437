"""The data sets, and the measurements. A trial takes one sample of each of its row's figures from one server."""

import functools
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from support.resp import encode_command

from .contestant import Instance, Kind
from .generator import CONNECTIONS, OK, Exchange, Generator, Totals, bulk, number

KEY, VALUE, MEMBER = f"key:{number()}", f"val:{number()}", f"mem:{number()}"
GET = Exchange(f"GET {KEY}", bulk(VALUE))
SET = Exchange(f"SET {KEY} {VALUE}", OK)
ADDED = b":1\r\n"
SCRIPT = "return redis.call('GET', KEYS[1])"
LIST_ITEMS = [f"val:{index:012}" for index in range(1000)]
LRANGE = Exchange("LRANGE list 0 99", encode_command(LIST_ITEMS[:100]))

HUNDRED_KEYS = f"key:{'0' * 10}*"
MEGABYTE = 2**20


@dataclass(frozen=True)
class Bench:
    generator: Generator
    keys: int  # The standard load's. Every other size is a multiple of it.
    seconds: float  # Of one sample of a steady load.

    def scaled(self, share: float) -> int:
        return max(1, round(self.keys * share))

    def settle(self) -> None:
        """Leaves a server time to finish a rehash and to give memory back."""
        time.sleep(2 * self.seconds)


Sample = tuple[float, ...]
Trial = Callable[[Bench, Instance], Sample]


@dataclass(frozen=True)
class Data:
    """What a server holds once it has had `exchange` for each number below `share` times the standard keys."""

    exchange: Exchange
    share: float = 1

    def load(self, bench: Bench, server: Instance) -> None:
        count = bench.scaled(self.share)
        bench.generator.fill(server, self.exchange, count, batch=max(1, MEGABYTE // 32 // len(self.exchange.request)))


STRINGS = Data(SET)
EXPIRING_STRINGS = Data(Exchange(f"{SET.request} EX 86400", OK))
BIG_SET = Data(Exchange(f"SADD set {MEMBER}", ADDED))
BIG_HASH = Data(Exchange(f"HSET hash {MEMBER} {VALUE}", ADDED))
BIG_SORTED_SET = Data(Exchange(f"ZADD zset {number()} {MEMBER}", ADDED))
SMALL_HASHES = Data(Exchange(f"HSET {KEY} " + " ".join(f"field{i} {VALUE}" for i in range(10)), b":10\r\n"), 0.1)


def _per_command(totals: Totals) -> Sample:
    return totals.cpu_seconds / totals.requests * 1e9, totals.requests / totals.seconds / 1e3


def steady(exchange: Exchange, pipeline: int, data: Data = STRINGS) -> Trial:
    """Random requests that leave the size of the data as it is."""
    def trial(bench: Bench, server: Instance) -> Sample:
        keys = bench.scaled(data.share)
        send = functools.partial(bench.generator.send, server, exchange, pipeline=pipeline, random_below=keys,
                                 connections=min(CONNECTIONS, keys))
        send(seconds=bench.seconds / 8)  # The others' turns have left the caches cold.
        return _per_command(send(seconds=bench.seconds))
    return trial


def growing(exchange: Exchange) -> Trial:
    """A fixed number of random requests, so that a faster server does not face more data."""
    def trial(bench: Bench, server: Instance) -> Sample:
        return _per_command(bench.generator.send(server, exchange, pipeline=16, requests=bench.scaled(0.2),
                                                 random_below=bench.keys))
    return trial


def lrange(bench: Bench, server: Instance) -> Sample:
    server.expect(len(LIST_ITEMS), "RPUSH list", *LIST_ITEMS)
    return steady(LRANGE, 16)(bench, server)


def evalsha(bench: Bench, server: Instance) -> Sample:
    return steady(Exchange(f"EVALSHA {server.client('SCRIPT LOAD', SCRIPT)} 1 {KEY}", GET.reply), 16)(bench, server)


def publish(bench: Bench, server: Instance) -> Sample:
    return _per_command(bench.generator.publish(server, subscribers=100, requests=bench.scaled(0.005)))


def full_scan(command: str) -> Trial:
    def trial(bench: Bench, server: Instance) -> Sample:
        return (bench.generator.scan(server, command, "COUNT 1000", bench.keys).cpu_seconds * 1e3,)
    return trial


def scan_for_a_hundred(bench: Bench, server: Instance) -> Sample:
    return (bench.generator.scan(server, "SCAN", f"MATCH {HUNDRED_KEYS}", 100).seconds * 1e3,)


def with_prefix_index(trial: Trial, data: Data | None = None) -> Trial:
    """Only Trawl has the index. The peers do the same work without one."""
    def indexed(bench: Bench, server: Instance) -> Sample:
        if server.contestant.kind is Kind.TRAWL:
            server.expect("OK", "CONFIG SET prefix-index yes")
        if data:
            data.load(bench, server)
        return trial(bench, server)
    return indexed


def keys_with_prefix(_: Bench, server: Instance) -> Sample:
    before = server.cpu_seconds()
    found = server.client("KEYS", HUNDRED_KEYS)
    spent = server.cpu_seconds() - before
    if not isinstance(found, list) or sorted(found) != [f"key:{index:012}" for index in range(100)]:
        raise RuntimeError(f"KEYS gave {found!r:.200}")
    return (spent * 1e3,)


def _exchange_a_huge_value(bench: Bench, server: Instance, exchange: Callable[[str], Exchange]) -> Sample:
    value = "x" * bench.scaled(100 * MEGABYTE / 1e6)
    server.expect("OK", "SET huge", value)
    totals = bench.generator.send(server, exchange(value), pipeline=1, requests=4, connections=1)
    return (totals.cpu_seconds / totals.requests * 1e3,)


def get_of_a_huge_value(bench: Bench, server: Instance) -> Sample:
    return _exchange_a_huge_value(bench, server, lambda value: Exchange("GET huge", bulk(value)))


def set_of_a_huge_value(bench: Bench, server: Instance) -> Sample:
    return _exchange_a_huge_value(bench, server, lambda value: Exchange(f"SET huge {value}", OK))


def fill(bench: Bench, server: Instance) -> Sample:
    totals = bench.generator.fill(server, SET, bench.scaled(9), batch=100)
    bench.settle()
    return *_per_command(totals), totals.slow_wait * 1e3, server.peak_bytes() / server.resident_bytes()


def _scan_and_delete(bench: Bench, server: Instance, keys: int) -> Totals:
    bench.generator.fill(server, SET, keys)
    totals = bench.generator.scan(server, "SCAN", "COUNT 1000", keys, deleting=True)
    server.expect(0, "DBSIZE")
    return totals


def scan_and_delete(bench: Bench, server: Instance) -> Sample:
    return (_scan_and_delete(bench, server, bench.keys).cpu_seconds * 1e3,)


def scan_and_delete_growth(bench: Bench, server: Instance) -> Sample:
    few, many = (_scan_and_delete(bench, server, keys).cpu_seconds / keys for keys in (bench.scaled(0.25), bench.keys))
    return (many / few,)


def _resident_growth(bench: Bench, server: Instance, data: Data) -> int:
    idle = server.resident_bytes()
    data.load(bench, server)
    bench.settle()
    return server.resident_bytes() - idle


def bytes_each(data: Data) -> Trial:
    def trial(bench: Bench, server: Instance) -> Sample:
        return (_resident_growth(bench, server, data) / bench.scaled(data.share),)
    return trial


def tenfold_growth(bench: Bench, server: Instance) -> Sample:
    def per_key(share: int) -> tuple[float, float]:
        server.restart()
        keys = bench.scaled(share)
        memory = _resident_growth(bench, server, Data(SET, share))
        scans = [bench.generator.scan(server, "SCAN", "COUNT 1000", keys).cpu_seconds for _ in range(3)]
        return max(memory, 1) / keys, statistics.median(scans) / keys

    return tuple(many / few for few, many in zip(per_key(1), per_key(10)))


def flush(bench: Bench, server: Instance) -> Sample:
    idle = server.resident_bytes()
    full = max(_resident_growth(bench, server, STRINGS), 1)
    server.expect("OK", "FLUSHALL")
    bench.settle()
    return (max(server.resident_bytes() - idle, 0) / full,)


def start(_: Bench, server: Instance) -> Sample:
    return server.seconds_to_start * 1e3, server.resident_bytes() / 1024


def save_and_load(bench: Bench, server: Instance) -> Sample:
    STRINGS.load(bench, server)
    started = time.perf_counter()
    server.expect("OK", "SAVE")
    saving = time.perf_counter() - started
    server.restart()
    server.expect(bench.keys, "DBSIZE")
    bench.generator.send(server, GET, pipeline=16, requests=1000, random_below=bench.keys)
    return saving * 1e3, server.seconds_to_start * 1e3
