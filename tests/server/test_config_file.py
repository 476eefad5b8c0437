"""Reading settings from files, flags, standard input and the environment."""

import codecs
from pathlib import Path

import pytest

from support import ROOT, Client, ErrorStarting, Server, StartServer, server_binary
from support.program import refusal, run_server

DEBIAN_CONFIG = Path("/etc/redis/redis.conf")
SAMPLE = '# Réglages\ntimeout 30\n\nmasteruser "é 🐟"\nmaxmemory 100mb\n'


def values(redis: Client, names: str) -> list[str]:
    return [redis("CONFIG GET", name)[1] for name in names.split()]


def write(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


@pytest.mark.parametrize("content", [
    pytest.param(SAMPLE.encode(), id="clean"),
    pytest.param(SAMPLE.encode("utf-8-sig"), id="byte-order mark"),
    pytest.param(SAMPLE.replace("\n", "\r\n").encode(), id="CRLF"),
    pytest.param(SAMPLE.replace("\n", "\r").encode(), id="CR"),
    pytest.param(SAMPLE.replace("\n", "\r\n").encode("utf-16"), id="UTF-16"),
    pytest.param(codecs.BOM_UTF16_BE + SAMPLE.encode("utf-16-be"), id="big-endian UTF-16"),
    pytest.param(SAMPLE.encode("utf-16-le"), id="unmarked UTF-16"),
    pytest.param(SAMPLE.encode("utf-32"), id="UTF-32"),
    pytest.param(SAMPLE.replace("timeout ", "\ttimeout\t\t").replace("\n", " \t\n").encode(), id="tabs"),
    pytest.param(SAMPLE.rstrip().encode(), id="no final newline"),
    pytest.param(SAMPLE.replace("maxmemory 100mb", "MaxMemory 100MB").encode(), id="capitals"),
])
def test_a_file_reads_the_same_however_it_was_saved(start_server: StartServer, tmp_path: Path, content: bytes) -> None:
    (tmp_path / "redis.conf").write_bytes(content)
    redis = start_server(tmp_path / "redis.conf").connect()
    assert values(redis, "timeout masteruser maxmemory") == ["30", "é 🐟", "104857600"]


def test_quotes_units_and_old_names(start_server: StartServer, tmp_path: Path) -> None:
    file = write(tmp_path / "redis.conf", r"""
        masteruser "a\x21\t#b"
        masterauth 'c\td'
        maxmemory 2g
        hash-max-ziplist-entries 7
        lua-replicate-commands yes
    """)
    redis = start_server(file).connect()
    assert values(redis, "masteruser masterauth maxmemory") == ["a!\t#b", r"c\td", "2000000000"]
    assert values(redis, "hash-max-listpack-entries") == ["7"]


def test_includes_are_read_in_place_and_in_order(start_server: StartServer, tmp_path: Path) -> None:
    write(tmp_path / "b.part", "hz 22\ntimeout 22")
    write(tmp_path / "a.part", "hz 11\ndatabases 11")
    file = write(tmp_path / "redis.conf", "databases 1\ninclude *.part\ninclude *.none\ntimeout 33")
    assert values(start_server(file, directory=tmp_path).connect(), "databases hz timeout") == ["11", "22", "33"]


def test_each_source_overrides_those_before(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("TRAWL_DEFAULTS", "--timeout 100 --hz 1 --databases 1 --maxclients 1 --save '1 100'")
    file = write(tmp_path / "redis.conf", "hz 2\ndatabases 2\nmaxclients 2\nsave 2 200")
    write(tmp_path / "input", "databases 3\nmaxclients 3")
    with Server(server_binary(), tmp_path, [file, "-", "--maxclients", 4, "--save", 4, 400],
                wrapper=["sh", "-c", 'exec "$0" "$@" <input']) as server:
        assert values(server.connect(), "timeout hz databases maxclients save") == ["100", "2", "3", "4", "2 200 4 400"]


@pytest.mark.parametrize("arguments, expected", [
    (["--timeout 30 --databases 4"], {"timeout": "30", "databases": "4"}),
    (["--timeout=30", "--DATABASES", "4"], {"timeout": "30", "databases": "4"}),
    (["--save", "60", "1", "--save", "5 9"], {"save": "60 1 5 9"}),
    (["--save", "60", "1", "--save", ""], {"save": ""}),
    (["--save", "--hz", "7"], {"save": "", "hz": "7"}),
    (["--masterauth", "--x y", "--masteruser", "-h"], {"masterauth": "--x y", "masteruser": "-h"}),
    (["--masterauth", "--help", "--masteruser", "-"], {"masterauth": "--help", "masteruser": "-"}),
    (["--io-threads", "4", "--replicaof", "no", "one"], {"io-threads": "4", "replicaof": ""}),
])
def test_flags(start_server: StartServer, arguments: list[str], expected: dict[str, str]) -> None:
    assert start_server(*arguments).connect(protocol=3)("CONFIG GET", *expected) == expected


@pytest.mark.parametrize("in_file", [False, True], ids=["flag", "file"])
@pytest.mark.parametrize("words, expected", [
    (["save", '""'], ""),
    (["save", " "], ""),
    (["save"], ""),
    (["save", " 60  1 "], "60 1"),
    (["save", '"060"\t"+1"'], "60 1"),
    (["maxmemory", ""], "0"),
    (["maxmemory", "mb"], "0"),
    (["maxmemory-clients", ""], "0"),
    (["unixsocketperm", ""], "0"),
    (["masterauth", '""'], '""'),
    (["bind", '"127.0.0.1"  "-::1"'], "127.0.0.1 -::1"),
    (["client-output-buffer-limit", ' pubsub  1mb "2mb" "" '],
     "normal 0 0 0 slave 268435456 67108864 60 pubsub 1048576 2097152 0"),
    (["shutdown-on-sigterm", ' "nosave"  now'], "nosave now"),
    (["latency-tracking-info-percentiles"], ""),
    (["replicaof", '"no"  one'], ""),
    (["tls-protocols", "TLSv1.2  TLSv1.3"], "TLSv1.2  TLSv1.3"),
], ids=str)
def test_values_as_templates_and_shells_leave_them(start_server: StartServer, tmp_path: Path, in_file: bool,
                                                   words: list[str], expected: str) -> None:
    name, *given = words
    file = write(tmp_path / "redis.conf", " ".join([name, *(f"'{word}'" for word in given)]) if in_file else "")
    server = start_server(file, *([] if in_file else [f"--{name}", *given]), defaults=False)
    assert values(server.connect(), name) == [expected]


def test_an_empty_dbfilename_means_no_snapshot(start_server: StartServer) -> None:
    assert start_server("--dbfilename", "").connect()("SAVE") == ErrorStarting("ERR there is no RDB file")


def test_a_bare_save_line_keeps_the_rules_before_it(start_server: StartServer, tmp_path: Path) -> None:
    file = write(tmp_path / "redis.conf", "save 60 1\nsave\nsave 5 9")
    assert values(start_server(file, defaults=False).connect(), "save") == ["60 1 5 9"]


@pytest.mark.parametrize("line, message", [
    ("maxmemroy 1gb", 'unknown setting "maxmemroy"; the nearest name is "maxmemory"'),
    ("append_only yes", 'unknown setting "append_only"; the nearest name is "appendonly"'),
    ("appendonly true", "appendonly: can't be \"true\": argument must be 'yes' or 'no'"),
    ("port 70000", "port: can't be \"70000\": argument must be between 0 and 65535 inclusive"),
    ("maxmemory 99999999999gb", "maxmemory: can't be \"99999999999gb\": argument must be between 0 and"),
    ("timeout", "timeout: wrong number of arguments: it needs a value"),
    ("timeout 1 # one", "timeout: wrong number of arguments: a comment needs a line of its own"),
    ("requirepass=secret", "requirepass: put a space, and nothing else, between the name and its value"),
    ("requirepass secret words", "requirepass: wrong number of arguments: it takes one value, and has 2"),
    ('requirepass "secret', "unbalanced quotes"),
    ("dir missing", "dir: can't be \"missing\": No such file or directory"),
    ("include missing.conf", "include: can't read"),
    ("include redis.conf", "include: files are nested 16 deep; does one include itself?"),
    ("socket-mark-id 1", "socket-mark-id: can't be \"1\": Trawl does not support this setting"),
    ("replicaof primary", "replicaof: can't be \"primary\": it takes a host and a port"),
    ("loadmodule x.so", "loadmodule: Trawl does not support modules"),
    ("rename-command FLUSHALL", "rename-command: wrong number of arguments"),
    ("replicaof", "replicaof: wrong number of arguments: it needs a value"),
    ("save '\"60 1'", "save: unbalanced quotes"),
])
def test_a_mistake_gets_its_file_line_and_cause(tmp_path: Path, line: str, message: str) -> None:
    write(tmp_path / "redis.conf", f"# first\r\n\r\n{line}\r\n")
    said = refusal(tmp_path, "redis.conf")
    assert f"redis.conf:3: {message}" in said
    assert "secret" not in said


def test_mistakes_outside_a_file(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    assert refusal(tmp_path, "--prot", 1) == 'command line: unknown setting "prot"; the nearest name is "port"'
    assert refusal(tmp_path, "-p", 1).startswith("command line: expected a flag such as --port")
    assert refusal(tmp_path, "missing.conf") == "can't read missing.conf: No such file or directory"
    assert refusal(tmp_path, ".") == "can't read .: Is a directory"
    (tmp_path / "dump.rdb").write_bytes(b"REDIS0011\xfa\x00\xff")
    assert refusal(tmp_path, "dump.rdb") == "can't read dump.rdb: it holds zero bytes, so it is not a text file"
    monkeypatch.setenv("TRAWL_DEFAULTS", "--hz fast")
    assert refusal(tmp_path).startswith("TRAWL_DEFAULTS: hz: can't be \"fast\"")


def test_debians_file_starts_the_server(start_server: StartServer, tmp_path: Path) -> None:
    try:
        text = DEBIAN_CONFIG.read_text()
    except OSError as error:
        pytest.skip(str(error))
    server = start_server(write(tmp_path / "redis.conf", text), "--dir", tmp_path, "--pidfile", "pid",
                          "--logfile", "", "--daemonize", "no")
    assert values(server.connect(), "hash-max-listpack-entries lazyfree-lazy-expire") == ["512", "no"]


def test_the_shipped_file_changes_no_default(start_server: StartServer, tmp_path: Path) -> None:
    shipped = start_server(ROOT / "conf/trawl.conf", defaults=False).connect(protocol=3)("CONFIG GET *")
    built_in = start_server(defaults=False).connect(protocol=3)("CONFIG GET *")
    assert {name for name in shipped if shipped[name] != built_in[name]} == {"port", "dir"}


def test_the_reference_page_is_current(tmp_path: Path) -> None:
    assert run_server(tmp_path, "--help-markdown").stdout == (ROOT / "docs/settings.md").read_text()
