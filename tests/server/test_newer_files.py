"""The files and payloads of Redis 8 and of Valkey."""

import shutil
import struct
from pathlib import Path

import pytest

from append_only.logs import FOLDER, LOGGING, commands, make_log, rewrite
from differential.pairings import pairing_for
from support import ROOT, Client, Error, ErrorStarting, StartServer, rdb
from support.dataset import CLASSIC, FIELD_EXPIRY, PLAIN, YEAR_2100_MS, contents, fill, value_of
from support.program import refusal

PINS = ["redis-8.8", "valkey-9.1"]
BAD_DATA = Error("ERR Bad data format")
STRING = b"\x00\x01v"


def valkey_hash(*expiries: int) -> bytes:
    fields = (rdb.strings(b"f%d" % index, b"v") + struct.pack("<q", expiry) for index, expiry in enumerate(expiries))
    return b"\x16" + rdb.length(len(expiries)) + b"".join(fields)


def key_metadata(may_be_dropped: bool) -> bytes:
    return b"\xf3\x01" + struct.pack("<I", may_be_dropped) + b"\x02\x07\x05" + rdb.string(b"note") + b"\x00"


@pytest.mark.parametrize("pin", PINS)
@pytest.mark.parametrize("logs", [False, True])
def test_a_folder_goes_from_the_real_server_and_back(start_server: StartServer, pin: str, logs: bool) -> None:
    binary, flags = pairing_for(pin).binary, LOGGING if logs else ("--save", "1000 1")
    real = start_server(*flags, binary=binary)
    redis = real.connect()
    fill(redis, CLASSIC, FIELD_EXPIRY)
    if logs:
        rewrite(redis)
    redis("SET later 1")
    expected = contents(redis)
    assert real.stop() == 0

    trawl = start_server(*flags, "--emulate", pin, directory=real.directory)
    assert contents(trawl.connect()) == expected
    if logs:
        rewrite(trawl.connect())
    assert trawl.stop() == 0
    real.restart()
    assert contents(real.connect()) == expected


@pytest.mark.parametrize("pin", PINS)
def test_payloads_go_from_the_real_server_and_back(start_server: StartServer, redis: Client, pin: str) -> None:
    theirs = start_server(binary=pairing_for(pin).binary).connect()
    fill(theirs, CLASSIC, FIELD_EXPIRY)
    for key in theirs("KEYS *"):
        expected = value_of(theirs, key)
        assert redis.pipeline(["CONFIG SET emulate any", ("RESTORE", key, 0, theirs("DUMP", key)),
                               f"CONFIG SET emulate {pin}"]) == ["OK"] * 3
        assert theirs("RESTORE", key, 0, redis("DUMP", key), "REPLACE") == "OK"
        assert value_of(redis, key) == value_of(theirs, key) == expected
    assert redis("FUNCTION RESTORE", theirs("FUNCTION DUMP")) == "OK"
    assert redis("FCALL hello 0") == "hello"


@pytest.mark.parametrize(("name", "logs"), [("redis-8.8.0", False), ("redis-8.8.0", True), ("valkey-9.1.0", False),
                                            ("valkey-9.1.0", True), ("trawl-2-valkey", False)])
def test_kept_files_load(start_server: StartServer, redis: Client, tmp_path: Path, name: str, logs: bool) -> None:
    fill(redis, CLASSIC, FIELD_EXPIRY)
    if logs:
        shutil.copytree(ROOT / "tests/fixtures/aof" / name / FOLDER, tmp_path / FOLDER)
    else:
        shutil.copy(ROOT / f"tests/fixtures/{name}.rdb", tmp_path / "dump.rdb")
    loaded = start_server(*(LOGGING if logs else ()), directory=tmp_path).connect()
    assert contents(loaded, times=False) == contents(redis, times=False)


def test_valkeys_own_version_is_written_only_for_fields_that_expire(start_server: StartServer) -> None:
    server = start_server("--emulate", "valkey-9.1")
    redis = server.connect()
    for part, header in ((PLAIN, b"REDIS0009"), (FIELD_EXPIRY, b"VALKEY080")):
        fill(redis, part)
        expected = contents(redis)
        assert redis("DEBUG RELOAD") == "OK"
        assert ((server.directory / "dump.rdb").read_bytes()[:9], contents(redis)) == (header, expected)


