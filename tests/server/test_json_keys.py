"""A JSON document as a key like any other: in memory, in files, in the log and on replicas."""

import json
import shutil
from pathlib import Path

import pytest

from append_only.logs import LOGGING, last_increment, rewrite
from replication.pairs import catch_up, start_replica
from support import ROOT, WRONG_TYPE, Client, Connect, Error, ErrorStarting, StartServer, wait_until
from support.documents import BROKEN_DOCUMENTS, CBOR, NODES, module_value
from support.rdb import payload
from support.resp import to_bytes

DOCUMENT = '{"n":1,"s":"é","t":true,"l":[1.5,null,18446744073709551615],"o":{"p":{}}}'
WRITES = {
    "json.set": "JSON.SET k $.v [0.123456,2] FPHA FP16", "json.mset": "JSON.MSET k $.m 1",
    "json.merge": "JSON.MERGE k $.o.p [1]", "json.numincrby": "JSON.NUMINCRBY k $.v[0] 0.1",
    "json.nummultby": "JSON.NUMMULTBY k n 3", "json.numpowby": "JSON.NUMPOWBY k n 2", "json.toggle": "JSON.TOGGLE k t",
    "json.strappend": "JSON.STRAPPEND k s '\"x\"'", "json.arrappend": "JSON.ARRAPPEND k l 1 2",
    "json.arrinsert": "JSON.ARRINSERT k l 0 0", "json.arrpop": "JSON.ARRPOP k l",
    "json.arrtrim": "JSON.ARRTRIM k l 1 4", "json.clear": "JSON.CLEAR k o", "json.del": "JSON.FORGET k m",
}
WRITTEN = '{"n":9,"s":"éx","t":false,"l":[1.5,null,18446744073709551615,1],"o":{},"v":[0.2235,2.0]}'


def large_document(members: int) -> str:
    return json.dumps({f"member{index}": {"count": index, "note": "n" * 64} for index in range(members)})


def used_memory(redis: Client) -> int:
    return int(redis.fields("MEMORY STATS")["dataset.bytes"])


def test_it_is_a_key_like_any_other(redis: Client) -> None:
    redis.pipeline([["JSON.SET", "k", "$", DOCUMENT], "SET plain text", "EXPIRE k 100", "TRAWL CHECKPOINT SAVE before"])
    assert redis.pipeline(["TYPE k", "OBJECT ENCODING k", "GET k"]) == ["ReJSON-RL", "raw", WRONG_TYPE]
    assert redis("JSON.SET plain $ 1") == Error("Existing key has wrong Redis type")
    assert redis.scan_all("SCAN", "TYPE ReJSON-RL") == ["k"]
    assert redis.pipeline(["COPY k copy", "JSON.SET k $ []", "JSON.GET copy"]) == [1, "OK", DOCUMENT]
    assert len(set(redis("DEBUG DIGEST-VALUE k copy"))) == 2
    assert redis("EVAL", "return redis.call('JSON.ARRAPPEND', KEYS[1], '$', 5)", 1, "k") == [1]
    assert redis.pipeline(["TRAWL CLOCK ADVANCE 101000", "JSON.GET k"])[1] is None
    assert redis.pipeline(["TRAWL CHECKPOINT LOAD before", "JSON.GET k"]) == ["OK", DOCUMENT]


def test_each_write_is_announced_once(redis: Client, connect: Connect) -> None:
    listener, cache = connect(), connect(protocol=3)
    redis("JSON.SET k $", DOCUMENT)
    redis("CONFIG SET notify-keyspace-events Kd")
    listener("SUBSCRIBE __keyspace@0__:k")
    cache("CLIENT TRACKING ON")
    for event, request in WRITES.items():
        cache.pipeline(["JSON.TYPE k", "WATCH k"])
        redis(request)
        assert [message[2] for message in listener.pending()] == [event]
        assert cache.pending() == [["invalidate", ["k"]]]
        assert cache.pipeline(["MULTI", "EXEC"])[1] is None
    redis.pipeline(["JSON.SET k $.a.b 1", "JSON.DEL k $.a", "JSON.CLEAR k o", "JSON.TOGGLE k $.n", "JSON.ARRPOP k $"])
    assert listener.pending() == []
    assert redis("JSON.GET k") == WRITTEN


def test_rights_go_by_category_and_by_every_key(redis: Client) -> None:
    assert len(redis("ACL CAT json")) == 25
    redis.pipeline(["ACL SETUSER reader on nopass ~a* +@json -@write", "AUTH reader any"])
    assert redis.pipeline(["JSON.MGET a1 a2 $", "JSON.DEBUG MEMORY a1"]) == [[None, None], 0]
    assert len(redis("JSON.DEBUG HELP")) == 2
    for request in ("JSON.SET a $ 1", "JSON.MGET a b $", "JSON.DEBUG MEMORY b"):
        assert redis(request) == ErrorStarting("NOPERM")


def test_pins(redis: Client) -> None:
    redis("CONFIG SET emulate redis-8.6")
    assert redis.pipeline(["JSON.SET k $ [1.5]", "JSON.SET k $ [1.5] FPHA FP16"]) == ["OK", Error("ERR syntax error")]
    redis("CONFIG SET emulate redis-7.4")
    assert redis("JSON.GET k") == ErrorStarting("ERR unknown command")


