"""The fixtures and recipes in docs/test-controls.md, run as they stand there."""

import os
import re
import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.parametrize("language, name, command, passed", [
    ("python", "test_guide.py", [sys.executable, "-m", "pytest", "-p", "no:cacheprovider"], "4 passed"),
    ("js", "guide.test.mjs", ["node", "--test", "--test-reporter=tap"], "# pass 3"),
])
def test_the_guides_fixture(server, redis, tmp_path, language, name, command, passed):
    guide = (ROOT / "docs/test-controls.md").read_text()
    (tmp_path / name).write_text("\n".join(re.findall(rf"```{language}\n(.*?)```", guide, re.DOTALL)))
    (tmp_path / "node_modules").symlink_to(ROOT / "tests/clients/node/node_modules")
    run = subprocess.run([*command, name], cwd=tmp_path, capture_output=True, text=True, timeout=100,
                         env={**os.environ, "TRAWL_ADDRESS": f"127.0.0.1:{server.port}"})
    assert run.returncode == 0 and passed in run.stdout, run.stdout + run.stderr
    assert redis.pipeline(["TRAWL SANDBOX LIST", "DBSIZE"]) == [[], 0]
