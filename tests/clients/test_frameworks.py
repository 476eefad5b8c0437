"""Job queues and caches, unchanged and with their real workers."""

import sys

from clients.programs import address_of, in_background, report_of
from support import Client, Server


def test_bullmq(server: Server, redis: Client) -> None:
    assert report_of(["node", "node/bullmq_jobs.js"], address_of(server)) == {
        "plain": 5,
        "waitedForItsDelay": True,
        "retried": "attempt 3",
        "failed": "failed: no luck",
        "flow": 10,
        "failures": [["doomed", 2]],
        "counts": {"completed": 6, "failed": 1, "delayed": 0, "waiting": 0, "active": 0},
        "workers": 1,
    }
    assert redis("KEYS bull:work:[0-9]*") == []


def test_celery(server: Server) -> None:
    worker = [sys.executable, "-m", "celery", "--app=celery_jobs", "worker", "--pool=solo", "--hostname=worker@test"]
    with in_background(worker, address_of(server)):
        assert report_of([sys.executable, "python/celery_jobs.py"], address_of(server)) == {
            "plain": 5,
            "delayed": 9,
            "retried": "attempt 3",
            "failed": "ValueError('no luck')",
            "chain": 13,
            "chord": 90,
            "broadcast": [{"worker@test": {"ok": "pong"}}],
        }


def test_rq(server: Server) -> None:
    assert report_of([sys.executable, "python/rq_jobs.py"], address_of(server)) == {
        "plain": ["finished", 5],
        "dependent": ["finished", 20],
        "scheduled": ["finished", -7],
        "retried": ["finished", "attempt 3"],
        "failed": ["failed", None],
        "reason": "ZeroDivisionError: division by zero",
        "counts": [0, 4, 1],
    }


def test_sidekiq(server: Server) -> None:
    with in_background(["sidekiq", "--require", "./ruby/sidekiq_jobs.rb", "--concurrency", "2"], address_of(server)):
        assert report_of(["ruby", "ruby/sidekiq_jobs.rb"], address_of(server)) == {
            "plain": "now",
            "scheduled": "later",
            "retried": ["not yet", "again"],
            "dead": "no luck",
            "concurrency": 2,
            "enqueued": 0,
        }


def test_django_redis(server: Server) -> None:
    assert report_of([sys.executable, "python/django_cache.py"], address_of(server)) == {
        "object": {"languages": ["fr", "ja"]},
        "expires": True,
        "added_again": False,
        "incremented": 42,
        "many": {"page:1": 1, "page:2": 2},
        "locked_twice": False,
        "iterated": 500,
        "deleted": 500,
        "left": ["profile", "visits"],
    }
