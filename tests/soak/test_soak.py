from pathlib import Path

from soak.growth import JOBS, measure
from soak.run import soak


def test_a_short_soak_keeps_every_promise(tmp_path: Path) -> None:
    outcome = soak(tmp_path, connections=20, seconds=1, tide_steps=20)
    assert outcome.scans >= 4 and outcome.expired > 0 and outcome.forks > 0 and outcome.connections > 100


def test_every_job_of_the_growth_table_runs() -> None:
    assert all(measure(job, 100)[0] > 0 for job in JOBS.values())
