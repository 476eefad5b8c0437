"""What Redis 8 and Valkey 9 add to cluster mode."""

from collections.abc import Callable
from random import Random
from typing import Any

import pytest

from differential import Command, Family
from differential.pairings import pairing_for
from differential.peer import Peer
from differential.runner import Runner
from support import Client, Error, Server, StartServer, wait_until

CLUSTER = ("--cluster-enabled", "yes")
SLOT_OF_A = 15495


@pytest.fixture
def server(start_server: StartServer) -> Server:
    return start_server(*CLUSTER)


def stats_of_a(redis: Client) -> dict[str, Any]:
    [(_, stats)] = redis("CLUSTER SLOT-STATS SLOTSRANGE", SLOT_OF_A, SLOT_OF_A)
    return dict(zip(stats[::2], stats[1::2]))


def test_slot_stats_count_what_they_are_asked_to(redis: Client) -> None:
    redis.pipeline(["SET a 1", "SET b 1"])
    assert stats_of_a(redis) == {"key-count": 1}
    redis.pipeline(["CONFIG SET cluster-slot-stats-enabled yes", "SET {a}2 1", "GET a", "GET b"])
    stats = stats_of_a(redis)
    assert stats.pop("memory-bytes") > 0 and stats.pop("cpu-usec") >= 0
    assert stats == {"key-count": 2, "network-bytes-in": 50, "network-bytes-out": 12}
    assert [slot for slot, _ in redis("CLUSTER SLOT-STATS ORDERBY network-bytes-in LIMIT 3")] == [SLOT_OF_A, 3300, 0]
    redis.pipeline(["CONFIG RESETSTAT", "CONFIG SET cluster-slot-stats-enabled net"])
    assert stats_of_a(redis) == {"key-count": 2, "network-bytes-in": 0, "network-bytes-out": 0}


@pytest.mark.parametrize("mode", ["exact", "worst-case"])
def test_clusterscan_gives_every_key_or_one_slots(redis: Client, mode: str) -> None:
    tagged = {f"{{a}}{number}" for number in range(30)}
    keys = tagged | {f"key:{number}" for number in range(200)}
    redis.pipeline([f"CONFIG SET scan-mode {mode}", *(f"SET {key} 1" for key in keys), "SADD set a"])
    assert set(redis.scan_all("CLUSTERSCAN", "TYPE string")) == keys
    assert set(redis.scan_all("CLUSTERSCAN", f"COUNT 3 SLOT {SLOT_OF_A}")) == tagged
    assert set(redis.scan_all("CLUSTERSCAN", "MATCH {a}*")) == tagged


def test_flushslot_deletes_one_slots_keys_for_good(start_server: StartServer) -> None:
    server = start_server(*CLUSTER, "--appendonly", "yes")
    assert server.connect().pipeline(["MSET a 1 {a}2 2", "SET b 1", f"CLUSTER FLUSHSLOT {SLOT_OF_A}"]) == ["OK"] * 3
    server.restart()
    assert server.connect()("KEYS *") == ["b"]


@pytest.mark.parametrize("command", ["CLUSTER MIGRATION IMPORT 0 1", "CLUSTER SYNCSLOTS SYNC a 0 1",
                                     "CLUSTER MIGRATESLOTS SLOTSRANGE 0 1 NODE a", "TRIMSLOTS RANGES 1 0 1"])
def test_moving_slots_is_refused(redis: Client, command: str) -> None:
    assert "is not supported: it moves slots between nodes" in redis(command).text


def test_clients_are_given_the_address_that_is_announced_for_them(redis: Client) -> None:
    assert redis("CONFIG SET cluster-announce-client-ipv4 192.0.2.1 cluster-announce-client-port 7001") == "OK"
    assert redis("CLUSTER SLOTS")[0][2][:2] == ["192.0.2.1", 7001]


