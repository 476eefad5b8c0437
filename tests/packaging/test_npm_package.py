"""The npm package, installed outside the checkout, and the tests of an application that uses it."""

import json
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support import ROOT
from support.packages import VERSION, check_server_dies_with, control_names, examples
from support.shell import BUILD_TIMEOUT, run

pytestmark = [pytest.mark.xdist_group("packages"), pytest.mark.timeout(BUILD_TIMEOUT)]

TOOLS = ROOT / "tests/clients/node/node_modules"


@pytest.fixture(scope="module")
def application(dist: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("npm") / "application"
    shutil.copytree(Path(__file__).parent / "node", folder)
    (folder / "package.json").write_text('{"type": "module"}')
    run("npm", "install", "--offline", "--no-audit", "--no-fund", dist / f"trawl-server-{VERSION}.tgz", cwd=folder)
    for name in ("ioredis", "vitest", "@types"):
        (folder / "node_modules" / name).symlink_to(TOOLS / name)
    return folder


def test_with_nodes_test_runner(application: Path, monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (application / "readme.js").write_text(examples("README.md", "js"))
    output = run("node", "--test", "--test-reporter=tap", "controls.js", "readme.js", cwd=application)
    assert re.search(r"# pass \d\d\n# fail 0", output), output
    assert list(tmp_path.glob("trawl-*")) == []


def test_the_manuals_typescript_with_vitest_and_the_compiler(application: Path) -> None:
    (application / "manual.test.ts").write_text(examples("docs/node.md", "ts"))
    report = json.loads(run(TOOLS / ".bin/vitest", "run", "--reporter=json", "manual.test.ts", cwd=application))
    assert report["numPassedTests"] == report["numTotalTests"] >= 2
    run(TOOLS / ".bin/tsc", "--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", "--target", "es2022",
        "manual.test.ts", cwd=application)


def test_the_server_dies_with_a_killed_process(application: Path) -> None:
    script = """require("trawl-server").start({ args: ["--enable-debug-command", "yes"] }).then(({ pid, port }) => {
      console.log(JSON.stringify([pid, port]));
      process.stdin.resume();
    })"""
    check_server_dies_with(["node", "--input-type=commonjs", "--eval", script], application)


def test_it_has_every_control_of_the_cpp_api(application: Path) -> None:
    # It also shows that a server which nobody stops lets the process end.
    script = 'import { start } from "trawl-server"; console.log(...Object.keys(await start()))'
    names = run("node", "--input-type=module", "--eval", script, cwd=application).split()
    assert control_names() - {re.sub("([A-Z])", r"_\1", name).lower() for name in names} == set()


def test_it_has_the_command_and_the_notices(application: Path) -> None:
    assert f" trawl={VERSION} " in run("npx", "--offline", "--no", "--", "trawl-server", "--version", cwd=application)
    command = application / "node_modules/.bin/trawl-server"
    assert subprocess.run([command, "--maxmemroy", "1"], capture_output=True).returncode == 1

    package = application / "node_modules/trawl-server"
    assert "Lua.org" in next(package.glob("bin/*/NOTICES")).read_text()
    assert {"dependencies", "scripts"}.isdisjoint(json.loads((package / "package.json").read_text()))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_passes_on_a_signal_however_soon_it_comes(
        application: Path, tmp_path: Path, stop: signal.Signals) -> None:
    # As on a busy machine, the server is ready before the command gets any further. Closing stdin lets it go on.
    (tmp_path / "stall.cjs").write_text("""const processes = require("node:child_process");
      const { spawn } = processes;
      processes.spawn = (...args) => {
        const child = spawn(...args);
        require("node:fs").readFileSync(0);
        return child;
      };""")
    command = ["node", "--require", "./stall.cjs", f"{application}/node_modules/.bin/trawl-server", "--port", "auto"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout and any("Ready to accept" in line for line in process.stdout)
        process.send_signal(stop)
        process.communicate()
    assert process.returncode == 0 and (tmp_path / "dump.rdb").exists()