def test_memory_is_counted_and_given_back(redis: Client) -> None:
    redis("JSON.SET k $ {}")
    before = used_memory(redis)
    redis("JSON.SET k $.all", large_document(5000))
    usage = redis("MEMORY USAGE k SAMPLES 0")
    assert usage == pytest.approx(used_memory(redis) - before, rel=0.1)
    assert usage == pytest.approx(redis("MEMORY USAGE k"), rel=0.1)
    assert usage == pytest.approx(redis("JSON.DEBUG MEMORY k"), abs=100)
    assert redis.pipeline(["COPY k copy", "JSON.DEL k $.all[?(@.count>9)]", "UNLINK copy"]) == [1, 4990, 1]
    wait_until(lambda: used_memory(redis) - before < usage / 10, "the memory to be freed")


def test_documents_are_evicted_and_refused_when_memory_is_full(redis: Client) -> None:
    redis("JSON.SET k0 $", large_document(500))
    redis.pipeline(f"COPY k0 k{index}" for index in range(1, 40))
    redis("CONFIG SET maxmemory", 20 * redis("MEMORY USAGE k0"))
    assert redis.pipeline(["JSON.SET k0 $.a 1", "JSON.DEL k0 member0"]) == [ErrorStarting("OOM"), 1]
    redis("CONFIG SET maxmemory-policy allkeys-lru")
    wait_until(lambda: redis("DBSIZE") <= 20, "an eviction")


def test_the_log_a_snapshot_and_a_replica_keep_every_write(start_server: StartServer) -> None:
    server = start_server(*LOGGING, "--repl-diskless-sync-delay", 0)
    redis = server.connect()
    redis("JSON.SET k $", DOCUMENT)
    replica = start_replica(start_server, server).connect()
    redis.pipeline(WRITES.values())
    catch_up(redis, replica)
    assert replica.pipeline(["JSON.GET k", "REPLICAOF NO ONE"]) == [WRITTEN, "OK"]
    for preamble in (None, "no", "yes"):
        if preamble:
            rewrite(redis, preamble)
        server.restart()
        redis = server.connect()
        assert redis("JSON.GET k") == WRITTEN


def test_changing_one_member_of_a_megabyte_sends_and_takes_only_that(start_server: StartServer) -> None:
    server = start_server(*LOGGING, "--repl-diskless-sync-delay", 0)
    redis, replica = server.connect(), start_replica(start_server, server).connect()
    redis("JSON.SET k $", large_document(10_000))

    def sizes() -> list[int]:
        return [last_increment(server).stat().st_size, int(redis.info("replication")["master_repl_offset"]),
                redis("MEMORY USAGE k SAMPLES 0")]

    before = sizes()
    assert min(before) > 1_000_000
    assert redis("JSON.SET k $.member5000.count", '"a little longer"') == "OK"
    assert all(0 < now - then < 200 for now, then in zip(sizes(), before))
    catch_up(redis, replica)
    assert replica("JSON.GET k member5000.count") == '"a little longer"'


def test_dump_writes_encoding_3(redis: Client) -> None:
    redis("CONFIG SET rdbcompression no")
    redis("JSON.SET k $", DOCUMENT)
    assert to_bytes(redis("DUMP k"))[:-10] == module_value(3, DOCUMENT.encode())


def test_restore_reads_encodings_0_3_and_4(redis: Client) -> None:
    deep = "[" * 256 + "]" * 256
    for value, text in [(NODES, '{"a":[null,true,-7,2.5],"b":"c"}'), (module_value(3, deep.encode()), deep),
                        *((module_value(4, cbor), text) for cbor, text in CBOR)]:
        assert redis("RESTORE k 0", payload(value), "REPLACE") == "OK", text
        assert redis("JSON.GET k") == text


def test_restore_refuses_what_is_no_document(redis: Client) -> None:
    for name, value in BROKEN_DOCUMENTS.items():
        assert redis("RESTORE k 0", payload(value)) == ErrorStarting("ERR Bad data format"), name
    assert redis("DBSIZE") == 0


def test_a_saved_file_still_opens(start_server: StartServer, tmp_path: Path) -> None:
    shutil.copy(ROOT / "tests/fixtures/trawl-2-json.rdb", tmp_path / "dump.rdb")
    assert start_server(directory=tmp_path).connect()("JSON.GET k") == DOCUMENT


def test_show_gives_a_line_for_each_value(redis: Client) -> None:
    redis("JSON.SET k $", '{"a":[1.0,"1",[]],"":null}')
    assert redis("TRAWL SHOW").splitlines() == [
        '"k" ReJSON-RL', "  {", '    "a" [', "      1.0", '      "1"', "      []", "    ]", '    "" null', "  }"]


def test_a_replica_follows_an_mset_that_a_limit_cuts_short(start_server: StartServer) -> None:
    server = start_server("--repl-diskless-sync-delay", 0)
    redis, replica = server.connect(), start_replica(start_server, server).connect()
    redis("JSON.SET k $ [0]")
    many = json.dumps([0] * 1000, separators=(",", ":"))
    assert redis("JSON.MSET k $", many, "k", "$[*]", json.dumps("x" * 600_000)) == ErrorStarting("ERR the copies")
    catch_up(redis, replica)
    assert redis("JSON.GET k") == replica("JSON.GET k") == many
    assert replica.info("stats")["unexpected_error_replies"] == "0"
