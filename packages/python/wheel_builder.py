"""Makes the wheel: for scripts/package from a server that is built, and for pip, as its build back end, from source.

It needs only the standard library, so pip can use it with or without build isolation, and with no index.
"""

import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
[VERSION] = re.findall(r"^project\(trawl VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(), re.MULTILINE)
STEM = f"trawl_server-{VERSION}"

METADATA = f"""\
Metadata-Version: 2.1
Name: trawl-server
Version: {VERSION}
Summary: A real server that answers as Redis does, with a sandbox, a clock and faults for each test
Requires-Python: >=3.10
Classifier: Framework :: Pytest
Classifier: Operating System :: POSIX :: Linux
Classifier: Typing :: Typed
"""

ENTRY_POINTS = """\
[console_scripts]
trawl-server = trawl_server.__main__:main

[pytest11]
trawl = trawl_server.pytest_plugin
"""

SOURCES = ["CMakeLists.txt", "CMakePresets.json", "cmake", "conf", "include", "packages/python", "pyproject.toml",
           "scripts/build-packages.txt", "src"]


def write_wheel(folder: Path, server: Path, notices: Path, platforms: Sequence[str]) -> str:
    """Returns the wheel's name."""
    package = HERE / "trawl_server"
    files = {f"trawl_server/{file.name}": file.read_bytes() for file in sorted(package.iterdir()) if file.is_file()}
    files["trawl_server/bin/trawl-server"] = server.read_bytes()
    tags = "".join(f"Tag: py3-none-{platform}\n" for platform in platforms)
    info = f"{STEM}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: trawl\nRoot-Is-Purelib: false\n{tags}".encode()
    files[f"{info}/entry_points.txt"] = ENTRY_POINTS.encode()
    files[f"{info}/licenses/NOTICES"] = notices.read_bytes()
    record = [f"{path},sha256={digest(content)},{len(content)}\n" for path, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()

    name = f"{STEM}-py3-none-{'.'.join(sorted(platforms))}.whl"
    with zipfile.ZipFile(folder / name, "w") as wheel:
        for path, content in files.items():
            member = zipfile.ZipInfo(path)
            member.external_attr = (0o100755 if "/bin/" in path else 0o100644) << 16
            wheel.writestr(member, content, zipfile.ZIP_DEFLATED)
    return name


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def compile_server(folder: Path) -> None:
    if sys.platform != "linux":
        sys.exit("Trawl runs only on Linux. Elsewhere, use its container image, which docs/docker.md describes.")
    if missing := [tool for tool in ("cmake", "ninja") if not shutil.which(tool)]:
        sys.exit(f"Building Trawl needs {' and '.join(missing)}, as well as a C++20 compiler and OpenSSL's headers. "
                 "docs/building.md says how to get them.")
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)
    for arguments in (["--preset", "release", "-B", str(folder), "-DTRAWL_BUILD_TESTS=OFF",
                       *os.environ.get("CMAKE_ARGS", "").split()],
                      ["--build", str(folder), "--target", "trawl-server", "--parallel", jobs]):
        if subprocess.run(["cmake", *arguments], cwd=ROOT).returncode != 0:
            sys.exit("Building Trawl failed, for the reason above. docs/building.md says what it needs.")


# What follows is the interface of a build back end, from PEP 517.


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    """Lets pip learn the name and the version without compiling."""
    info = Path(metadata_directory, f"{STEM}.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(METADATA)
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    return info.name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    (ROOT / "build").mkdir(exist_ok=True)
    # Beside build/release, where ccache sees the same relative paths.
    with tempfile.TemporaryDirectory(prefix="wheel-", dir=ROOT / "build") as name:
        folder = Path(name)
        compile_server(folder)
        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        return write_wheel(Path(wheel_directory), folder / "trawl-server", folder / "NOTICES", [platform])


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"{STEM}.tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{STEM}/{source}",
                        filter=lambda member: None if "__pycache__" in member.name else member)
        metadata = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        metadata.size = len(METADATA)
        archive.addfile(metadata, io.BytesIO(METADATA.encode()))
    return name
