"""Which real server Trawl is compared with, and under which value of `emulate`."""

from dataclasses import dataclass
from pathlib import Path

from support import reference_binary, reference_version
from support.references import REDIS_7, REDIS_8, VALKEY, real_server

from .family import ValkeyVersion, Version, parse_version

PINS = {"redis-7.4": REDIS_7, "redis-8.8": REDIS_8, "valkey-9.1": VALKEY}
EMULATIONS = ["any", *PINS]


@dataclass(frozen=True)
class Pairing:
    emulate: str
    binary: Path
    version: Version


def pairing_for(emulate: str) -> Pairing:
    """The test is skipped if the real server is not installed."""
    if emulate == "any":
        return Pairing(emulate, reference_binary(), reference_version())
    package = PINS[emulate]
    version = parse_version(package.split("=")[1])
    return Pairing(emulate, real_server(package), ValkeyVersion(version) if package == VALKEY else version)