def test_what_valkey_can_not_hold_is_refused_and_kept(start_server: StartServer) -> None:
    server = start_server()
    redis = server.connect()
    assert redis.pipeline(["ARSET array 0 a", "SAVE", "CONFIG SET emulate valkey-9.1"]) == [1, "OK", "OK"]
    saved = (server.directory / "dump.rdb").read_bytes()
    for command in ("SAVE", "DUMP array", f"MIGRATE 127.0.0.1 {server.port} array 1 1000"):
        assert redis(command) == ErrorStarting("ERR Valkey's format can't hold a value of the type array")
    assert (server.directory / "dump.rdb").read_bytes() == saved
    assert redis.pipeline(["CONFIG SET emulate any", "ARGET array 0"]) == ["OK", "a"]


def test_valkeys_hash_layout(redis: Client) -> None:
    assert redis("RESTORE h 0", rdb.payload(valkey_hash(YEAR_2100_MS, -1, 2**63 - 1, 0), 80)) == "OK"
    assert redis("HPEXPIRETIME h FIELDS 4 f0 f1 f2 f3") == [YEAR_2100_MS, -1, 2**46 - 1, -2]
    for value in (valkey_hash(-2), valkey_hash(1)[:-1], valkey_hash(), b"\x18" + bytes(8) + b"\x01\x00\x01f\x01v"):
        assert redis("RESTORE bad 0", rdb.payload(value, 80)) == BAD_DATA
    assert redis("RESTORE bad 0", rdb.payload(STRING, 81)) == ErrorStarting("ERR DUMP payload version")


def test_a_modules_metadata_is_dropped_only_if_it_allows_that(start_server: StartServer, tmp_path: Path) -> None:
    (tmp_path / "dump.rdb").write_bytes(rdb.file(key_metadata(True), rdb.record(b"k", STRING), version=13))
    redis = start_server(directory=tmp_path).connect()
    assert redis("RESTORE kept 0", rdb.payload(key_metadata(True) + STRING, 13)) == "OK"
    assert redis("RESTORE refused 0", rdb.payload(key_metadata(False) + STRING, 13)) == BAD_DATA
    assert redis("MGET k kept refused") == ["v", "v", None]


@pytest.mark.parametrize(("data", "cause"), [
    (b"VALKEY081\xff", "it has Valkey's RDB version 81, and Trawl reads 80"),
    (b"REDIS0080\xff", "it has RDB version 80"),
    (b"VALKEY080\xf3", "in the middle of importing cluster slots"),
    (rdb.file(key_metadata(False), rdb.record(b"k", STRING), version=13), "metadata that only its module can load"),
], ids=range(4))
def test_a_file_that_can_not_be_loaded_says_why(tmp_path: Path, data: bytes, cause: str) -> None:
    (tmp_path / "dump.rdb").write_bytes(data)
    assert cause in refusal(tmp_path)


def test_a_damaged_tail_is_dropped_only_up_to_the_size_allowed(start_server: StartServer, tmp_path: Path) -> None:
    sound, damaged = commands("SET k 1"), commands("MULTI", "SET k 2") + b"?damage"
    log = make_log(tmp_path, sound + damaged)
    flags = (*LOGGING, "--aof-load-truncated", "no", "--aof-load-corrupt-tail-max-size")
    assert "Bad file format" in refusal(tmp_path, *flags, len(damaged) - 1)
    assert log.read_bytes() == sound + damaged
    assert start_server(*flags, len(damaged), directory=tmp_path).connect()("GET k") == "1"
    assert log.read_bytes() == sound


def test_a_background_save_can_be_cancelled(start_server: StartServer) -> None:
    redis = start_server().connect()
    assert redis.pipeline(["MULTI", "BGSAVE", "BGSAVE CANCEL", "BGSAVE CANCEL", "EXEC"])[-1] == [
        "Background saving scheduled", "Scheduled background saving cancelled",
        Error("ERR Background saving is currently not in progress or scheduled")]
    assert redis.pipeline(["BGSAVE", "BGSAVE CANCEL"]) == ["Background saving started", "Background saving cancelled"]
    assert redis.info("persistence")["rdb_bgsave_in_progress"] == "0"


@pytest.mark.parametrize("pin", ["any", *PINS])
def test_only_redis_8_takes_a_payload_without_a_checksum(redis: Client, pin: str) -> None:
    redis("CONFIG SET emulate", pin)
    assert redis("RESTORE k 0", rdb.payload(STRING)[:-8] + bytes(8)) == (
        "OK" if pin == "redis-8.8" else ErrorStarting("ERR DUMP payload version or checksum"))
