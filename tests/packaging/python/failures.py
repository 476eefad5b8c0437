"""Tests that fail on purpose, for their reports."""

import pytest
import redis

from trawl_server import Sandbox


def test_with_keys_and_in_an_outage(trawl: Sandbox) -> None:
    cache = redis.from_url(trawl.url)
    cache.hset("cart", "plums", 3)
    cache.set("note", "two words")
    trawl.begin_outage("refuse")
    cache.get("note")


def test_with_nothing_to_show(trawl: Sandbox) -> None:
    trawl.drop()
    pytest.fail("on purpose")


@pytest.mark.trawl(maxmemroy=1)
def test_with_a_misspelt_setting(trawl: Sandbox) -> None:
    pytest.fail("the fixture should have failed")
