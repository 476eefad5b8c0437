"""Building the image and running it, with Docker or with buildah."""

import json
import os
import shutil
import signal
import subprocess
import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .server import ROOT
from .shell import run
from .waiting import PATIENCE, wait_until

DOCKERFILE = ROOT / "docker/Dockerfile"


class Container(ABC):
    """`launcher` stays in the foreground until the container ends."""

    def __init__(self, launcher: Sequence[str], log_path: Path) -> None:
        self._log_path = log_path
        with log_path.open("wb") as log:
            self.process = subprocess.Popen(launcher, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    @property
    def log(self) -> str:
        return self._log_path.read_text()

    def wait_for_log(self, text: str) -> None:
        wait_until(lambda: text in self.log or self.process.poll() is not None, "the container to start")
        assert text in self.log, self.log

    def cli(self, *arguments: str) -> str:
        """This machine's redis-cli, reaching port 6379 from an address that is not the container's loopback."""
        return run(*self._cli_from_outside(), *arguments)

    def exec(self, *command: str) -> str:
        return run(*self._exec(), *command)

    def succeeds(self, *command: str) -> bool:
        return subprocess.run([*self._exec(), *command], capture_output=True, timeout=PATIENCE).returncode == 0

    def stop(self) -> int:
        """Sends SIGTERM and nothing stronger, and returns the exit status."""
        self._terminate()
        return self.process.wait(PATIENCE)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()

    @abstractmethod
    def _cli_from_outside(self) -> list[str]: ...

    @abstractmethod
    def _exec(self) -> list[str]: ...

    @abstractmethod
    def _terminate(self) -> None: ...


class Image(ABC):
    config: dict[str, Any]
    size: int

    @abstractmethod
    def start(self, command: Sequence[str], options: Sequence[str], log_path: Path) -> Container:
        """`options` are `--user` and `--volume`, which both tools spell alike."""

    @abstractmethod
    def close(self) -> None: ...


class DockerContainer(Container):
    def __init__(self, arguments: Sequence[str], log_path: Path) -> None:
        self._name = f"trawl-test-{uuid.uuid4().hex}"
        super().__init__(["docker", "run", "--name", self._name, "-p", "127.0.0.1::6379", *arguments], log_path)

    def close(self) -> None:
        run("docker", "rm", "--force", "--volumes", self._name)
        super().close()

    def _cli_from_outside(self) -> list[str]:
        return ["redis-cli", "-p", run("docker", "port", self._name, "6379/tcp").rpartition(":")[2]]

    def _exec(self) -> list[str]:
        return ["docker", "exec", self._name]

    def _terminate(self) -> None:
        run("docker", "kill", "--signal", "TERM", self._name)


class DockerImage(Image):
    @staticmethod
    def is_available() -> bool:
        return bool(shutil.which("docker")) and subprocess.run(["docker", "info"], capture_output=True).returncode == 0

    def __init__(self) -> None:
        self._tag = f"trawl-test:{uuid.uuid4().hex}"
        run("docker", "build", "--file", DOCKERFILE, "--tag", self._tag, ROOT)
        [description] = json.loads(run("docker", "image", "inspect", self._tag))
        self.config, self.size = description["Config"], description["Size"]

    def start(self, command: Sequence[str], options: Sequence[str], log_path: Path) -> Container:
        return DockerContainer([*options, self._tag, *command], log_path)

    def close(self) -> None:
        run("docker", "image", "rm", self._tag)


class BuildahContainer(Container):
    """Chroot isolation shares the machine's network and processes, so unshare supplies those namespaces."""

    # It exists only in the container's own network namespace, which has no link to any other.
    ADDRESS = "192.0.2.1"

    def __init__(self, buildah: Sequence[str], command: Sequence[str], options: Sequence[str], log_path: Path) -> None:
        self._buildah = buildah
        self._name = run(*buildah, "from", "--pull-never", "trawl")
        if any(option.endswith(":/data") for option in options):
            # Unlike Docker, buildah lets the image's VOLUME hide a mount at the same place.
            run(*buildah, "config", "--volume", "/data-", self._name)
        # Buildah is PID 1 of the outer namespace. Only root can make a second one, for the command to be PID 1 in.
        is_root = "--user" not in options
        as_pid_1 = ["unshare", "-pf"] if is_root else []
        capabilities = ["--cap-add", "CAP_SYS_ADMIN"] if is_root else []
        self._run = [*buildah, "run", "--isolation", "chroot", *options, *capabilities, self._name]
        network = f'ip link set lo up && ip address add {self.ADDRESS}/32 dev lo && exec "$@"'
        super().__init__(["unshare", "--net", "--pid", "--mount-proc", "--kill-child", "sh", "-c", network, "sh",
                          *self._run, *as_pid_1, *command], log_path)

    def close(self) -> None:
        super().close()
        run(*self._buildah, "rm", self._name)

    def _descendants(self) -> list[int]:
        """From the launcher's child down to the command, through the first child of each."""
        chain = [self.process.pid]
        while children := [pid for task in Path(f"/proc/{chain[-1]}/task").iterdir()
                           for pid in (task / "children").read_text().split()]:
            chain.append(int(children[0]))
        return chain[1:]

    def _enter(self, *namespaces: str) -> list[str]:
        return ["nsenter", "--target", str(self._descendants()[0]), *namespaces]

    def _cli_from_outside(self) -> list[str]:
        return [*self._enter("--net"), "redis-cli", "-h", self.ADDRESS]

    def _exec(self) -> list[str]:
        return [*self._enter("--net", "--pid", "--mount"), *self._run]

    def _terminate(self) -> None:
        os.kill(self._descendants()[-1], signal.SIGTERM)


def debian_base() -> Path:
    """An archive of a minimal Debian, from the mirror that apt uses. It is kept for later runs."""
    archive = ROOT / "build/debian-with-ccache.tar"
    if not archive.exists():
        sources = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
        if not run(*sources):
            run("apt-get", "update")
        folder = archive.with_suffix("")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        # An interrupted debootstrap would otherwise leave /proc and /sys mounted in the folder.
        run("unshare", "--mount", "debootstrap", "--variant=minbase", "--include=ccache",
            "--exclude=e2fsprogs,mount,tzdata", "bookworm", folder, run(*sources).split()[0])
        # The Dockerfile's compiler is then ccache, set up as scripts/build has it.
        (folder / "usr/local/bin/c++").symlink_to("/usr/bin/ccache")
        (folder / "etc/ccache.conf").write_text(
            "cache_dir = /ccache\nbase_dir = /trawl\nignore_options = -Werror\nsloppiness = locale\n")
        run("tar", "-C", folder, "--exclude=*.deb", "--exclude=./usr/share/doc", "--exclude=./usr/share/locale",
            "-cf", archive.with_suffix(".part"), ".")
        archive.with_suffix(".part").rename(archive)
        shutil.rmtree(folder)
    return archive


class BuildahImage(Image):
    def __init__(self, storage: Path) -> None:
        self._storage = storage
        self._buildah = ["buildah", "--storage-driver=vfs", f"--root={storage}/root", f"--runroot={storage}/run"]
        base = run(*self._buildah, "from", "scratch")
        run(*self._buildah, "add", base, debian_base(), "/")
        run(*self._buildah, "commit", "--rm", base, "base")
        cache = ROOT / "build/ccache"
        cache.mkdir(exist_ok=True)
        # The OCI format has no place for a HEALTHCHECK.
        run(*self._buildah, "bud", "--isolation", "chroot", "--format", "docker", "--pull-never",
            "--volume", f"{cache}:/ccache", "--build-arg", "BASE=localhost/base",
            "--file", DOCKERFILE, "--tag", "trawl", ROOT)
        description = json.loads(run(*self._buildah, "inspect", "--type", "image", "trawl"))
        self.config = description["Docker"]["config"]
        self.size = sum(layer["size"] for layer in json.loads(description["Manifest"])["layers"])

    def start(self, command: Sequence[str], options: Sequence[str], log_path: Path) -> Container:
        whole_command = [*self.config["Entrypoint"], *(command or self.config["Cmd"])]
        return BuildahContainer(self._buildah, whole_command, options, log_path)

    def close(self) -> None:
        shutil.rmtree(self._storage)
