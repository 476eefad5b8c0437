"""MONITOR, SLOWLOG, LATENCY and LOLWUT."""

import re

import pytest

from support import Client, Connect, Error


@pytest.fixture
def monitor(connect: Connect) -> Client:
    client = connect()
    assert client("MONITOR") == "OK"
    return client


def shown(monitor: Client) -> list[str]:
    """The lines so far, less their times and TCP addresses."""
    return [re.sub(r"^\d+\.\d{6} | 127\.0\.0\.1:\d+", "", line) for line in monitor.pending()]


def test_monitor_quotes_every_byte_that_could_forge_a_line(redis: Client, monitor: Client) -> None:
    redis("SELECT 1")
    redis("SET", 'a"b', b"\r\n+OK\xff")
    assert shown(monitor) == ['[1] "SELECT" "1"', r'[1] "SET" "a\"b" "\r\n+OK\xff"']


def test_monitor_shows_commands_in_the_order_they_run(redis: Client, monitor: Client) -> None:
    script = "redis.call('incr', 'n')"
    redis.pipeline(["MULTI", ("EVAL", script, 0), "GET n", "EXEC", "CONFIG GET port", "NOSUCH"])
    assert shown(monitor) == [
        '[0] "MULTI"', f'[0] "EVAL" "{script}" "0"', '[0 lua] "incr" "n"', '[0] "GET" "n"', '[0] "EXEC"']


def test_monitor_shows_a_blocked_command_once(redis: Client, monitor: Client, connect: Connect) -> None:
    connect().send("BLPOP queue 0")
    assert monitor.read().endswith('"BLPOP" "queue" "0"')
    redis("RPUSH queue x")
    assert shown(monitor) == ['[0] "RPUSH" "queue" "x"']


def test_a_monitor_only_watches_until_it_resets(redis: Client, monitor: Client) -> None:
    assert monitor("GET k") == Error("ERR Replica can't interact with the keyspace")
    assert monitor("RESET") == "RESET"
    redis("SET k 1")
    assert monitor("GET k") == "1"


def test_slowlog_keeps_the_latest_slow_commands(redis: Client) -> None:
    redis.pipeline(["CLIENT SETNAME worker", "CONFIG SET slowlog-log-slower-than 1000 slowlog-max-len 2",
                    "MULTI", "DEBUG SLEEP 0.002", "DEBUG SLEEP 0.003", "DEBUG SLEEP 0.004", "EXEC"])
    newest, older = redis("SLOWLOG GET")
    assert newest[0] == older[0] + 1 and newest[2] >= 4000
    assert newest[3:] == [["DEBUG", "SLEEP", "0.004"], "{}:{}".format(*redis.socket.getsockname()), "worker"]
    assert redis.pipeline(["CONFIG SET slowlog-log-slower-than -1", "SLOWLOG RESET", "SLOWLOG LEN"])[-1] == 0


def test_slowlog_abridges_long_requests(redis: Client) -> None:
    redis("CONFIG SET slowlog-log-slower-than 0")
    redis("DEL", "k" * 130, *range(40))
    assert redis("SLOWLOG GET 1")[0][3] == [
        "DEL", "k" * 128 + "... (2 more bytes)", *map(str, range(29)), "... (11 more arguments)"]


def test_latency_records_stalls_only_when_asked_to(redis: Client) -> None:
    redis("DEBUG SLEEP 0.02")
    assert redis("LATENCY LATEST") == []
    assert "off" in redis("LATENCY DOCTOR")

    redis.pipeline(["CONFIG SET latency-monitor-threshold 20", "DEBUG SLEEP 0.02",
                    "CONFIG SET latency-monitor-threshold 0"])
    event, when, latest, longest = redis("LATENCY LATEST")[0]
    assert event == "command" and 20 <= latest <= longest
    assert redis("LATENCY HISTORY command")[-1] == [when, latest]
    assert redis("LATENCY GRAPH command").startswith(f"command - high {longest} ms")
    assert f"took {longest} ms" in redis("LATENCY DOCTOR")
    assert redis("LATENCY RESET nosuch command") == 1
    assert redis("LATENCY GRAPH command") == Error("ERR No samples available for event 'command'")


def test_latency_histograms_are_cumulative(redis3: Client) -> None:
    redis3.pipeline(["DEBUG SLEEP 0", "DEBUG SLEEP 0.003", "CLIENT ID"])
    histograms = redis3("LATENCY HISTOGRAM debug client get nosuch")
    assert len(histograms) == 2 and histograms.pop("client|id")["calls"] == 1
    sleeps, = histograms.values()
    bound, calls = max(sleeps["histogram_usec"].items())
    assert bound >= 4096 and calls == sleeps["calls"] == 2


def test_lolwut_ends_with_the_version(redis: Client) -> None:
    assert redis("LOLWUT").endswith("Redis ver. 7.4.1\n")
