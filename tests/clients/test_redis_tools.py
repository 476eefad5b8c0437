"""redis-cli and redis-benchmark."""

import csv
import re
from collections.abc import Iterator

import pytest

from clients.programs import output_of, run
from clients.terminal import Terminal
from support import Client, Server
from support.resp import encode_command

PROMPT = r"127\.0\.0\.1:\d+> "


@pytest.fixture
def cli(server: Server) -> list[str]:
    return ["redis-cli", "-h", "127.0.0.1", "-p", str(server.port)]


@pytest.fixture
def terminal(cli: list[str]) -> Iterator[Terminal]:
    with Terminal(cli) as opened:
        opened.expect(PROMPT)
        yield opened


@pytest.fixture
def every_type(redis: Client) -> None:
    redis("MSET short x long", "x" * 5000)
    redis("RPUSH few 1")
    redis("RPUSH queue", *range(300))
    redis("SADD tags", *range(700))
    redis("HSET user name Ada born 1815")
    redis("ZADD ranks 1 a 2 b 3 c")
    redis("XADD log * event start")


def test_a_session_at_the_prompt(terminal: Terminal) -> None:
    for line, answer in [('set greeting "hello world"', "OK"), ("get greeting", '"hello world"'),
                         ("scan 0", r'1\) "0"\s+2\) 1\) "greeting"'), ("lpop greeting", r"\(error\) WRONGTYPE")]:
        terminal.type(line + "\r")
        terminal.expect(rf"(?s)\n{answer}.*{PROMPT}")
    terminal.type("select 3\r")
    terminal.expect(r"\[3\]> ")


@pytest.mark.parametrize("typed, hint", [
    ("scan ", "cursor [MATCH pattern] [COUNT count] [TYPE type]"),
    ("hset ", "key field value [field value ...]"),
    ("expire k ", "seconds [NX|XX|GT|LT]"),
    ("config get ", "parameter [parameter ...]"),
])
def test_hints_follow_the_typing(terminal: Terminal, typed: str, hint: str) -> None:
    terminal.type(typed)
    terminal.expect(re.escape(typed + hint))


def test_tab_completes_a_command(terminal: Terminal) -> None:
    terminal.type("zinterc\t")
    terminal.expect("ZINTERCARD")


def test_help_describes_a_command(terminal: Terminal) -> None:
    terminal.type("help get\r")
    terminal.expect(r"GET key\s+summary: \w[^\n]+\s+(since: .+\s+)?group: string")


def test_resp3(cli: list[str], redis: Client) -> None:
    redis("HSET h name Ada")
    redis("ZADD z 1.5 m")
    assert output_of([*cli, "-3", "--no-raw"], stdin="HGETALL h\nZSCORE z m\nGET absent\n").splitlines() == [
        '1# "name" => "Ada"', "(double) 1.5", "(nil)"]


def test_pipe_loads_keys_and_scan_finds_them(cli: list[str], redis: Client) -> None:
    keys = [f"key:{index}" for index in range(100_000)]
    commands = b"".join(encode_command(["SET", key, "x"]) for key in keys).decode()
    assert "errors: 0, replies: 100000" in output_of([*cli, "--pipe"], stdin=commands)
    assert redis("DBSIZE") == len(keys)
    found = output_of([*cli, "--scan", "--pattern", "key:*77"]).split()
    assert sorted(found) == sorted(key for key in keys if key.endswith("77"))


@pytest.mark.usefixtures("every_type")
def test_bigkeys(cli: list[str]) -> None:
    summary = re.findall(r"Biggest +(\w+) found \W+(\w+)\W+ has (\d+)", output_of([*cli, "--bigkeys"]))
    assert sorted(summary) == [("hash", "user", "2"), ("list", "queue", "300"), ("set", "tags", "700"),
                               ("stream", "log", "1"), ("string", "long", "5000"), ("zset", "ranks", "3")]


@pytest.mark.usefixtures("every_type")
def test_memkeys(cli: list[str], redis: Client) -> None:
    summary = re.findall(r"Biggest +\w+ found \W+(\w+)\W+ has (\d+) bytes", output_of([*cli, "--memkeys"]))
    sizes = {key: int(size) for key, size in summary}
    assert sizes == {key: redis("MEMORY USAGE", key) for key in ("user", "queue", "tags", "log", "long", "ranks")}
    assert sizes["long"] > 5000


def test_stat(cli: list[str], redis: Client) -> None:
    redis("MSET a 1 b 2 c 3")
    with Terminal([*cli, "--stat", "-i", "0.05"]) as terminal:
        terminal.expect(r"keys +mem +clients +blocked +requests +connections")
        terminal.expect(r"\n3 +[\d.]+[BKM] +2 +0 +\d+ \(\+\d+\) +2 ")


@pytest.mark.parametrize("options", [[], ["-P", "16", "-r", "1000", "-3"]], ids=["plain", "pipelined RESP3"])
def test_redis_benchmark(server: Server, options: list[str]) -> None:
    result = run(["redis-benchmark", "-h", "127.0.0.1", "-p", str(server.port), "-n", "800", "--csv", *options,
                  "-t", "ping,set,get,incr,mset,sadd,hset,spop,zadd"])
    assert (result.returncode, result.stderr) == (0, "")
    assert [row["test"] for row in csv.DictReader(result.stdout.splitlines())] == [
        "PING_INLINE", "PING_MBULK", "SET", "GET", "INCR", "SADD", "HSET", "SPOP", "ZADD", "MSET (10 keys)"]
    redis = server.connect()
    assert sum(int(redis("GET", key)) for key in redis("KEYS counter:*")) >= 800
