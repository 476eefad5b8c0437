"""The wheel, installed outside the checkout, and the tests of an application that uses it."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT
from support.packages import VERSION, check_server_dies_with, control_names, copy_as_repository, examples
from support.shell import BUILD_TIMEOUT, run

pytestmark = pytest.mark.timeout(BUILD_TIMEOUT)
with_the_wheel = pytest.mark.xdist_group("packages")


def new_python(folder: Path) -> Path:
    """It sees the system's pip, pytest and clients."""
    run(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", folder)
    return folder / "bin/python"


def pip_install(python: Path, *arguments: object) -> str:
    return run(python, "-m", "pip", "install", "--no-index", "--no-cache-dir", *arguments)


@pytest.fixture(scope="module")
def python(dist: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    python = new_python(tmp_path_factory.mktemp("venv"))
    pip_install(python, *dist.glob(f"trawl_server-{VERSION}-*{platform.machine()}.whl"))
    return python


@pytest.fixture
def application(tmp_path: Path) -> Path:
    return Path(shutil.copytree(Path(__file__).parent / "python", tmp_path / "application"))


def pytest_in(python: Path, folder: Path, *arguments: str) -> str:
    temporary = folder / "temporary \"é\\"
    temporary.mkdir(exist_ok=True)
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    result = subprocess.run([python, "-m", "pytest", "-q", "--strict-markers", "-W", "error::ResourceWarning",
                             f"--basetemp={folder}/base", *arguments], cwd=folder, capture_output=True, text=True,
                            env={**variables, "TMPDIR": str(temporary)})
    assert list(temporary.glob("trawl-*")) == []
    return result.stdout + result.stderr


def check_all_pass(output: str) -> None:
    summary = output.strip().splitlines()[-1]
    assert " passed" in summary and "failed" not in summary and "error" not in summary, output


@with_the_wheel
def test_an_applications_tests_pass_in_parallel(python: Path, application: Path) -> None:
    (application / "manual.py").write_text(examples("docs/python.md", "python"))
    check_all_pass(pytest_in(python, application, "-n", "2", "controls.py", "servers.py", "manual.py"))


@with_the_wheel
def test_options_and_markers_set_flags(python: Path, application: Path) -> None:
    (application / "pytest.ini").write_text("[pytest]\ntrawl_args = --databases 4 --timeout 7\ntrawl_emulate = any\n")
    check_all_pass(pytest_in(python, application, "--trawl-emulate=redis-7.2", "flags.py"))


@with_the_wheel
def test_a_failure_shows_the_keys_and_the_last_commands(python: Path, application: Path) -> None:
    output = pytest_in(python, application, "failures.py")
    assert "2 failed, 1 error" in output
    keys, commands = output.split("Trawl's keys")[1].split("Trawl's last commands")
    assert '"cart" hash\n  "plums" "3"' in keys
    assert 'HSET cart plums 3\nSET note "two words"\n' in commands
    assert "The sandbox can't be shown: the sandbox has been dropped" in output
    assert 'the nearest name is "maxmemory"' in output


@with_the_wheel
def test_unittest_and_django(python: Path, application: Path) -> None:
    run(python, "-W", "error::ResourceWarning", "with_django.py", cwd=application)


@with_the_wheel
def test_the_server_dies_with_a_killed_process(python: Path, tmp_path: Path) -> None:
    check_server_dies_with([python, "-uc", "import trawl_server as t; s = t.Server(enable_debug_command=True); "
                            "print([s.pid, s.port]); input()"], tmp_path)


@with_the_wheel
def test_it_has_every_control_of_the_cpp_api(python: Path) -> None:
    names = run(python, "-c", "import trawl_server; print(*dir(trawl_server.Server()))").split()
    assert control_names() - set(names) == set()


@with_the_wheel
def test_it_has_the_command_its_types_and_the_notices(python: Path) -> None:
    assert f" trawl={VERSION} " in run(python.with_name("trawl-server"), "--version")
    [packages] = python.parents[1].glob("lib/*/site-packages")
    assert (packages / "trawl_server/py.typed").exists()
    assert "Lua.org" in (packages / f"trawl_server-{VERSION}.dist-info/licenses/NOTICES").read_text()
    assert "Requires-Dist" not in (packages / f"trawl_server-{VERSION}.dist-info/METADATA").read_text()


def test_pip_builds_it_from_a_git_url(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    repository = copy_as_repository(tmp_path / "repository", "CMakeLists.txt", "CMakePresets.json", "cmake", "conf",
                                    "include", "packages", "pyproject.toml", "scripts", "src")
    # pip's clone is compiled from what scripts/build has cached.
    for name, value in {"TMPDIR": tmp_path, "CCACHE_BASEDIR": tmp_path, "CCACHE_DIR": ROOT / "build/ccache",
                        "CCACHE_SLOPPINESS": "locale", "CMAKE_CXX_COMPILER_LAUNCHER": "ccache",
                        "CMAKE_ARGS": "-DFETCHCONTENT_FULLY_DISCONNECTED=ON"}.items():
        monkeypatch.setenv(name, str(value))
    python = new_python(tmp_path / "venv")
    url = f"git+{repository.as_uri()}"
    assert f"Would install trawl-server-{VERSION}" in pip_install(python, "--dry-run", "--no-build-isolation", url)
    pip_install(python, url)
    (tmp_path / "readme.py").write_text(examples("README.md", "python"))
    check_all_pass(pytest_in(python, tmp_path, "readme.py"))
