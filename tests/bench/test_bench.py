"""The benchmark at a tiny size. Nothing here depends on how fast anything is."""

import subprocess
from collections.abc import Iterator
from os import sched_getaffinity
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bench import report, trials
from bench.contestant import Contestant, Instance, Kind
from bench.figure import AtMost, Beats, Figure, Result
from bench.generator import Exchange, Generator, bulk
from bench.module_rows import MODULE_ROWS
from bench.rows import COMMAND_CPU, ROWS, THROUGHPUT
from support import ROOT, built_program, real_server, reference_binary, server_binary
from support.references import PACKAGES


@pytest.fixture
def generator() -> Generator:
    return Generator(built_program("trawl-bench-load"))


@pytest.fixture
def hundred_keys(generator: Generator) -> Iterator[Instance]:
    with Instance(Contestant("Trawl", Kind.TRAWL, server_binary()), max(sched_getaffinity(0))) as server:
        generator.fill(server, trials.SET, 100)
        yield server


def test_every_row_runs_and_is_reported(tmp_path: Path) -> None:
    chart = tmp_path / "chart.svg"
    run = subprocess.run([ROOT / "tests/bench/run", reference_binary(), "--keys=1000", "--rounds=1", "--seconds=0.01",
                          f"--chart={chart}"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    titles = [line.split(" | ")[0].removeprefix("| ") for line in run.stdout.splitlines()]
    assert {figure.title for row in [*ROWS, *MODULE_ROWS] for figure in row.figures} <= set(titles)
    assert "GET, pipeline 64" in [element.text for element in ElementTree.parse(chart).iter()]


@pytest.mark.parametrize("package", PACKAGES)
def test_an_installed_server_is_a_peer_by_its_package_name(package: str) -> None:
    real_server(package)
    run = subprocess.run([ROOT / "tests/bench/run", package, "--keys=100", "--rounds=1", "--seconds=0.01",
                          "--rows=zadd"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert f"| {package.replace('-server=', ' ').capitalize()} |" in run.stdout


@pytest.mark.parametrize("damage", ["SET key:000000000007 val:000000000008", "DEL key:000000000007"])
def test_a_wrong_value_ends_the_load(generator: Generator, hundred_keys: Instance, damage: str) -> None:
    assert generator.fill(hundred_keys, trials.GET, 100).requests == 100
    hundred_keys.client(damage)
    with pytest.raises(RuntimeError, match="wrong reply"):
        generator.fill(hundred_keys, trials.GET, 100)


def test_a_reply_that_is_too_short_is_not_waited_for(generator: Generator, hundred_keys: Instance) -> None:
    with pytest.raises(RuntimeError, match=r"wrong reply: \$-1"):
        generator.fill(hundred_keys, Exchange("GET absent", bulk("x" * 100_000)), 1)


def test_a_scan_must_return_every_key_and_no_other(generator: Generator, hundred_keys: Instance) -> None:
    with pytest.raises(RuntimeError, match="missed 2 elements"):
        generator.scan(hundred_keys, "SCAN", "", 102)
    with pytest.raises(RuntimeError, match="wrong reply: key:000000000099"):
        generator.scan(hundred_keys, "SCAN", "", 99)


def test_ratios_are_against_the_best_peer_of_each_figure() -> None:
    trawl, first, second = (Contestant(name, kind, Path(name))
                            for name, kind in [("Trawl", Kind.TRAWL), ("A", Kind.REDIS), ("B", Kind.REDIS)])
    samples = {trawl: [90.0, 100.0, 130.0], first: [400.0], second: [250.0]}
    results = [Result(Figure("GET", COMMAND_CPU, (Beats(Kind.REDIS, 3), AtMost(100))), samples),
               Result(Figure("GET", THROUGHPUT), samples)]
    lines = report.markdown(results, [trawl, first, second]).splitlines()
    assert lines[2] == "| GET | 100 ±20% | 400 | 250 | 2.50 | 3× Redis: **missed**; ≤ 100: met |"
    assert lines[6] == "| GET | 100 ±20% | 400 | 250 | 0.25 |"
