import subprocess
from pathlib import Path

# Seconds. It allows for a whole build on a slow machine.
BUILD_TIMEOUT = 1800


def run(*command: object, cwd: Path | None = None) -> str:
    """The standard output of a command that must succeed."""
    words = [str(word) for word in command]
    result = subprocess.run(words, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                            timeout=BUILD_TIMEOUT)
    assert result.returncode == 0, f"{' '.join(words)} failed:\n{result.stdout[-4000:]}\n{result.stderr[-4000:]}"
    return result.stdout.strip()
