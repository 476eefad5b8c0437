"""Runs the services of a Compose file in docker/ as plain processes, with the files in conf/.

Only the ports and the place of conf/ are changed. The files use the host's network, so the rest holds as written.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

import yaml

from support import ROOT, Client, Port, reference_binary, server_binary, wait_until

PORTS = re.compile(r"\b(63\d\d|263\d\d|7000|22121|22222)\b")


class Services:
    def __init__(self, name: str, folder: Path) -> None:
        self._folder = folder
        self._ports: dict[int, Port] = {}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._clients: list[Client] = []
        self._services = yaml.safe_load((ROOT / "docker" / name).read_text())["services"]
        for source in (ROOT / "conf").rglob("*.*"):
            copy = folder / source.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(self._with_free_ports(source.read_text()))
        (folder / "bin").mkdir()
        (folder / "bin/trawl-server").symlink_to(server_binary())
        # Redis is a Sentinel when it is started by that name.
        (folder / "bin/redis-sentinel").symlink_to(reference_binary())

    def port(self, written: int) -> int:
        """The port that stands in for one in the files."""
        if written not in self._ports:
            self._ports[written] = Port()
        return self._ports[written].number

    def start(self, *names: str) -> None:
        """By default all of them."""
        for name in names or self._services:
            service = self._services[name]
            assert service["network_mode"] == "host" and service["volumes"] == ["../conf:/conf:ro"]
            command = self._with_free_ports(service["command"]).replace("/conf/", f"{self._folder}/conf/")
            home = self._folder / name
            home.mkdir(exist_ok=True)
            with (home / "output.log").open("ab") as log:
                self._processes[name] = subprocess.Popen(
                    shlex.split(command), cwd=home, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                    env={**os.environ, "PATH": f"{self._folder}/bin:{os.environ['PATH']}"})

    def kill(self, name: str) -> None:
        process = self._processes.pop(name)
        process.kill()
        process.wait()

    def connect(self, written_port: int) -> Client:
        wait_until(self._ports[written_port].accepts, f"port {written_port} to open")
        self._clients.append(Client.tcp(self.port(written_port)))
        return self._clients[-1]

    def __enter__(self) -> "Services":
        return self

    def __exit__(self, *_: object) -> None:
        ended = [name for name, process in self._processes.items() if process.poll() is not None]
        for client in self._clients:
            client.close()
        for name in list(self._processes):
            self.kill(name)
        for port in self._ports.values():
            port.release()
        for log in sorted(self._folder.glob("*/output.log")):
            print(f"== {log.parent.name}\n{log.read_text()[-3000:]}")
        assert not ended, f"these ended early: {ended}"

    def _with_free_ports(self, text: str) -> str:
        return PORTS.sub(lambda found: str(self.port(int(found[0]))), text)
