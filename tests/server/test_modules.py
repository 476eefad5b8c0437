"""Redis 8's modules are built in, but for search."""

import shutil
from pathlib import Path

import pytest

from support import ROOT, Client, Connect, Error, ErrorStarting, StartServer, rdb
from support.rdb import length, module_id

VERSIONS = {"ReJSON": 80800, "bf": 80800, "timeseries": 80800, "vectorset": 1}
NO_SEARCH = "Trawl does not have Redis's search module"


def listed(redis3: Client) -> dict[str, int]:
    return {module["name"]: module["ver"] for module in redis3("MODULE LIST")}


@pytest.mark.parametrize("pin", ["any", "redis-8.0", "redis-8.8"])
def test_they_are_listed_with_their_versions(redis3: Client, pin: str) -> None:
    redis3("CONFIG SET emulate", pin)
    assert listed(redis3) == VERSIONS
    lines = redis3("INFO modules").splitlines()[1:]
    assert [line.split(",api=")[0] for line in lines] == [
        f"module:name={name},ver={version}" for name, version in listed(redis3).items()]
    assert redis3("HELLO")["modules"] == ([] if pin == "any" else redis3("MODULE LIST"))
    assert "VADD" in redis3("COMMAND LIST FILTERBY MODULE vectorset")
    docs = redis3("COMMAND DOCS vadd")["VADD"]
    assert (docs["group"], docs["module"], docs["since"]) == ("module", "vectorset", "8.0.0")


@pytest.mark.parametrize("pin", ["redis-6.2", "redis-7.4", "valkey-9.1"])
def test_other_servers_lack_them(redis: Client, pin: str) -> None:
    redis("CONFIG SET emulate", pin)
    assert redis.pipeline(["MODULE LIST", "INFO modules", "CONFIG GET bf-*", "CONFIG GET bf-error-rate"]) == [
        [], "# Modules\r\n", [], []]
    assert redis("ACL SETUSER ann +@json") == ErrorStarting("ERR Error in ACL SETUSER modifier")
    for command in ("VCARD k", "JSON.GET k", "BF.EXISTS k a", "TS.GET k", "FT.INFO k"):
        assert redis(command) == ErrorStarting("ERR unknown command")
        assert "with args beginning with" in redis(command).text


def test_none_is_loaded_or_unloaded_at_run_time(redis: Client) -> None:
    assert redis("MODULE LOAD x.so") == ErrorStarting("ERR Trawl does not support modules")
    assert redis("MODULE UNLOAD vectorset") == Error("ERR Error unloading module: the module can't be unloaded")
    assert redis("MODULE UNLOAD search") == Error("ERR Error unloading module: no such module with that name")


def test_a_search_command_says_what_is_missing(redis: Client) -> None:
    assert redis("FT.SEARCH index *") == Error(f"ERR unknown command 'FT.SEARCH': {NO_SEARCH}")
    assert redis("ft._list") == Error(f"ERR unknown command 'ft._list': {NO_SEARCH}")
    assert redis("COMMAND LIST FILTERBY PATTERN ft.*") == []


def test_a_file_that_loads_them_all_starts(start_server: StartServer, tmp_path: Path) -> None:
    shutil.copy(ROOT / "conf/trawl.conf", tmp_path / "base.conf")
    file = tmp_path / "full.conf"
    file.write_text(f"include {tmp_path}/base.conf\nloadmodule ./lib/redisbloom.so INITIAL_SIZE 400\n"
                    "loadmodule ./lib/redisearch.so WORKERS 2\nloadmodule ./lib/rejson.so\n"
                    "loadmodule ./lib/redistimeseries.so\nsearch-timeout 100\ncf-bucket-size 4\n")
    server = start_server(file, "--ts-retention-policy", 20)
    redis3 = server.connect(protocol=3)
    assert listed(redis3) == VERSIONS
    assert {"name": "bf", "ver": 80800, "path": "./lib/redisbloom.so", "args": ["INITIAL_SIZE", "400"]} in redis3(
        "MODULE LIST")
    assert f'full.conf:3: "loadmodule" is passed over: {NO_SEARCH}' in server.log
    assert f'full.conf:6: "search-timeout" is passed over: {NO_SEARCH}' in server.log
    settings = "CONFIG GET bf-initial-size cf-bucket-size ts-retention-policy"
    assert redis3(settings) == {"bf-initial-size": "400", "cf-bucket-size": "4", "ts-retention-policy": "20"}

    assert redis3.pipeline(["CONFIG SET bf-initial-size 500", "CONFIG REWRITE"]) == ["OK", "OK"]
    assert start_server(file).connect(protocol=3)(settings) == {
        "bf-initial-size": "500", "cf-bucket-size": "4", "ts-retention-policy": "20"}


@pytest.mark.parametrize(("words", "cause"), [
    (["redisbloom.so", "ERROR_RATE"], '"ERROR_RATE" needs a value'),
    (["redisbloom.so", "INITIAL_SIZE", "x"], 'initial_size: can\'t be "x"'), (["rejson/other.so"], "is none of them"),
])
def test_a_wrong_line_stops_the_start(start_server: StartServer, words: list[object], cause: str) -> None:
    with pytest.raises(AssertionError, match=cause):
        start_server("--loadmodule", *words)


def test_an_argument_may_name_a_setting_and_gives_way_to_its_directive(start_server: StartServer) -> None:
    server = start_server("--bf-error-rate", 0.02, "--loadmodule", "redisbloom.so", "bf-initial-size", 200,
                          "ERROR_RATE", 0.25, "--loadmodule", "redistimeseries.so", "OSS_GLOBAL_PASSWORD", "secret",
                          "COMPACTION_POLICY", r"max:1s:0\;min:1M:1h")
    assert server.connect().fields("CONFIG GET bf-error-rate bf-initial-size ts-compaction-policy") == {
        "bf-error-rate": "0.02", "bf-initial-size": "200", "ts-compaction-policy": "max:1s:0d;min:1M:1h"}
    assert '"OSS_GLOBAL_PASSWORD" is passed over' in server.log and "secret" not in server.log


def test_loading_one_under_an_older_pin_is_warned_of(start_server: StartServer) -> None:
    server = start_server("--loadmodule", "/opt/rejson.so", "--emulate", "redis-7.4")
    assert server.connect()("MODULE LIST") == []
    assert "The module ReJSON is absent" in server.log


def test_a_sandbox_has_its_own_settings_until_it_is_reset(redis: Client, connect: Connect) -> None:
    sandboxed = connect()
    sandboxed.pipeline(["AUTH sandbox own", "CONFIG SET bf-initial-size 7"])
    assert [client("CONFIG GET bf-initial-size")[1] for client in (redis, sandboxed)] == ["100", "7"]
    assert sandboxed.pipeline(["TRAWL RESET", "CONFIG GET bf-initial-size"])[1][1] == "100"


@pytest.mark.parametrize("has_index", [False, True])
def test_a_snapshot_loads_without_its_search_data(start_server: StartServer, tmp_path: Path, has_index: bool) -> None:
    index = b"\x05" + rdb.string(b"products") + b"\x03" + bytes(4) + b"\x04" + bytes(8) if has_index else b""
    search = b"\xf7" + module_id("ft_index0", 24) + b"\x02\x01\x02" + length(has_index) + index + b"\x00"
    (tmp_path / "dump.rdb").write_bytes(rdb.file(search, rdb.record(b"k", b"\x00\x01v"), version=12))
    server = start_server(directory=tmp_path)
    assert server.connect()("GET k") == "v"
    assert ("search indexes are left out" in server.log) == has_index