COMMANDS = Family(
    Command("(SET <tagged> 1 | DEL <tagged>)", weight=4),
    Command("CLUSTER SLOT-STATS SLOTSRANGE (15495 | 15496 | -1) (15495 | 15497 | 16384)", mutate=False, since="8.2",
            valkey="too"),
    Command("CLUSTER SLOT-STATS (ORDERBY | x) (key-count | cpu-usec) LIMIT (1 | 5 | 0) {ASC | DESC | LIMIT | x}",
            mutate=False, since="8.2", valkey="too"),
    Command("CLUSTER MIGRATION (STATUS | CANCEL | x) (ALL | ID a | ID | ALL a | x)", mutate=False, since="8.4"),
    Command("CLUSTER (GETSLOTMIGRATIONS | CANCELSLOTMIGRATIONS | FLUSHSLOT <slot> [SYNC | ASYNC | x])", valkey="only",
            since="9.0"),
    Command("CLUSTERSCAN (0 | 0 | 1 | x-y) {SLOT <slot> | MATCH <tagged> | COUNT (5 | 0) | TYPE (set | x)}",
            mutate=False, valkey="only", since="9.1"),
    pools={"tagged": ["a", "{a}1", "b", "{b}1", "c"], "slot": ["15495", "3300", "0", "16383", "16384", "x"]},
)


@pytest.mark.parametrize("pin", ["redis-8.8", "valkey-9.1"])
def test_the_answers_are_the_real_servers(start_server: StartServer, free_port: Callable[[], int], pin: str) -> None:
    pairing = pairing_for(pin)
    trawl = start_server(*CLUSTER, "--emulate", pin)
    real = start_server(*CLUSTER, "--cluster-port", free_port(), binary=pairing.binary)
    theirs = real.connect()
    theirs("CLUSTER ADDSLOTSRANGE 0 16383")
    wait_until(lambda: "cluster_state:ok" in theirs("CLUSTER INFO"))
    for protocol in (2, 3):
        runner = Runner(COMMANDS, Peer(trawl, protocol), Peer(real, protocol), pairing.version)
        assert not (reports := runner.play(Random(protocol), 200)), "\n\n".join(reports)


def test_a_slot_knows_its_keys_whatever_becomes_of_them(redis: Client) -> None:
    slot = redis("CLUSTER KEYSLOT a")
    kept = {f"{{a}}{number}" for number in range(3, 200)} | {"a", "x{a}", "{a}renamed"}
    redis.pipeline([f"SET {{{tag}}}{number} v" for tag in "ab" for number in range(200)])
    redis.pipeline(["SET a v", "RPUSH x{a} v", "DEL {a}0", "RENAME {a}1 {a}renamed", "PEXPIRE {a}2 50000",
                    "EXPIRE {a}3 900", "APPEND {a}4 longer", "SET {a}5 longer", "TRAWL CLOCK ADVANCE 60000"])
    for change in ("PING", "TRAWL SEED 7", "DEBUG RELOAD", "TRAWL CHECKPOINT SAVE c", "TRAWL CHECKPOINT LOAD c"):
        assert not isinstance(redis(change), Error)
        assert redis("CLUSTER COUNTKEYSINSLOT", slot) == len(kept)
        assert sorted(redis("CLUSTER GETKEYSINSLOT", slot, 1000)) == sorted(kept)
        for found in (redis("KEYS {a}*"), redis.scan_all("SCAN", "MATCH {a}*")):
            assert sorted(found) == sorted(kept - {"a", "x{a}"})
    assert redis.pipeline(["FLUSHALL ASYNC", "KEYS {a}*", f"CLUSTER COUNTKEYSINSLOT {slot}"]) == ["OK", [], 0]


def test_a_scan_for_a_hash_tag_passes_no_other_slot(redis: Client) -> None:
    redis("DEBUG POPULATE 20000")
    redis("MSET {a}1 v {a}2 v")
    cursor, page = redis("SCAN 0 MATCH {a}*")
    assert (cursor, sorted(page)) == ("0", ["{a}1", "{a}2"])
    assert redis("SCAN 0 MATCH {a}3*") == ["0", []]
