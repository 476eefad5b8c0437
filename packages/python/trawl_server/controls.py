"""The test controls of one engine. Each method is one command, under the name that it has in the C++ API."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any, Literal
from urllib.parse import quote

from .connection import Connection, Word
from .reports import ClusterNodeReport, FaultReport, LogReport, TableReport

Names = str | Sequence[str] | None
Key = str | bytes | None
Outage = Literal["refuse", "hang", "loading", "readonly"]

EPOCH = datetime.fromtimestamp(0, timezone.utc)
MILLISECOND = timedelta(milliseconds=1)


def milliseconds(time: timedelta) -> int:
    if not isinstance(time, timedelta):
        raise TypeError(f"a length of time must be a timedelta, such as timedelta(seconds=5), and not {time!r}")
    return time // MILLISECOND


def options(**values: Word | Sequence[str] | timedelta | None) -> list[Word]:
    """Each value that is not None, after its name. A sequence repeats the name."""
    words: list[Word] = []
    for name, value in values.items():
        if name == "FOR" and value is not None:
            words += [name, milliseconds(value)]  # type: ignore[arg-type]
        elif isinstance(value, (str, bytes, int, float)):
            words += [name, value]
        elif isinstance(value, Sequence) and value:
            words += [word for each in value for word in (name, each)]
        elif value is not None:
            raise TypeError(f"{name.lower()} can't be {value!r}")
    return words


def fields(reply: list[Any]) -> dict[str, Any]:
    return {name.replace("-", "_"): value for name, value in zip(reply[::2], reply[1::2])}


@dataclass(frozen=True)
class FaultAction:
    """What a client meets when a fault strikes its command."""

    words: tuple[Word, ...]

    @classmethod
    def error(cls, message: str) -> "FaultAction":
        """Exactly this error, such as "LOADING wait". The command does not run."""
        return cls(("ERROR", message))

    @classmethod
    def delay(cls, time: timedelta) -> "FaultAction":
        """The command runs this much later, by real time."""
        return cls(("DELAY", milliseconds(time)))

    @classmethod
    def hang(cls) -> "FaultAction":
        """No answer, ever, on that connection."""
        return cls(("HANG",))

    @classmethod
    def drop(cls) -> "FaultAction":
        """The connection closes before the command runs."""
        return cls(("DROP",))

    @classmethod
    def drop_reply(cls) -> "FaultAction":
        """The command runs, and the connection closes with no reply."""
        return cls(("DROP-REPLY",))


class Fault:
    """A fault that lasts for a `with` block."""

    def __init__(self, controls: "Controls", id: int) -> None:
        self.id = id
        self._controls = controls
        self._fired_in_all: int | None = None

    @property
    def fired(self) -> int:
        """How often it has struck, inside the block or after it."""
        if self._fired_in_all is not None:
            return self._fired_in_all
        return sum(fault.fired for fault in self._controls.all_faults() if fault.id == self.id)

    def __enter__(self) -> "Fault":
        return self

    def __exit__(self, *_: object) -> None:
        self._fired_in_all = self.fired
        self._controls.remove_fault(self.id)


class Controls:
    """A server's main engine, or a sandbox. Each call returns once it has taken effect, or raises a ServerError."""

    def __init__(self, connection: Connection, host: str, port: int, password: str) -> None:
        self._connection = connection
        self._password = password
        self.host = host
        self.port = port

    @property
    def url(self) -> str:
        login = f":{quote(self._password, safe='')}@" if self._password else ""
        return f"redis://{login}{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    def _trawl(self, *words: Word) -> Any:
        return self._connection.run(["TRAWL", *words])[0]

    # The clock

    def clock(self) -> datetime:
        return EPOCH + int(self._trawl("CLOCK", "GET")) * MILLISECOND

    def freeze_clock(self) -> None:
        self._trawl("CLOCK", "FREEZE")

    def resume_clock(self) -> None:
        self._trawl("CLOCK", "RESUME")

    def advance_clock(self, time: timedelta) -> None:
        """On return, keys that were due are gone and blocked commands that were due have timed out."""
        self._trawl("CLOCK", "ADVANCE", milliseconds(time))

    def set_clock(self, time: datetime) -> None:
        """A time without a zone is local time."""
        self._trawl("CLOCK", "SET", milliseconds(time.astimezone(timezone.utc) - EPOCH))

    def reset_clock(self) -> None:
        self._trawl("CLOCK", "RESET")

    # Failures

    def add_fault(self, action: FaultAction, *, command: Names = None, category: Names = None, key: Key = None,
                  client: str | None = None, skip: int | None = None, times: int | None = None,
                  chance: float | None = None, duration: timedelta | None = None) -> int:
        """Returns the fault's id. With no filter it strikes every command."""
        return int(self._trawl("FAULT", "ADD", *action.words, *options(
            COMMAND=command, CATEGORY=category, KEY=key, CLIENT=client, SKIP=skip, TIMES=times, CHANCE=chance,
            FOR=duration)))

    def fault(self, action: FaultAction, *, command: Names = None, category: Names = None, key: Key = None,
              client: str | None = None, skip: int | None = None, times: int | None = None,
              chance: float | None = None, duration: timedelta | None = None) -> Fault:
        """As add_fault, for a `with` block."""
        return Fault(self, self.add_fault(action, command=command, category=category, key=key, client=client,
                                          skip=skip, times=times, chance=chance, duration=duration))

    def remove_fault(self, id: int) -> bool:
        return bool(self._trawl("FAULT", "DEL", id))

    def clear_faults(self) -> None:
        self._trawl("FAULT", "CLEAR")

    def faults(self) -> list[FaultReport]:
        return [FaultReport(**fields(fault)) for fault in self._trawl("FAULT", "LIST")]

    def all_faults(self) -> list[FaultReport]:
        """With those that are spent."""
        return [FaultReport(**fields(fault)) for fault in self._trawl("FAULT", "LIST", "ALL")]

    def begin_outage(self, kind: Outage, duration: timedelta | None = None) -> None:
        self._trawl("OUTAGE", "BEGIN", kind, *options(FOR=duration))

    def end_outage(self) -> None:
        self._trawl("OUTAGE", "END")

    @contextmanager
    def outage(self, kind: Outage = "refuse") -> Iterator[None]:
        self.begin_outage(kind)
        try:
            yield
        finally:
            self.end_outage()

    def restart(self, *, keep_data: bool = False) -> None:
        """What a client sees of a restart: connections close, cached scripts are gone, and the run id is new."""
        self._trawl("RESTART", *(["KEEP-DATA"] if keep_data else []))

    # What has happened

    def start_log(self, keep: int | None = None) -> None:
        self._trawl("LOG", "START", *options(KEEP=keep))

    def stop_log(self) -> None:
        self._trawl("LOG", "STOP")

    def clear_log(self) -> None:
        self._trawl("LOG", "CLEAR")

    def log(self, *, command: Names = None, key: Key = None, client: str | None = None,
            last: int | None = None) -> LogReport:
        commands = self._trawl("LOG", "GET", *options(COMMAND=command, KEY=key, CLIENT=client, LAST=last))
        dropped = int(commands.pop(0)[1]) if commands and commands[0][0] == "(dropped)" else 0
        return LogReport(commands, dropped)

    def show(self, pattern: str | bytes = "*") -> str:
        """Keys, types, times to live and values, as one text in a stable order."""
        return str(self._trawl("SHOW", pattern))

    # State

    def save_checkpoint(self, name: str) -> None:
        self._trawl("CHECKPOINT", "SAVE", name)

    def load_checkpoint(self, name: str) -> None:
        self._trawl("CHECKPOINT", "LOAD", name)

    def remove_checkpoint(self, name: str) -> bool:
        return bool(self._trawl("CHECKPOINT", "DEL", name))

    def checkpoints(self) -> list[str]:
        return list(self._trawl("CHECKPOINT", "LIST"))

    def reset(self) -> None:
        """Back to new: no keys, scripts, faults or checkpoints, real time, and the first settings."""
        self._trawl("RESET")

    def emulate(self, server: str) -> None:
        """Answers as that server from now on, such as "redis-7.2" or "valkey-9.1"."""
        self._connection.run(["CONFIG", "SET", "emulate", server])

    def seed(self, value: int) -> None:
        self._trawl("SEED", value)

    def set_scan_mode(self, style: Literal["exact", "worst-case"]) -> None:
        self._connection.run(["CONFIG", "SET", "scan-mode", style])

    # The cluster

    def cluster_nodes(self) -> list[ClusterNodeReport]:
        return [ClusterNodeReport(*node) for node in self._trawl("CLUSTER", "NODES")]

    def move_slot(self, slot: int, node_id: str, *, halfway: bool = False) -> None:
        self._trawl("CLUSTER", "MOVE", slot, node_id, *(["HALFWAY"] if halfway else []))

    def fail_over(self, node_id: str) -> None:
        self._trawl("CLUSTER", "FAILOVER", node_id)

    # The dict of a database, or of a large collection in it

    def table(self, key: Key = None, *, database: int = 0) -> TableReport:
        report = fields(self._on_table(key, database, "TABLE"))
        report.update(frontier=float(report["frontier"]), fill=float(report["fill"]), paused=bool(report["paused"]))
        return TableReport(**report)

    def pause_rehash(self, key: Key = None, *, database: int = 0) -> None:
        self._on_table(key, database, "REHASH", "PAUSE")

    def step_rehash(self, buckets: int, key: Key = None, *, database: int = 0) -> bool:
        """Returns whether the resize is still under way."""
        return bool(self._on_table(key, database, "REHASH", "STEP", buckets))

    def resume_rehash(self, key: Key = None, *, database: int = 0) -> None:
        self._on_table(key, database, "REHASH", "RESUME")

    def _on_table(self, key: Key, database: int, *words: Word) -> Any:
        # First alone, so that a database which is not there stops the request.
        self._connection.run(["SELECT", database])
        return self._connection.run(["SELECT", database], ["TRAWL", *words, *([] if key is None else [key])])[1]
