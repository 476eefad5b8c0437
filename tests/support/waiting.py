import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Seconds before a test gives up. Only a failing test waits this long, so it allows for sanitizers on a busy machine.
PATIENCE = 30.0


def wait_until(condition: Callable[[], T | None], what: str = "the condition", timeout: float = PATIENCE) -> T:
    """Polls until `condition` returns something true, and returns that."""
    deadline = time.monotonic() + timeout
    pause = 0.001
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return result
