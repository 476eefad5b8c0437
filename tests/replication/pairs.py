"""Starting replicas, and waiting for them."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from support import Client, Server, StartServer, wait_until


def start_replica(start_server: StartServer, primary: Server, *flags: object, binary: Path | None = None) -> Server:
    replica = start_server("--replicaof", "127.0.0.1", primary.port, *flags, binary=binary)
    wait_for_link(replica.connect())
    return replica


def wait_for_link(replica: Client, status: str = "up") -> None:
    wait_until(lambda: replica.info("replication").get("master_link_status") == status, f"the link to be {status}")


def catch_up(primary: Client, *replicas: Client) -> None:
    """Waits until the replicas have all that the primary has written so far."""
    def place(redis: Client) -> tuple[str, int]:
        info = redis.info("replication")
        is_settled = info.get("master_link_status", "up") == "up"
        return info["master_replid"], int(info["master_repl_offset"]) if is_settled else -1

    def has_caught_up() -> bool:
        history, offset = place(primary)
        return all(theirs == history and reached >= offset for theirs, reached in map(place, replicas))

    wait_until(has_caught_up, "the replicas to catch up")


def syncs(primary: Client) -> tuple[int, int]:
    """How many were full, and how many partial."""
    stats = primary.info("stats")
    return int(stats["sync_full"]), int(stats["sync_partial_ok"])


@contextmanager
def frozen(server: Server) -> Iterator[None]:
    server.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: ") T " in Path(f"/proc/{server.process.pid}/stat").read_text())
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)
