"""Where each target starts: what the other tests send and load."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from json import dumps
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from differential.families.vector_sets import ATTRIBUTES, expression
from differential.family import ValkeyVersion, family_names, load_family
from differential.pools import POOLS
from server.test_bloom_files import BROKEN_SUMMARIES, OLD_BLOOM_FILTERS
from server.test_json_keys import DOCUMENT, WRITES
from server.test_json_paths import FINDINGS, SHED
from server.test_newer_files import STRING, key_metadata, valkey_hash
from server.test_rdb_layouts import BROKEN_VALUES, OLD_VALUES, old_stream
from server.test_stream_exchange import BROKEN_STREAMS, new_stream
from server.test_time_series_files import BROKEN_SERIES, OLD_SERIES
from server.test_vector_sets import BROKEN_SETS, UNUSUAL_SETS
from support import ROOT, Server, server_binary
from support.bloom import BLOOM_FAMILY, expanded, send_all
from support.dataset import (
    ARRAYS,
    CLASSIC,
    FIELD_EXPIRY,
    LIBRARY,
    STREAM_PRODUCERS,
    STREAM_RELEASES,
    YEAR_2100_MS,
    fill,
)
from support.documents import BROKEN_DOCUMENTS, CBOR, NODES, module_value
from support.rdb import file, record, string
from support.resp import encode_command, to_bytes
from support.time_series import SERIES, SERIES_QUESTIONS

Seeds = Iterator[bytes]

EVERY_VERSION = (99,)
LONGEST_SEED = 400


def sequences(each: int, length: int) -> Iterator[list[list[str]]]:
    """Runs of commands from each family of the differential tests."""
    for name in family_names():
        family = load_family(name)
        drawn = family.draw(Random(1), EVERY_VERSION)
        for _ in range(each):
            yield [words for _, lines in islice(drawn, length) for words in lines]


def short_runs() -> Iterator[list[list[str]]]:
    """For each template of each family, whichever server has it: a few of the family's commands, and then that."""
    for name in family_names():
        family = load_family(name)
        for reference in (EVERY_VERSION, ValkeyVersion(EVERY_VERSION)):
            wanted = {command for command in family.available(reference)
                      if reference is EVERY_VERSION or command.valkey == "only"}
            drawn = family.draw(Random(1), reference)
            recent: deque[list[list[str]]] = deque(maxlen=5)
            while wanted:
                command, lines = next(drawn)
                recent.append(lines)
                if command in wanted and len(recent) == recent.maxlen:
                    wanted.remove(command)
                    yield [words for each in recent for words in each]
                    recent.clear()


def inline(words: list[str]) -> bytes:
    def quoted(word: bytes) -> bytes:
        if re.fullmatch(rb"[!#-&(-~]+", word):
            return word
        return b'"%b"' % re.sub(rb"[^!#-\[\]-~]", lambda byte: b"\\x%02x" % byte[0][0], word)

    return b" ".join(quoted(to_bytes(word)) for word in words) + b"\n"


def failed_registrations() -> Seeds:
    """A client leaves after each way that its registration can fail, and then what it waited for happens."""
    for request in (b"PSUBSCRIBE k*", b"WATCH k", b"BLPOP k 0", b"LLEN k"):
        for number in range(1, 9):
            yield b"HELLO 3\nCLIENT TRACKING ON\n@f%d\n%b\n@x\nPUBLISH k a\nRPUSH k a\n" % (number, request)


def failed_changes() -> Seeds:
    """The same for a client that is registered already, and changes or ends that."""
    registered = b"HELLO 3\nCLIENT TRACKING ON BCAST PREFIX k\nWATCH k\nSUBSCRIBE k\n"
    for request in (b"CLIENT TRACKING ON BCAST PREFIX a PREFIX b", b"CLIENT TRACKING OFF", b"UNSUBSCRIBE", b"RESET"):
        for number in range(1, 9):
            yield registered + b"@f%d\n%b\n@x\nPUBLISH k a\nMSET k 1 a 1\n" % (number, request)


def bloom_commands() -> Seeds:
    """No differential family has these. Each seed makes one value and fills it."""
    for key in sorted({line.split()[1] for line in BLOOM_FAMILY}):
        yield b"".join(inline(expanded(line)[:22]) for line in BLOOM_FAMILY if line.split()[1] == key)


def bloom_values() -> Seeds:
    yield from (*BROKEN_SUMMARIES.values(), *(value for value, _ in OLD_BLOOM_FILTERS))
    with TemporaryDirectory() as folder, Server(server_binary(), Path(folder)) as server:
        redis = server.connect()
        send_all(redis, BLOOM_FAMILY)
        yield from (to_bytes(redis("DUMP", key))[:-10] for key in sorted(redis("KEYS *")))
        yield from (b"H" + to_bytes(redis(f"{key}.SCANDUMP {key} 0")[1]) for key in ("bf", "cf"))


