"""Seeds, the worst-case SCAN, and watching the dict."""

import pytest
from redis import Redis, ResponseError

from support import wait_until

NAMES = [f"name{number}" for number in range(700)]


def random_choices(client):
    client.mset(dict.fromkeys(NAMES[:50], 1))
    for size in (5, 700):
        client.sadd(f"s{size}", *NAMES[:size])
        client.hset(f"h{size}", mapping=dict.fromkeys(NAMES[:size], 1))
        client.zadd(f"z{size}", dict.fromkeys(NAMES[:size], 1))
    return [(client.randomkey(), client.spop(f"s{size}", 2), client.srandmember(f"s{size}", -5),
             client.hrandfield(f"h{size}", 3), client.zrandmember(f"z{size}", 3), client.keys()) for size in (5, 700)]


def test_random_choices_repeat_from_run_to_run(start_server):
    def run(seed):
        with Redis("127.0.0.1", start_server("--seed", seed).port, single_connection_client=True) as client:
            return random_choices(client)

    assert run(42) == run(42) != run(43)


def test_with_a_seed_the_order_depends_on_the_contents_alone(open_client):
    direct, roundabout = open_client("direct"), open_client("roundabout")
    direct.trawl("SEED", 7)
    direct.mset(dict.fromkeys(NAMES, 1))
    direct.sadd("set", *NAMES)
    extra = [f"extra{number}" for number in range(5000)]
    roundabout.sadd("set", *extra, *reversed(NAMES))
    roundabout.mset(dict.fromkeys(extra + NAMES[::-1], 1))
    roundabout.delete(*extra)
    roundabout.srem("set", *extra)
    assert list(direct.scan_iter()) != list(roundabout.scan_iter())
    roundabout.trawl("SEED", 7)
    assert list(direct.scan_iter()) == list(roundabout.scan_iter(count=77))
    assert list(direct.sscan_iter("set")) == list(roundabout.sscan_iter("set"))


def naive_count(client):
    """Stops at an empty page, and trusts that no key comes twice."""
    total, cursor = 0, 0
    while True:
        cursor, page = client.scan(cursor)
        total += len(page)
        if cursor == 0 or not page:
            return total


def test_a_naive_loop_passes_in_exact_mode_and_fails_in_the_worst_case(client):
    client.mset(dict.fromkeys("abc", 1))
    assert naive_count(client) == 3
    client.config_set("scan-mode", "worst-case")
    assert naive_count(client) != 3
    assert set(client.scan_iter()) == set("abc")


SCANS = {
    "SCAN": lambda client, names: client.mset(dict.fromkeys(names, 1)),
    "HSCAN c": lambda client, names: client.hset("c", mapping=dict.fromkeys(names, 1)),
    "SSCAN c": lambda client, names: client.sadd("c", *names),
    "ZSCAN c": lambda client, names: client.zadd("c", dict.fromkeys(names, 1)),
}


def worst_pages(redis, scan, between=lambda: None):
    cursor, pages = "0", []
    while not pages or cursor != "0":
        cursor, page = redis(scan, cursor)
        assert cursor == "0" or int(float(cursor)) != int(cursor) > 2 ** 53
        pages.append(page[::2] if scan[0] in "HZ" else page)
        between()
    return pages


@pytest.mark.parametrize("scan", SCANS)
@pytest.mark.parametrize("size", [1, 3, 100, 700])
def test_the_worst_case_does_all_that_redis_may(open_client, redis, scan, size):
    SCANS[scan](open_client(), NAMES[:size])
    redis("CONFIG SET scan-mode worst-case")
    pages = worst_pages(redis, scan)
    found = sum(pages, [])
    assert set(found) == set(NAMES[:size])
    assert len(found) > size
    assert [] in pages[:-1]
    if size >= 100:
        assert 10 < max(map(len, pages)) < size


def test_the_worst_case_loses_nothing_when_a_compact_set_becomes_a_table(redis):
    redis("SADD c", *NAMES[:100])
    redis("CONFIG SET scan-mode worst-case")
    more = iter(NAMES[100:])
    pages = worst_pages(redis, "SSCAN c", lambda: redis("SADD c", *(next(more) for _ in range(8))))
    assert redis("OBJECT ENCODING c") == "hashtable"
    assert set(sum(pages, [])) >= set(NAMES[:100])


@pytest.mark.parametrize("key", [(), ("c",)], ids=["keyspace", "set"])
def test_a_resize_can_be_held_half_way_and_scanned_across(client, key):
    def table():
        reply = client.trawl("TABLE", *key)
        return dict(zip(reply[::2], reply[1::2]))

    add = SCANS["SSCAN c" if key else "SCAN"]
    add(client, NAMES[:400])
    client.trawl("REHASH", "STEP", 1000, *key)
    client.trawl("REHASH", "PAUSE", *key)
    add(client, NAMES)
    assert client.trawl("REHASH", "STEP", 32, *key) == 1
    assert sorted(client.sscan_iter("c") if key else client.scan_iter()) == sorted(NAMES)
    held = table()
    assert (held["keys"], held["buckets"], held["new-buckets"], held["paused"]) == (700, 64, 128, 1)
    assert float(held["frontier"]) == held["moved-buckets"] / 64 >= 0.5
    assert sum(held["chains"]) == 64 + held["moved-buckets"]
    client.trawl("REHASH", "RESUME", *key)
    add(client, NAMES)
    assert (table()["buckets"], table()["new-buckets"]) == (128, 0)


def test_a_resize_ends_in_idle_time_though_commands_interrupt_it(redis):
    def sizes():
        table = redis.fields("TRAWL TABLE")
        return table["buckets"], table["new-buckets"]

    redis("MSET", *(word for number in range(8 * 8192) for word in (number, 1)))
    redis("TRAWL REHASH PAUSE")
    redis("SET one-too-many 1")
    assert sizes() == (8192, 16384)
    redis("TRAWL REHASH RESUME")
    wait_until(lambda: sizes() == (16384, 0))


def test_a_compact_collection_has_no_table(open_client):
    client = open_client()
    client.sadd("c", 1)
    with pytest.raises(ResponseError, match="intset"):
        client.trawl("TABLE", "c")
