"""COMMAND. tests/differential compares each declaration with Redis's."""

from typing import Any

import pytest

from support import Client, Error, StartServer, reference_binary


def hint(argument: dict[str, Any]) -> str:
    """An argument of COMMAND DOCS, written out as redis-cli does."""
    flags = argument.get("flags", ())
    parts = [hint(part) for part in argument.get("arguments", ())]
    bodies = {"oneof": "|".join(parts), "block": " ".join(parts), "pure-token": ""}
    body = bodies.get(argument["type"], argument["name"])
    text = f"{argument.get('token', '')} {body}".strip()
    if "multiple" in flags:
        text += f" [{text if 'multiple_token' in flags else body} ...]"
    return f"[{text}]" if "optional" in flags else text


def every_command(redis3: Client) -> dict[str, Any]:
    docs: dict[str, Any] = redis3("COMMAND DOCS", *redis3("COMMAND LIST"))
    return docs


def test_docs_describe_arguments(redis3: Client) -> None:
    key: dict[str, Any] = {"name": "key", "type": "key", "display_text": "key", "key_spec_index": 0}
    assert redis3("COMMAND DOCS del nosuch")["del"]["arguments"] == [{**key, "flags": {"multiple"}}]
    assert redis3("COMMAND DOCS mset")["mset"]["arguments"] == [{
        "name": "key-value", "type": "block", "flags": {"multiple"},
        "arguments": [key, {"name": "value", "type": "string", "display_text": "value"}]}]


def test_hints_say_what_help_says(redis3: Client) -> None:
    docs = every_command(redis3)
    compared = 0
    for container in [name for name, entry in docs.items() if "subcommands" in entry]:
        for usage in redis3(container, "HELP")[1::2]:
            subcommand, _, syntax = usage.partition(" ")
            arguments = docs[f"{container}|{subcommand.lower()}"].get("arguments", ())
            assert " ".join(map(hint, arguments)) == syntax.replace(" | ", "|").replace("<", "").replace(">", "")
            compared += 1
    assert compared > 100


def test_every_command_is_documented(redis3: Client) -> None:
    for name, entry in every_command(redis3).items():
        arity = redis3("COMMAND INFO", name)[0][1]
        assert entry["summary"].endswith("."), name
        assert "arguments" in entry or "subcommands" in entry or abs(arity) == len(name.split("|")), name


def test_count_and_list_agree_with_info(redis: Client) -> None:
    commands = redis("COMMAND")
    assert redis("COMMAND COUNT") == len(commands)
    assert sorted(redis("COMMAND LIST")) == sorted(each[0] for top in commands for each in [top, *top[9]])
    assert redis("COMMAND LIST FILTERBY PATTERN GE?") == ["get"]
    assert redis("COMMAND LIST FILTERBY ACLCAT hash") == redis("ACL CAT hash")
    assert redis("COMMAND INFO nosuch get|key") == [None, None]


@pytest.mark.parametrize("request_line, keys", [
    ("MSET a 1 b 2", ["a", "b"]), ("BLPOP a b 0", ["a", "b"]), ("ZUNIONSTORE a 1 b WEIGHTS 2", ["a", "b"]),
    ("XREAD COUNT 1 STREAMS a b 0 0", ["a", "b"]), ("OBJECT FREQ a", ["a"]), ("EVAL script 0", []),
    ("PING", Error("ERR The command has no key arguments")),
    ("ZUNIONSTORE a 9223372036854775807 b", Error("ERR Invalid arguments specified for command")),
])
def test_getkeys(redis: Client, request_line: str, keys: object) -> None:
    assert redis(f"COMMAND GETKEYS {request_line}") == keys


def test_docs_give_the_version_that_brought_each_command(redis3: Client, start_server: StartServer) -> None:
    ours = {name: docs["since"] for name, docs in every_command(redis3).items()}
    theirs = every_command(start_server(binary=reference_binary()).connect(protocol=3))
    shared = [name for name in ours if name in theirs and not name.endswith("|help")]
    assert len(shared) > 300
    assert {name: ours[name] for name in shared} == {name: theirs[name]["since"] for name in shared}
    assert "0.0.0" not in ours.values()
    assert ours["trawl|reset"] == "0.1.0"
