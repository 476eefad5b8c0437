"""An application's tests, which use the fixture."""

import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest
import redis
import redis.asyncio

from trawl_server import FaultAction, LogReport, Sandbox, Server, ServerError

HOUR = timedelta(hours=1)


@pytest.fixture
def cache(trawl: Sandbox) -> redis.Redis:
    return redis.Redis(trawl.host, trawl.port, decode_responses=True)


@pytest.mark.parametrize("_", range(4))
def test_each_test_starts_empty_and_alone(trawl: Sandbox, trawl_server: Server, cache: redis.Redis, _: int) -> None:
    assert cache.incr("runs") == 1
    assert trawl_server.sandboxes() == [trawl.name]
    assert trawl_server.show() == ""


def test_the_clock(trawl: Sandbox, cache: redis.Redis) -> None:
    noon = datetime(2031, 5, 6, 12, 0, 0, 123000, timezone.utc)
    trawl.freeze_clock()
    trawl.set_clock(noon)
    cache.set("login", "ada", ex=HOUR)
    trawl.advance_clock(HOUR - timedelta(milliseconds=1))
    assert cache.pttl("login") == 1
    trawl.advance_clock(timedelta(milliseconds=2))
    assert not cache.exists("login")
    assert trawl.clock() == noon + HOUR + timedelta(milliseconds=1)
    trawl.resume_clock()
    trawl.reset_clock()
    assert abs(trawl.clock() - datetime.now(timezone.utc)) < HOUR


def test_bad_input_changes_nothing(trawl: Sandbox) -> None:
    with pytest.raises(TypeError, match="timedelta"):
        trawl.advance_clock(3600)  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="timedelta"):
        trawl.add_fault(FaultAction.hang(), duration=5)  # type: ignore[arg-type]
    with pytest.raises(TypeError, match="command can't be"):
        trawl.add_fault(FaultAction.hang(), command=[])
    with pytest.raises(ServerError, match="valkey-9.1"):
        trawl.emulate("redis-9")
    with pytest.raises(ServerError, match="out of range"):
        trawl.pause_rehash(database=99)
    assert trawl.faults() == [] and not trawl.table().paused


def test_a_fault_lasts_for_its_block(trawl: Sandbox, cache: redis.Redis) -> None:
    with trawl.fault(FaultAction.error("ERR full"), command=["set", "incrby"], key="a*", skip=1) as fault:
        assert cache.incr("a") == 1
        with pytest.raises(redis.ResponseError, match="full"):
            cache.incr("a")
        assert cache.incr("b") == 1
        assert fault.fired == 1
    assert cache.incr("a") == 2
    assert fault.fired == 1


def test_a_fault_that_drops_everything_spares_the_controls(trawl: Sandbox, cache: redis.Redis) -> None:
    number = trawl.add_fault(FaultAction.drop(), chance=1.0, duration=HOUR)
    with pytest.raises(redis.ConnectionError):
        cache.ping()
    assert [(fault.id, fault.rule[0].upper()) for fault in trawl.faults()] == [(number, "DROP")]
    trawl.clear_faults()
    assert not trawl.remove_fault(number)

    trawl.add_fault(FaultAction.drop_reply(), category="write", times=1)
    with pytest.raises(redis.ConnectionError):
        cache.incr("visits")
    assert cache.get("visits") == "1"
    assert trawl.faults() == [] and trawl.all_faults()[-1].fired == 1


def test_outages_and_restarts(trawl: Sandbox, cache: redis.Redis) -> None:
    cache.set("k", "v")
    with trawl.outage(), pytest.raises(redis.ConnectionError):
        cache.get("k")
    with trawl.outage("readonly"), pytest.raises(redis.ReadOnlyError):
        cache.set("k", "w")
    trawl.restart(keep_data=True)
    assert redis.Redis.from_url(trawl.url).get("k") == b"v"
    trawl.restart()
    assert trawl.show() == ""


def test_the_log(trawl: Sandbox, cache: redis.Redis) -> None:
    cache.set("k", b"\xff\r\n")
    cache.strlen("k")
    assert trawl.log(command="set") == LogReport([["SET", "k", "\udcff\r\n"]], dropped=0)
    trawl.clear_log()
    trawl.start_log(keep=2)
    for key in "abc":
        cache.get(key)
    trawl.stop_log()
    cache.get("d")
    assert trawl.log() == LogReport([["GET", "b"], ["GET", "c"]], dropped=1)
    assert trawl.log(key="b", last=1).commands == [["GET", "b"]]


def test_checkpoints_and_copies(trawl: Sandbox, cache: redis.Redis) -> None:
    cache.set("k", "seeded")
    trawl.save_checkpoint("seed")
    with trawl.server.copy_sandbox(trawl.name) as copy:
        cache.set("k", "changed")
        assert copy.show() == '"k" string\n  "seeded"\n'
    trawl.load_checkpoint("seed")
    assert cache.get("k") == "seeded"
    assert trawl.checkpoints() == ["seed"] and trawl.remove_checkpoint("seed")
    trawl.reset()
    assert cache.dbsize() == 0


def test_the_dict(trawl: Sandbox) -> None:
    cache = redis.Redis(trawl.host, trawl.port, db=2)
    trawl.seed(7)
    cache.sadd("set", *(f"member {number}" for number in range(200)))
    trawl.pause_rehash("set", database=2)
    table = trawl.table("set", database=2)
    assert (table.keys, table.paused) == (200, True) and 0 < table.fill <= 1
    assert not trawl.step_rehash(1000, "set", database=2)
    trawl.resume_rehash("set", database=2)
    assert (trawl.table().keys, trawl.table(database=2).keys) == (0, 1)
    trawl.set_scan_mode("worst-case")
    assert cache.scan()[0] > 2**63


def test_asyncio(trawl: Sandbox) -> None:
    async def wait_for_a_job() -> None:
        cache = redis.asyncio.Redis.from_url(trawl.url)
        worker = asyncio.create_task(cache.blpop("jobs", 3600))
        while not trawl.log(command="blpop").commands:
            await asyncio.sleep(0.001)
        trawl.advance_clock(2 * HOUR)
        assert await worker is None
        await cache.connection_pool.disconnect()

    asyncio.run(wait_for_a_job())


def test_subprocesses_forks_and_threads(trawl: Sandbox, cache: redis.Redis) -> None:
    subprocess.run([sys.executable, "-c", f"import redis; redis.from_url({trawl.url!r}).set('k', 1)"], check=True)
    assert cache.get("k") == "1"
    trawl.freeze_clock()
    start = trawl.clock()
    if (child := os.fork()) == 0:
        try:
            trawl.advance_clock(HOUR)
            trawl.server.stop()
        finally:
            os._exit(0)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(trawl.advance_clock, [HOUR] * 99))
    os.waitpid(child, 0)
    assert trawl.clock() == start + 100 * HOUR


def test_the_controls_outlast_their_connection(trawl: Sandbox, cache: redis.Redis) -> None:
    cache.set("k", "v")
    cache.client_kill_filter(_type="normal", skipme=True)
    assert '"k"' in trawl.show()