def commands() -> Seeds:
    yield from bloom_commands()
    yield from failed_registrations()
    yield from failed_changes()
    for question in SERIES_QUESTIONS:
        yield "\n".join([*SERIES[:4], question, ""]).encode()
    for request in WRITES.values():
        yield inline(["JSON.SET", "k", "$", DOCUMENT]) + request.encode() + b"\nJSON.GET k $..*\n"
    random = Random(1)
    yield b"@k\nMSET {a}1 1 {a}2 2\nMGET a b\nCLUSTER SLOT-STATS ORDERBY key-count\nCLUSTERSCAN 0\n"
    for sequence in short_runs():
        directives = [random.choice([b"@c0\n", b"@c1\n", b"@f1\n", b"@f2\n", b"@f3\n", *[b""] * 20]) for _ in sequence]
        lines = [directive + inline(words) for directive, words in zip(directives, sequence)]
        # libFuzzer lets every input grow at once to the length of the longest seed.
        while sum(map(len, lines)) > LONGEST_SEED and len(lines) > 1:
            del lines[0]
        yield b"".join(lines)[:LONGEST_SEED]


def resp() -> Seeds:
    return (encode_command(sequence[0]) + inline(sequence[-1]) for sequence in sequences(each=2, length=2))


def glob() -> Seeds:
    patterns = POOLS["pattern"]
    assert not callable(patterns)
    return (f"{pattern}\n{text}".encode() for pattern in patterns for text in ("hash1", "set" * 30))


def config() -> Seeds:
    yield from re.findall(rb"^#? ?([a-z-]+ .*)", (ROOT / "conf/trawl.conf").read_bytes(), re.MULTILINE)
    with TemporaryDirectory() as folder, Server(server_binary(), Path(folder)) as server:
        for name, value in server.connect().fields("CONFIG GET *").items():
            yield f"{name} {value or repr('')}\n".encode()
    yield from ("port 1\r\nsave 1 2\n".encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32-be"))


def aof() -> Seeds:
    for path in sorted((ROOT / "tests/fixtures/aof").glob("*/*/*.aof*")):
        if path.suffix != ".rdb":
            yield path.read_bytes()[:1000]
    for sequence in sequences(each=1, length=3):
        yield b"#TS:1\r\n" + b"".join(map(encode_command, [["MULTI"], *sequence, ["EXEC"]]))


def rdb() -> Seeds:
    yield from bloom_values()
    values = [old_stream(), *BROKEN_VALUES.values(), *(value for value, _ in OLD_VALUES.values())]
    values += [*OLD_SERIES.values(), *BROKEN_SERIES.values()]
    values += [new_stream(), *BROKEN_STREAMS.values()]
    values += [*BROKEN_SETS.values(), *UNUSUAL_SETS.values()]
    values += [NODES, module_value(3, DOCUMENT.encode()), module_value(4, CBOR[3][0]), *BROKEN_DOCUMENTS.values()]
    with TemporaryDirectory() as folder, Server(server_binary(), Path(folder)) as server:
        redis = server.connect()
        fill(redis, CLASSIC, FIELD_EXPIRY, ARRAYS, ["XTRIM stream MAXLEN 6", "XGROUP CREATE stream g 0"])
        fill(redis, STREAM_PRODUCERS, STREAM_RELEASES)
        redis.pipeline(SERIES)
        values += [to_bytes(redis("DUMP", key))[:-10] for key in sorted(redis("KEYS *"))]
    yield from values
    yield from (file(record(b"k", value), version=12) for value in values)
    yield file(b"\xf5" + string(LIBRARY.encode()), version=12)
    yield key_metadata(True) + STRING
    yield file(key_metadata(True), record(b"k", STRING), version=13)
    for value in (valkey_hash(-1), valkey_hash(YEAR_2100_MS, -1, 1)):
        yield from (b"V" + value, b"VALKEY080" + record(b"k", value) + b"\xff" + bytes(8))
    yield from (path.read_bytes() for path in sorted((ROOT / "tests/fixtures").glob("*.rdb")))


def packing() -> Seeds:
    for layout in (b"b", b">hH", b"<i3I", b"!4bi", b">!bd", b"lx", b">f", b"s", b"c2", b"Bc0"):
        for data in (b"\x92\x01\xa1a", b"\x81\x01\xc3", b"\xcb" + bytes(range(16)), b"\x03abc\x00"):
            yield from (layout + b"\n" + data, data)


def jsonpath() -> Seeds:
    return (f"{path}\n{dumps(SHED)}".encode() for path, _ in FINDINGS)


def json() -> Seeds:
    yield from (b"0" + NODES[10:-1], b"3" + DOCUMENT.encode(), b"3" + dumps(dict.fromkeys(range(40), 1.5)).encode())
    for cbor, text in CBOR:
        yield from (b"4" + cbor, b"3" + text.encode())


def vector_filter() -> Seeds:
    random = Random(1)
    return (f"{expression(random)}\n{attributes}".encode() for attributes in ATTRIBUTES * 8)


def series_filter() -> Seeds:
    yield from (b"a=1", b"a=(1,2)\nb!=1", b"b=2\na=", b"a=()\nb!=", b"a=0\nb!=(0,2)")


def series_chunks() -> Seeds:
    return (Random(size).randbytes(size) for size in (8, 24, 64))


TARGETS: dict[str, Callable[[], Seeds]] = {
    target.__name__: target for target in (commands, rdb, packing, config, aof, resp, glob, jsonpath, json,
                                           vector_filter, series_filter, series_chunks)}
