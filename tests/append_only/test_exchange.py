"""Logs that pass between Trawl and Redis."""

from pathlib import Path

import pytest

from append_only.logs import LOGGING, check_with_redis, commands, copy_log, logged_contents, rewrite
from support import ROOT, Client, StartServer, reference_binary, reference_version
from support.dataset import CLASSIC, FIELD_EXPIRY, contents, fill


@pytest.mark.parametrize("preamble", ["yes", "no", None], ids=["rdb-base", "command-base", "increments"])
def test_every_type_goes_from_redis_to_trawl_and_back(start_server: StartServer, tmp_path: Path,
                                                      preamble: str | None) -> None:
    data = [*CLASSIC, *(FIELD_EXPIRY if reference_version() >= (7, 4) else [])]
    source = start_server(*LOGGING, binary=reference_binary())
    redis = source.connect()
    fill(redis, data)
    if preamble:
        rewrite(redis, preamble)
    # Redis's own replay is the measure, since its logs do not keep every detail of a consumer group.
    assert redis("DEBUG LOADAOF") == "OK"
    expected = logged_contents(redis)

    middle = start_server(*LOGGING, directory=copy_log(source.directory, tmp_path / "trawl"))
    trawl = middle.connect()
    assert logged_contents(trawl) == expected
    if preamble:
        rewrite(trawl, preamble)
    else:
        fill(trawl, ["FLUSHALL", "FUNCTION FLUSH"], data)
        expected = logged_contents(trawl)
    check_with_redis(middle.directory)

    back = start_server(*LOGGING, binary=reference_binary(), directory=copy_log(middle.directory, tmp_path / "back"))
    assert logged_contents(back.connect()) == expected


@pytest.mark.parametrize("name", ["redis-7.4.1", "trawl-1"])
def test_a_kept_log_still_loads(start_server: StartServer, redis: Client, tmp_path: Path, name: str) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY)
    loaded = start_server(*LOGGING, directory=copy_log(ROOT / "tests/fixtures/aof" / name, tmp_path)).connect()
    assert contents(loaded, times=False) == contents(redis, times=False)
    assert loaded("FCALL hello 0") == "hello"


def test_a_single_file_log_may_start_with_a_snapshot(start_server: StartServer, tmp_path: Path) -> None:
    (tmp_path / "appendonly.aof").write_bytes(
        (ROOT / "tests/fixtures/redis-7.4.1.rdb").read_bytes() + commands("APPEND padded !") + b"*3")
    assert start_server(*LOGGING, directory=tmp_path).connect()("GET padded") == "007!"
