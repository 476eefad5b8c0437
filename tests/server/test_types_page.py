"""The examples in docs/redis-8-types.md, run as they stand there."""

import re

from support import ROOT, Client


def shown(reply: object) -> str:
    """An array is shown in brackets, and a string without quotes."""
    if isinstance(reply, list):
        return "[" + ", ".join(map(shown, reply)) + "]"
    return "(nil)" if reply is None else str(reply)


def test_each_example_gives_the_reply_under_it(redis: Client) -> None:
    examples = re.findall(r"^> (.*)\n(.*)", (ROOT / "docs/redis-8-types.md").read_text(), re.MULTILINE)
    assert examples
    for request, reply in examples:
        assert shown(redis(request)) == reply, request
