"""Prints the server's CPU time and memory for jobs of a usual size and of ten times that."""

from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from support import Argument, Client, Error, Server, server_binary
from support.resp import encode_command
from support.usage import cpu_seconds, memory

USUAL = 20_000

Job = Callable[[Client, int], object]


def run_all(redis: Client, commands: Sequence[Sequence[Argument]]) -> None:
    # In one long pipeline, the requests that wait for their turn would count as the job's memory.
    for start in range(0, len(commands), 1000):
        assert not [reply for reply in redis.pipeline(commands[start:start + 1000]) if isinstance(reply, Error)]


def in_pieces(redis: Client, size: int) -> None:
    request = encode_command(["EXISTS", *range(size)])
    with Client.tcp(redis.socket.getpeername()[1]) as other:
        for start in range(0, len(request), 1000):
            redis.send_bytes(request[start:start + 1000])
            # So that each piece is read by itself.
            other("PING")
    assert redis.read() == 0


def match(pattern: Callable[[int], str]) -> Job:
    return lambda redis, size: run_all(redis, [("SET", "a" * size, 1), *[("KEYS", pattern(size))] * 20])


def each(*templates: str) -> Job:
    """Every template in turn, for each element. {n} comes in a random order, and {i} in rising order."""
    def job(redis: Client, size: int) -> None:
        numbers = Random(1).sample(range(size), size)
        for template in templates:
            run_all(redis, [template.format(n=n, i=i).split() for i, n in enumerate(numbers, 1)])

    return job


JOBS: dict[str, Job] = {
    "Parser: one request of n arguments, in pieces of 1,000 bytes": in_pieces,
    "Glob: n/10 stars, on n bytes": match(lambda size: "*a" * (size // 10) + "*b*"),
    "Glob: 100 wildcards between two stars, on n bytes": match(lambda _: "*" + "a?" * 100 + "b*"),
    "Keys: SET with expiry, GET, DEL": each("SET k{n} v EX 1{n}000", "GET k{n}", "DEL k{n}"),
    "String: APPEND, GETRANGE": each("APPEND k 12345678", "GETRANGE k {n} {n}"),
    "List: RPUSH, LINDEX, LPOP": each("RPUSH k e{n}", "LINDEX k {n}", "LPOP k"),
    "Hash: HSET, HEXPIRE, HDEL": each("HSET k f{n} v", "HEXPIRE k 1{n}000 FIELDS 1 f{n}", "HDEL k f{n}"),
    "Set: SADD, SISMEMBER, SPOP": each("SADD k m{n}", "SISMEMBER k m{n}", "SPOP k"),
    "Sorted set: ZADD, ZRANK, ZPOPMIN": each("ZADD k {n} m{n}", "ZRANK k m{n}", "ZPOPMIN k"),
    "Stream: XADD, XRANGE, XDEL": each("XADD k {i} f v", "XRANGE k {n} + COUNT 1", "XDEL k {n}"),
}


def measure(job: Job, size: int) -> tuple[float, int]:
    with TemporaryDirectory() as folder, Server(server_binary(), Path(folder)) as server:
        redis = server.connect()
        memory_before = memory(server, "VmHWM")
        time_before = cpu_seconds(server)
        job(redis, size)
        return cpu_seconds(server) - time_before, memory(server, "VmHWM") - memory_before


def main() -> None:
    print(f"| Job | CPU, n = {USUAL:,} | CPU, 10 n | Ratio | Memory, n | Memory, 10 n |")
    print("|---" * 6 + "|")
    for name, job in JOBS.items():
        (time, peak), (time10, peak10) = (min(measure(job, size) for _ in range(2)) for size in (USUAL, 10 * USUAL))
        print(f"| {name} | {time * 1e3:.1f} ms | {time10 * 1e3:.0f} ms | {time10 / time:.1f} "
              f"| {peak / 1e6:.2f} MB | {peak10 / 1e6:.2f} MB |", flush=True)


if __name__ == "__main__":
    main()
