import argparse
import dataclasses
import fnmatch
import os
import platform
import shlex
import shutil
import sys
from pathlib import Path

from support import built_program, server_binary
from support.references import PACKAGES, installed

from . import chart, report
from .contestant import Contestant, Kind
from .generator import Generator
from .module_rows import MODULE_ROWS
from .rows import HEADLINE, ROWS, Row
from .schedule import Schedule
from .trials import Bench

ALL_ROWS = [*ROWS, *MODULE_ROWS]


def program(name: str) -> Path:
    if name in PACKAGES:
        if (binary := installed(name)) is None:
            raise argparse.ArgumentTypeError(f"{name} is not installed: run scripts/install-references")
        return binary
    if (found := shutil.which(name)) is None:
        raise argparse.ArgumentTypeError(f"{name} is not a program")
    return Path(found).absolute()


def peer_with_flags(text: str) -> tuple[Path, list[str]]:
    name, dashes, flags = text.partition(" --")
    return program(name), shlex.split(dashes + flags)


def selected_rows(names: str) -> list[Row]:
    chosen: set[str] = set()
    for name in names.split(","):
        matches = HEADLINE if name == "headline" else fnmatch.filter([row.name for row in ALL_ROWS], name)
        if not matches:
            raise argparse.ArgumentTypeError(f"no row is called {name}")
        chosen.update(matches)
    return [row for row in ALL_ROWS if row.name in chosen]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/bench/run", description="Runs Trawl and its peers side by side.",
                                     epilog=f"Rows: {', '.join(row.name for row in ALL_ROWS)}.")
    parser.add_argument("peers", nargs="*", type=peer_with_flags, metavar="PEER",
                        help=f"a Redis-like or Pogocache binary, or one of {', '.join(PACKAGES)}; "
                             "its flags may follow within the same argument")
    parser.add_argument("--rows", type=selected_rows, default=ALL_ROWS,
                        help="names or globs with commas between, or 'headline' (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="samples of each figure; slow rows take fewer (5)")
    parser.add_argument("--keys", type=int, default=1_000_000, help="the standard load; other sizes follow (1000000)")
    parser.add_argument("--seconds", type=float, default=0.3, help="the length of one sample of a steady load (0.3)")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the ratios in this SVG file")
    arguments = parser.parse_args()
    if arguments.rounds < 1 or arguments.keys < 100 or not 0.001 <= arguments.seconds <= 60:
        parser.error("it takes at least 1 round, at least 100 keys, and from 0.001 to 60 seconds")
    if arguments.chart and not arguments.chart.parent.is_dir():
        parser.error(f"{arguments.chart.parent} is not a directory")
    return arguments


def line_up(peers: list[tuple[Path, list[str]]]) -> list[Contestant]:
    contestants = [Contestant("Trawl", Kind.TRAWL, server_binary())]
    for place, peer in enumerate((Contestant.peer(binary, *flags) for binary, flags in peers), 1):
        taken = any(peer.name == other.name for other in contestants)
        contestants.append(dataclasses.replace(peer, name=f"{peer.name} ({place})") if taken else peer)
    return [*contestants, Contestant("Floor", Kind.FLOOR, built_program("trawl-bench-floor"))]


def conditions(arguments: argparse.Namespace, cores: int) -> str:
    models = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    processor = models[0].split(":")[1].strip() if models else platform.machine()
    return (f"{processor}, {cores} cores, Linux {platform.release().split('-')[0]}. {arguments.keys:,} keys; medians "
            f"of up to {arguments.rounds} rounds, ± half their range.\nA ratio above 1 means that Trawl is ahead; "
            "× Redis is against the best Redis-like peer on that row.")


def main() -> int:
    arguments = parse_arguments()
    try:
        contestants = line_up(arguments.peers)
        bench = Bench(Generator(built_program("trawl-bench-load")), arguments.keys, arguments.seconds)
    except (OSError, ValueError) as error:
        sys.exit(str(error))

    cores = sorted(os.sched_getaffinity(0))
    if len(cores) == 1:
        print("With one core, the load competes with the server.", file=sys.stderr)
    os.sched_setaffinity(0, {cores[0]})
    schedule = Schedule(bench, contestants, arguments.rounds, server_core=cores[-1])
    schedule.run(arguments.rows)

    print(conditions(arguments, len(cores)), report.markdown(schedule.results, contestants), sep="\n\n")
    if arguments.chart:
        arguments.chart.write_text(chart.svg(schedule.results), encoding="utf-8")
    for failure in schedule.failures:
        print(f"failed: {failure}", file=sys.stderr)
    return 1 if schedule.failures else 0


if __name__ == "__main__":
    sys.exit(main())
