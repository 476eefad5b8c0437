"""Making, finding and checking a log's files."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

from support import Client, Server, reference_binary, wait_until
from support.client import split_words
from support.dataset import contents
from support.resp import encode_command

LOGGING = ("--appendonly", "yes")
FOLDER = "appendonlydir"
MANIFEST = "appendonly.aof.manifest"
FIRST_INCREMENT = "appendonly.aof.1.incr.aof"


def commands(*lines: str) -> bytes:
    return b"".join(encode_command(split_words(line)) for line in lines)


def make_log(directory: Path, *increments: bytes) -> Path:
    """Returns the last increment."""
    folder = directory / FOLDER
    folder.mkdir()
    names = [f"appendonly.aof.{number}.incr.aof" for number in range(1, len(increments) + 1)]
    for name, data in zip(names, increments):
        (folder / name).write_bytes(data)
    (folder / MANIFEST).write_text("".join(f"file {name} seq {n} type i\n" for n, name in enumerate(names, 1)))
    return folder / names[-1]


def copy_log(source: Path, target: Path) -> Path:
    shutil.copytree(source / FOLDER, target / FOLDER)
    return target


def files_in(directory: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in (directory / FOLDER).iterdir()}


def last_increment(server: Server) -> Path:
    folder = server.directory / FOLDER
    return folder / (folder / MANIFEST).read_text().splitlines()[-1].split()[1]


def wait_for_rewrite(redis: Client) -> dict[str, str]:
    def settled() -> dict[str, str] | None:
        info = redis.info("persistence")
        return info if info["aof_rewrite_in_progress"] == info["aof_rewrite_scheduled"] == "0" else None

    return wait_until(settled, "the rewrite to end")


def rewrite(redis: Client, preamble: str = "yes") -> None:
    assert redis("CONFIG SET aof-use-rdb-preamble", preamble) == "OK"
    assert redis("BGREWRITEAOF") == "Background append only file rewriting started"
    assert wait_for_rewrite(redis)["aof_last_bgrewrite_status"] == "ok"


def check_with_redis(directory: Path) -> None:
    tool = reference_binary().with_name("redis-check-aof")
    result = subprocess.run([tool, directory / FOLDER / MANIFEST], capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and "All AOF files and manifest are valid" in result.stdout, result.stdout


def logged_contents(redis: Client) -> dict[object, Any]:
    """All the data but the times at which consumers were last seen, which no command can set."""
    found = contents(redis)
    for value in (entry[0] for place, entry in found.items() if place != "libraries"):
        for group in value["groups"] if isinstance(value, dict) else []:
            for consumer in group["consumers"]:
                del consumer["seen-time"]
    return found
