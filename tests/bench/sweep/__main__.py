import argparse
import os
import resource
import sys
import time
from fnmatch import fnmatch

from support import server_binary

from ..__main__ import program
from ..contestant import Contestant, Kind
from . import report
from .compare import Sweep
from .coverage import TABLE, command_names
from .row import Table


def selected_rows(patterns: str) -> Table:
    def is_chosen(pattern: str, data: str, commands: set[str]) -> bool:
        data_pattern, _, command_pattern = pattern.lower().rpartition(":")
        return fnmatch(data, data_pattern or "*") and any(fnmatch(name, command_pattern or "*") for name in commands)

    table = [(data, [row for row in rows
                     if any(is_chosen(each, data.name, command_names(row)) for each in patterns.split(","))])
             for data, rows in TABLE]
    if not any(rows for _, rows in table):
        raise argparse.ArgumentTypeError(f"no row matches {patterns}")
    return [(data, rows) for data, rows in table if rows]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tests/bench/run --sweep", description="Lists the commands on which Trawl costs more than a peer.",
        epilog=f"Data sets: {', '.join(data.name for data, _ in TABLE)}.")
    parser.add_argument("peer", nargs="?", type=program, default="redis-server=8.8.0", metavar="PEER",
                        help="a Redis-like binary, or an installed server (%(default)s)")
    parser.add_argument("--rows", type=selected_rows, default=TABLE,
                        help="COMMAND, DATA: or DATA:COMMAND, as globs with commas between (default: all)")
    parser.add_argument("-n", type=int, default=10_000, help="a large collection has n and 10 n elements (%(default)s)")
    parser.add_argument("--rounds", type=int, default=2, help="samples of each figure at first (%(default)s)")
    parser.add_argument("--retries", type=int, default=2,
                        help="times that a losing row is measured again, on fresh servers (%(default)s)")
    parser.add_argument("--batch", type=int, default=500, help="the most requests in one sample (%(default)s)")
    parser.add_argument("--all", action="store_true", help="also list the rows that Trawl wins")
    arguments = parser.parse_args()
    if min(arguments.n, arguments.rounds, arguments.batch) < 1 or arguments.retries < 0:
        parser.error("-n, --rounds and --batch must be at least 1, and --retries at least 0")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    try:
        trawl, peer = Contestant("Trawl", Kind.TRAWL, server_binary()), Contestant.peer(arguments.peer)
    except (OSError, ValueError) as error:
        sys.exit(str(error))

    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[0]})
    sweep = Sweep(trawl, peer, cores[-1], arguments.n, arguments.rounds, arguments.retries, arguments.batch)
    outcomes = []
    for data, rows in arguments.rows:
        start = time.monotonic()
        outcomes += sweep.run(data, rows)
        print(f"{data.name}: {time.monotonic() - start:.0f} s", file=sys.stderr)

    print(report.markdown(outcomes, peer.name, arguments.all))
    failed = [outcome for outcome in outcomes if outcome.failure]
    for outcome in failed:
        print(f"failed: {report.title(outcome)} {outcome.failure}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
