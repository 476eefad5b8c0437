"""The sweep at a tiny size. Nothing here depends on how fast anything is."""

import re
import subprocess
from collections import Counter
from dataclasses import replace
from fnmatch import fnmatch
from os import sched_getaffinity

from bench.contestant import Contestant, Kind
from bench.sweep import report
from bench.sweep.compare import Costs, Outcome, Sweep
from bench.sweep.coverage import LEFT_OUT, OUT_BY_RULE, TABLE, command_names
from bench.sweep.row import Row, rows
from bench.sweep.stage import Data
from support import ROOT, Client, real_server, server_binary
from support.references import REDIS_8

NOTHING = Data("nothing", lambda _: None, scale=0, small_sizes=(1,), census="DBSIZE")


def test_each_command_has_a_row_or_a_reason(redis: Client) -> None:
    listed = set(redis("COMMAND LIST"))
    declared = listed - {name.split("|")[0] for name in listed if "|" in name}
    swept = {name for _, table_rows in TABLE for row in table_rows for name in command_names(row)}
    excuses = [pattern for patterns in LEFT_OUT.values() for pattern in patterns]
    unswept = {name.lower() for name in declared} - swept
    assert [name for name in unswept if not any(fnmatch(name, each) for each in excuses + OUT_BY_RULE)] == []
    assert [each for each in excuses if not any(fnmatch(name, each) for name in unswept)] == []


def brief_sweep(peer: Contestant) -> Sweep:
    trawl = Contestant("Trawl", Kind.TRAWL, server_binary())
    return Sweep(trawl, peer, max(sched_getaffinity(0)), n=1, rounds=1, retries=0, longest_batch=1)


def test_every_row_runs_on_both_servers() -> None:
    sweep = brief_sweep(Contestant.peer(real_server(REDIS_8)))
    outcomes = [outcome for data, table_rows in TABLE
                for outcome in sweep.run(replace(data, scale=0, small_sizes=(10,)), table_rows)]
    assert [(report.title(each), each.failure, each.peer_refusal) for each in outcomes if not each.is_compared] == []


def test_rows_are_chosen_by_data_and_command() -> None:
    run = subprocess.run([ROOT / "tests/bench/run", "--sweep", real_server(REDIS_8), "-n1", "--retries=0", "--batch=5",
                          "--all", "--rows=set:scard,zlex*"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert Counter(re.findall(r"^\| (\S+ `\w+).* ns ", run.stdout, re.MULTILINE)) == {
        "set: `SCARD": 4, "dictionary: `ZLEXCOUNT": 4}


def test_a_row_fails_if_it_is_refused_or_changes_the_data() -> None:
    sweep = brief_sweep(Contestant("Itself", Kind.TRAWL, server_binary()))
    outcomes = sweep.run(NOTHING, rows("GET", "SET key value", "GET key"))
    assert [outcome.failure for outcome in outcomes] == ["at 1: ERR", "at 1: DBSIZE went from 0 to 1", ""]


def test_a_row_is_listed_if_it_costs_more_or_grows_faster() -> None:
    outcomes = [Outcome(NOTHING, Row(name), (1, 10), {1: Costs(100, 400), 10: Costs(ours, theirs)})
                for name, ours, theirs in [("WINS", 1000, 4000), ("DEAR", 200, 160), ("STEEP", 390, 400)]]
    lines = [line for line in report.markdown(outcomes, "Peer", lists_all=False).splitlines() if "nothing" in line]
    assert lines == ["| nothing: `DEAR` | 10 | 200 ns | 160 ns | 0.80 |", "| nothing: `STEEP` | 3.9× | 1.0× | 1.03 |"]
