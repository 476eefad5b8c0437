"""Runs mixed commands, expiry, resizes, saves, disconnects and checked scans against a new server on loopback."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .run import early_and_late, soak

MOST_GROWTH = 1.1


def main() -> None:
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    parser.add_argument("--connections", type=int, default=1000)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--core-share", type=float, default=1, help="of one core, for the load")
    options = parser.parse_args()
    if options.connections < 1 or not 0 < options.core_share <= 1:
        parser.error("give at least one connection, and a share above 0 and up to 1")
    with TemporaryDirectory() as folder:
        outcome = soak(Path(folder), options.connections, options.seconds, core_share=options.core_share)
    print(f"{outcome.commands:,} commands, {outcome.connections:,} connections made, {outcome.expired:,} keys expired, "
          f"{outcome.forks} saves and rewrites, {len(outcome.used)} tides, {outcome.scans:,} whole scans checked")
    flat = True
    for name, readings in (("used_memory", outcome.used), ("resident", outcome.resident)):
        early, late = early_and_late(readings)
        print(f"{name}: {early / 1e6:.1f} MB in the second quarter, {late / 1e6:.1f} MB in the last")
        flat = flat and late <= early * MOST_GROWTH
    sys.exit(0 if flat else "memory has grown")


main()
