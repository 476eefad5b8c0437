import os
from pathlib import Path

import pytest

from support import ROOT
from support.shell import run


@pytest.fixture(scope="session")
def dist(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """What scripts/package writes. TRAWL_DIST names a folder that it has written already."""
    if built := os.environ.get("TRAWL_DIST"):
        return Path(built).absolute()
    folder = tmp_path_factory.mktemp("dist")
    run(ROOT / "scripts/package", "--output", folder)
    return folder
