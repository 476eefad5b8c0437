"""Glob patterns, through KEYS and SCAN."""

import pytest

from support import Client

KEYS = ["hello", "hallo", "h!llo", "a*b", "/x/y/", ""]


def matching(redis: Client, pattern: str) -> list[str]:
    found = sorted(redis("KEYS", pattern))
    assert sorted(redis.scan_all("SCAN", f"COUNT 2 MATCH '{pattern}'")) == found
    return found


@pytest.mark.parametrize(("pattern", "expected"), [
    ("h[^e]llo", ["hallo", "h!llo"]),
    ("h[!e]llo", ["hello", "h!llo"]),
    ("h[e-a]llo", ["hello", "hallo"]),
    ("a\\*b", ["a*b"]),
    ("/x*", ["/x/y/"]),
    ("*ell*", ["hello"]),
    ("", [""]),
    ("*", KEYS),
])
def test_patterns_match_by_byte(redis: Client, pattern: str, expected: list[str]) -> None:
    redis.pipeline(("SET", key, 1) for key in KEYS)
    assert matching(redis, pattern) == sorted(expected)


def test_many_stars_do_not_backtrack(redis: Client) -> None:
    redis("SET", "a" * 20 + "b", 1)
    assert matching(redis, "a*" * 20 + "a") == []
