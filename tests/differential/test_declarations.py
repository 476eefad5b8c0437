"""ACL rules and client libraries rest on what COMMAND INFO says, so each declaration must equal Redis's."""

from typing import Any

import pytest

from differential.pairings import EMULATIONS, pairing_for
from support import Client, StartServer

# What has changed since Redis 7.0.
NEWER = {
    "flags": {"blmove", "blpop", "brpop", "brpoplpush", "bzpopmax", "bzpopmin", "cluster|shards",
              "cluster|slots", "wait"},
    "categories": {"wait"},
    "arity": {"command|getkeys", "command|getkeysandflags", "zrank", "zrevrank"},
    "keys": {"sinterstore"},
}


def declarations(redis: Client) -> dict[str, dict[str, Any]]:
    found = {}
    for name, arity, flags, *positions, categories, _, specs, _ in redis("COMMAND INFO", *redis("COMMAND LIST")):
        found[name] = {"arity": arity, "flags": flags, "positions": positions, "categories": categories,
                       "keys": [(spec["flags"], spec["begin_search"], spec["find_keys"]) for spec in specs]}
    return found


@pytest.mark.parametrize("emulate", EMULATIONS)
def test_commands_are_declared_as_in_redis(start_server: StartServer, redis3: Client, emulate: str) -> None:
    reference = start_server(binary=pairing_for(emulate).binary).connect(protocol=3)
    redis3("CONFIG SET emulate", emulate)
    ours, theirs = declarations(redis3), declarations(reference)
    excused = NEWER if reference.info("server")["redis_version"].startswith("7.0.") else {}
    differing = [f"{name} {part}: {value} against {theirs[name][part]}"
                 for name in sorted(ours.keys() & theirs.keys())
                 for part, value in ours[name].items()
                 if value != theirs[name][part] and name not in excused.get(part, ())]
    assert not differing, "\n".join(differing)
