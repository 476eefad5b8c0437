"""prometheus-redis-exporter, which reads INFO, CONFIG, SLOWLOG, LATENCY and CLIENT LIST."""

from collections.abc import Callable
from contextlib import closing
from http.client import HTTPConnection

import pytest

from clients.programs import in_background
from support import Client, Server, wait_until
from support.waiting import PATIENCE


def scrape(port: int) -> dict[str, float]:
    """Empty until the exporter listens."""
    try:
        with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
            connection.request("GET", "/metrics")
            lines = connection.getresponse().read().decode().splitlines()
    except ConnectionRefusedError:
        return {}
    return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line.startswith("redis_"))}


def test_a_scrape_has_true_figures_and_no_errors(server: Server, redis: Client, free_port: Callable[[], int],
                                                 capfd: pytest.CaptureFixture[str]) -> None:
    redis.pipeline(["SET a 1", "SET b 2 EX 1000", "RPUSH queue x y z", "GET a", "GET absent", "LPOP a"])
    port = free_port()
    with in_background(["prometheus-redis-exporter", f"-redis.addr=redis://127.0.0.1:{server.port}",
                        f"-web.listen-address=127.0.0.1:{port}", "-check-keys=db0=que*", "-export-client-list"], {}):
        metrics = wait_until(lambda: scrape(port), "the exporter to listen")

    expected = {
        "redis_up": 1,
        'redis_exporter_last_scrape_error{err=""}': 0,
        'redis_db_keys{db="db0"}': 3,
        'redis_db_keys_expiring{db="db0"}': 1,
        'redis_db_keys{db="db15"}': 0,
        'redis_key_size{db="db0",key="queue"}': 3,
        'redis_commands_total{cmd="set"}': 2,
        'redis_commands_failed_calls_total{cmd="lpop"}': 1,
        'redis_errors_total{err="WRONGTYPE"}': 1,
        "redis_keyspace_hits_total": 1,
        "redis_keyspace_misses_total": 1,
        "redis_connected_clients": 2,
        "redis_blocked_clients": 0,
        "redis_connected_slaves": 0,
        "redis_evicted_keys_total": 0,
        "redis_loading_dump_file": 0,
        "redis_config_maxmemory": 0,
    }
    assert {name: metrics.get(name) for name in expected} == expected
    for name in "memory_used_bytes", "memory_used_rss_bytes", "net_input_bytes_total", "commands_processed_total":
        assert metrics[f"redis_{name}"] > 0
    assert {"redis_slowlog_length", "redis_uptime_in_seconds", "redis_cpu_user_seconds_total"} <= metrics.keys()
    assert sum(name.startswith("redis_connected_clients_details{") for name in metrics) == 2
    assert [line for line in capfd.readouterr().err.splitlines() if "level=info" not in line] == []
