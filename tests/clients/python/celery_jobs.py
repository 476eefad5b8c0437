"""Celery's worker loads this module for its tasks. Run as a program, it sends them and reports."""

import json
import os
from typing import Any

from celery import Celery, chord

app = Celery("celery_jobs", broker=os.environ["REDIS_URL"], backend=os.environ["REDIS_URL"])


def _add(left: int, right: int) -> int:
    return left + right


def _total(numbers: list[int]) -> int:
    return sum(numbers)


def _flaky(task: Any) -> str:
    if task.request.retries < 2:
        raise task.retry(countdown=0)
    return f"attempt {task.request.retries + 1}"


def _doomed() -> None:
    raise ValueError("no luck")


add = app.task(_add, name="add")
total = app.task(_total, name="total")
flaky = app.task(_flaky, name="flaky", bind=True)
doomed = app.task(_doomed, name="doomed")

if __name__ == "__main__":
    print(json.dumps({
        "plain": add.delay(2, 3).get(),
        "delayed": add.apply_async((4, 5), countdown=0.2).get(),
        "retried": flaky.delay().get(),
        "failed": repr(doomed.delay().get(propagate=False)),
        "chain": (add.s(1, 2) | add.s(10))().get(),
        "chord": chord(add.s(number, number) for number in range(10))(total.s()).get(),
        "broadcast": app.control.ping(timeout=30, limit=1),
    }))
