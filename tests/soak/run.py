"""One soak: the load for a while, on a server of its own, with memory read at each low tide."""

import resource
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from support import Server, server_binary, wait_until
from support.usage import memory

from .load import Load

SPARE_CLIENTS = 100


@dataclass
class Outcome:
    commands: int
    connections: int
    expired: int
    forks: int
    scans: int
    used: list[int]
    resident: list[int]


def early_and_late(readings: list[int]) -> tuple[float, float]:
    """The first quarter is left out, since buffers and collections are then still filling."""
    quarter = max(len(readings) // 4, 1)
    return median(readings[quarter:2 * quarter]), median(readings[-quarter:])


def soak(folder: Path, connections: int, seconds: float, tide_steps: int = 200, core_share: float = 1) -> Outcome:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    flags = ["--maxclients", connections + SPARE_CLIENTS, "--appendonly", "yes"]
    with Server(server_binary(), folder, flags) as server:
        load = Load(server, connections)
        used: list[int] = []
        resident: list[int] = []
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline or len(used) < 2:
            spent = time.process_time()
            for _ in load.tide(tide_steps):
                time.sleep((time.process_time() - spent) * (1 / core_share - 1))
                spent = time.process_time()
            used.append(int(load.redis.info("memory")["used_memory"]))
            resident.append(memory(server))
        wait_until(lambda: load.redis.info("clients")["connected_clients"] == str(connections + 1), "leavers to go")
        load.close()
        info = load.redis.info()
        assert info["rdb_last_bgsave_status"] == info["aof_last_bgrewrite_status"] == "ok"
        counts = load.redis.fields("HGETALL counts")
        server.restart()
        assert server.connect().fields("HGETALL counts") == counts
    figures = ("total_commands_processed", "total_connections_received", "expired_keys", "total_forks")
    commands, received, expired, forks = (int(info[name]) for name in figures)
    return Outcome(commands, received, expired, forks, sum(each.completed for each in load.scanners), used, resident)
