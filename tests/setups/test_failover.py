"""Three Sentinels watch a primary and two replicas."""

import itertools
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from redis import RedisError
from redis.sentinel import Sentinel

from replication.pairs import catch_up, syncs, wait_for_link
from setups.compose import Services
from support import wait_until

SERVERS = {6379: "primary", 6380: "replica-1", 6381: "replica-2"}
SENTINELS = (26379, 26380, 26381)
# A split vote puts the next one off for twice the failover-timeout.
LONGEST_FAILOVER = 90


@pytest.fixture
def services(tmp_path: Path) -> Iterator[Services]:
    with Services("failover.yaml", tmp_path) as services:
        # A Sentinel that starts before the replicas takes ten seconds to find them.
        services.start(*SERVERS.values())
        wait_until(lambda: services.connect(6379)("WAIT 2 100") == 2)
        services.start("sentinel-1", "sentinel-2", "sentinel-3")
        for sentinel in map(services.connect, SENTINELS):
            wait_until(lambda: sentinel.info("sentinel")["master0"].endswith("slaves=2,sentinels=3"))
        yield services


def role(services: Services, port: int) -> str:
    """Empty if a Sentinel closes the connection, as it closes all when it changes a server's role."""
    try:
        with services.connect(port) as server:
            return str(server("ROLE")[0])
    except ConnectionError:
        return ""


class Writer:
    """Writes new keys without a pause, and notes how many replicas had each when WAIT answered."""

    def __init__(self, client: Any, name: int) -> None:
        self._client, self._name = client, name
        self.confirmed: dict[int, list[str]] = {0: [], 1: [], 2: []}

    def run(self, done: threading.Event) -> None:
        for number in itertools.count():
            key = f"{self._name}:{number}"
            try:
                _, replicas = self._client.pipeline(transaction=False).set(key, key).wait(2, 20).execute()
                self.confirmed[replicas].append(key)
            except RedisError:
                done.wait(0.02)
            if done.is_set():
                return


@pytest.mark.timeout(3 * LONGEST_FAILOVER)
def test_a_client_carries_on_and_no_confirmed_write_is_lost(services: Services) -> None:
    sentinel = Sentinel([("127.0.0.1", services.port(port)) for port in SENTINELS], socket_timeout=5)
    writers = [Writer(sentinel.master_for("trawl", socket_timeout=5), name) for name in range(4)]

    def confirmed(replicas: int) -> list[str]:
        return [key for writer in writers for key in writer.confirmed[replicas]]

    done = threading.Event()
    with ThreadPoolExecutor(len(writers)) as pool:
        runs = [pool.submit(writer.run, done) for writer in writers]
        try:
            wait_until(lambda: len(confirmed(2)) > 2000, "load before the failure")
            services.kill("primary")
            before = [len(writer.confirmed[1]) for writer in writers]
            wait_until(lambda: all(len(writer.confirmed[1]) > count + 10 for writer, count in zip(writers, before)),
                       "every writer to carry on", LONGEST_FAILOVER)
        finally:
            done.set()
    assert [run.exception() for run in runs] == [None] * len(writers)

    wait_until(lambda: sorted(role(services, port) for port in (6380, 6381)) == ["master", "slave"])
    survivors = sorted(map(services.connect, (6380, 6381)), key=lambda server: server("ROLE")[0])
    catch_up(*survivors)
    keys = confirmed(2)
    assert [server("MGET", *keys) for server in survivors] == [keys, keys]
    assert syncs(survivors[0]) == (0, 1)

    services.start("primary")
    wait_until(lambda: role(services, 6379) == "slave", "Sentinel to demote the old primary", LONGEST_FAILOVER)
    returned = services.connect(6379)
    wait_for_link(returned)
    catch_up(survivors[0], returned)
    assert returned("DBSIZE") == survivors[0]("DBSIZE")
