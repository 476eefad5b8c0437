"""The habits of the official image's users, against an image that is really built."""

import os
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

import pytest

from support import wait_until
from support.containers import BuildahImage, Container, DockerImage, Image
from support.shell import BUILD_TIMEOUT
from support.tls import Certificates

pytestmark = [pytest.mark.xdist_group("image"), pytest.mark.timeout(BUILD_TIMEOUT)]

READY = "* Ready to accept connections"


class Start(Protocol):
    def __call__(self, *command: str, user: str = "", volume: str = "", ready: str = ...) -> Container: ...


@pytest.fixture(scope="session")
def image(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Image]:
    built: Image
    if DockerImage.is_available():
        built = DockerImage()
    elif os.geteuid() == 0:
        built = BuildahImage(tmp_path_factory.mktemp("buildah"))
    else:
        pytest.skip("building the image needs a Docker engine, or root")
    yield built
    built.close()


@pytest.fixture
def start(image: Image, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Start]:
    with ExitStack() as containers:
        def start(*command: str, user: str = "", volume: str = "", ready: str = f"{READY} tcp") -> Container:
            options = (["--user", user] if user else []) + (["--volume", volume] if volume else [])
            container = image.start(command, options, tmp_path_factory.mktemp("container") / "log")
            containers.callback(container.close)
            container.wait_for_log(ready)
            return container

        yield start


def server_uid(container: Container) -> str:
    return container.exec("sh", "-c", "stat -c %u /proc/$(pidof redis-server valkey-server)")


def is_healthy(image: Image, container: Container) -> bool:
    form, *command = image.config["Healthcheck"]["Test"]
    assert form == "CMD"
    return container.succeeds(*command)


def test_it_is_small_and_declares_its_port_and_volume(image: Image) -> None:
    assert 1_000_000 < image.size <= 30_000_000
    assert list(image.config["ExposedPorts"]) == ["6379/tcp"]
    assert list(image.config["Volumes"]) == ["/data"]


@pytest.mark.parametrize("command", [(), ("trawl-server",), ("sh", "-c", "redis-server --databases 4")])
def test_the_defaults_hold_however_it_starts_and_sigterm_ends_pid_1(start: Start, command: tuple[str, ...]) -> None:
    container = start(*command)
    assert " addr=127." not in container.cli("client", "info")
    assert container.cli("trawl", "clock", "freeze") == "OK"
    assert container.cli("config", "get", "dir").split() == ["dir", "/data"]
    assert "process_id:1" in container.cli("info", "server").split()
    assert container.stop() == 0


@pytest.mark.parametrize("command", [("redis-server", "--requirepass", "x"), ("--requirepass", "x"),
                                     ("--timeout 30 --requirepass x",), ("valkey-server", "--requirepass", "x")])
def test_flags_work_with_or_without_the_program(start: Start, command: tuple[str, ...]) -> None:
    container = start(*command)
    assert container.cli("ping").startswith("NOAUTH")
    assert container.cli("-a", "x", "ping") == "PONG"
    assert server_uid(container) == "999"


def test_flags_override_the_defaults(start: Start) -> None:
    container = start("--protected-mode", "yes", "--test-controls", "no")
    assert container.cli("ping").startswith("DENIED")
    assert "not allowed" in container.exec("redis-cli", "trawl", "reset")


@pytest.mark.parametrize("command", [("redis-server", "/usr/local/etc/redis/redis.conf"), ("/data/redis.conf",)])
def test_a_read_only_file_overrides_only_what_it_names(start: Start, tmp_path: Path, command: tuple[str, ...]) -> None:
    (tmp_path / "redis.conf").write_text("maxmemory 1mb\ntest-controls local\n")
    container = start(*command, volume=f"{tmp_path}/redis.conf:{command[-1]}:ro")
    assert container.cli("config", "get", "maxmemory").split() == ["maxmemory", "1048576"]
    assert "not allowed" in container.cli("trawl", "reset")


def test_data_in_a_root_owned_volume_outlives_the_container(start: Start, tmp_path: Path) -> None:
    tmp_path.chmod(0o755)
    (tmp_path / "link").symlink_to("/etc/passwd")
    first = start(volume=f"{tmp_path}:/data")
    assert first.cli("set", "k", "kept") == "OK"
    assert first.exec("stat", "-c", "%u", "/data", "/etc/passwd").split() == ["999", "0"]
    assert first.stop() == 0
    assert (tmp_path / "dump.rdb").stat().st_uid == 999
    assert (tmp_path / "dump.rdb").stat().st_mode & 0o077 == 0
    assert start(volume=f"{tmp_path}:/data").cli("get", "k") == "kept"


def test_any_user_can_run_it_and_save(image: Image, start: Start) -> None:
    container = start(user="1234:1234")
    assert server_uid(container) == "1234"
    assert container.cli("save") == "OK"
    assert is_healthy(image, container)
    assert container.stop() == 0


def test_redis_cli_works_by_exec_and_as_a_health_command(start: Start) -> None:
    container = start()
    assert container.exec("redis-cli", "-h", "localhost", "set", "k", "v") == "OK"
    assert container.exec("/bin/sh", "-c", "redis-cli ping | grep PONG") == "PONG"
    assert container.exec("valkey-cli", "ping") == "PONG"
    assert container.cli("get", "k") == "v"


def test_it_has_the_notices_of_what_it_holds(start: Start) -> None:
    notices = [f"/usr/share/doc/{name}" for name in ("trawl/NOTICES", "busybox/copyright", "redis-tools/copyright")]
    assert start().succeeds("ls", *notices, "/usr/share/common-licenses/GPL-2")


def test_a_mistake_ends_the_container_with_its_reason(start: Start) -> None:
    assert start("--maxmemroy", "1", ready='the nearest name is "maxmemory"').process.wait() == 1


@pytest.mark.parametrize("flags", ["--requirepass x", "--port 7000 --bind 127.0.0.2", "--test-controls no",
                                   "--port 0 --unixsocket '/tmp/a b.sock'"])
def test_the_health_check_needs_no_settings(image: Image, start: Start, flags: str) -> None:
    assert is_healthy(image, start(flags, ready=READY))


def test_the_health_check_passes_with_tls_alone(image: Image, start: Start, certificates: Certificates) -> None:
    command = shlex.join(["redis-server", "--port", "0", *map(str, certificates.server_arguments(6380))])
    folder = certificates.server.key.parent
    # Under a shell the server stays root, and so can read the private key.
    container = start("sh", "-c", command, volume=f"{folder}:{folder}:ro", ready=f"{READY} tls")
    assert is_healthy(image, container)


def test_the_health_check_uses_up_no_fault_and_leaves_no_process(image: Image, start: Start) -> None:
    container = start()
    container.cli("trawl", "fault", "add", "error", "ERR planted", "times", "1")
    assert is_healthy(image, container)
    assert container.cli("ping") == "ERR planted"
    assert not container.succeeds("sh", "-c", "grep zombie /proc/[0-9]*/status | grep State")


def test_the_health_check_fails_without_a_server_that_serves(image: Image, start: Start) -> None:
    assert not is_healthy(image, start("sh", "-c", "echo idle; sleep 600", ready="idle"))
    container = start("--busy-reply-threshold", "1")
    container.succeeds("timeout", "1", "redis-cli", "eval", "while true do end", "0")
    wait_until(lambda: container.cli("ping").startswith("BUSY"))
    assert not is_healthy(image, container)
    assert container.cli("script", "kill") == "OK"
    assert container.cli("client", "pause", "600000") == "OK"
    assert not is_healthy(image, container)
