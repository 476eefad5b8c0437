"""Queues jobs, has RQ's forking worker do them, and reports."""

import json
import os
from datetime import datetime, timezone

from redis import Redis
from rq import Queue, Retry, Worker, get_current_job


def flaky() -> str:
    attempt = get_current_job().connection.incr("attempts")
    if attempt < 3:
        raise ValueError("not yet")
    return f"attempt {attempt}"


def main() -> None:
    connection = Redis.from_url(os.environ["REDIS_URL"])
    queue = Queue(connection=connection)
    plain = queue.enqueue("operator.add", 2, 3)
    jobs = {
        "plain": plain,
        "dependent": queue.enqueue("operator.mul", 4, 5, depends_on=plain),
        "scheduled": queue.enqueue_at(datetime(2000, 1, 1, tzinfo=timezone.utc), "operator.neg", 7),
        "retried": queue.enqueue("rq_jobs.flaky", retry=Retry(max=2)),
        "failed": queue.enqueue("operator.truediv", 1, 0),
    }
    Worker([queue], connection=connection).work(burst=True, with_scheduler=True, logging_level="CRITICAL")

    print(json.dumps({
        **{name: [job.get_status(), job.return_value()] for name, job in jobs.items()},
        "reason": jobs["failed"].latest_result().exc_string.splitlines()[-1],
        "counts": [len(queue), queue.finished_job_registry.count, queue.failed_job_registry.count],
    }))


if __name__ == "__main__":
    main()
