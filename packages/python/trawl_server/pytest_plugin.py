"""The fixtures `trawl` and `trawl_server`. pytest loads this by itself once the package is installed."""

import json
import shlex
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from .connection import ServerError
from .server import Sandbox, Server, flags_of

SHOWN_COMMANDS = 20
SHOWN_LINES = 100
SHOWN_WIDTH = 200
SANDBOX = pytest.StashKey[Sandbox]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("trawl")
    for name, value, summary in [("emulate", "SERVER", "The server that Trawl answers as, such as redis-8.8"),
                                 ("args", "FLAGS", 'Flags for trawl-server, as in --trawl-args="--databases 4"')]:
        group.addoption(f"--trawl-{name}", metavar=value, help=summary)
        parser.addini(f"trawl_{name}", summary)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "trawl(*flags, **settings): give the fixture trawl a server with these, such as emulate='redis-8.8'")


@pytest.fixture(scope="session")
def _trawl_servers(pytestconfig: pytest.Config) -> Iterator[Callable[..., Server]]:
    """Gives the server that has some flags beyond the options' own. Each starts on first use."""
    def option(name: str) -> str:
        return str(pytestconfig.getoption(name) or pytestconfig.getini(name))

    common = shlex.split(option("trawl_args"))
    if emulate := option("trawl_emulate"):
        common += ["--emulate", emulate]
    servers: dict[tuple[str, ...], Server] = {}
    with ExitStack() as running:
        def server_with(*flags: str) -> Server:
            if flags not in servers:
                servers[flags] = running.enter_context(Server(*common, *flags))
            return servers[flags]

        yield server_with


@pytest.fixture(scope="session")
def trawl_server(_trawl_servers: Callable[..., Server]) -> Server:
    """The Trawl server of the test run, for fixtures that last longer than a test."""
    return _trawl_servers()


@pytest.fixture
def trawl(request: pytest.FixtureRequest, _trawl_servers: Callable[..., Server]) -> Iterator[Sandbox]:
    """An empty Redis for this test alone, at trawl.url, with its own clock, faults and log of commands."""
    # The nearest marker comes last, so that its flags win.
    markers = reversed(list(request.node.iter_markers("trawl")))
    flags = [flag for marker in markers for flag in flags_of(marker.args, dict(marker.kwargs))]
    with _trawl_servers(*flags).sandbox() as sandbox:
        sandbox.start_log()
        request.node.stash[SANDBOX] = sandbox
        yield sandbox
        del request.node.stash[SANDBOX]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and (sandbox := item.stash.get(SANDBOX, None)):
        try:
            commands = [" ".join(map(readable, words)) for words in sandbox.log(last=SHOWN_COMMANDS).commands]
            report.sections += [("Trawl's keys", shortened(sandbox.show().splitlines())),
                                ("Trawl's last commands", shortened(commands))]
        except ServerError as error:
            report.sections.append(("Trawl", f"The sandbox can't be shown: {error}"))


def readable(word: str) -> str:
    return word if word.isprintable() and word and " " not in word else json.dumps(word)


def shortened(lines: list[str]) -> str:
    shown = [line if len(line) <= SHOWN_WIDTH else line[:SHOWN_WIDTH] + "..." for line in lines[:SHOWN_LINES]]
    if len(lines) > SHOWN_LINES:
        shown.append(f"... and {len(lines) - SHOWN_LINES} more lines")
    return "\n".join(shown) or "(none)"
