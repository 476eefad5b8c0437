from collections import Counter

import pytest

from support import Client, Connect, StartServer, reference_binary, wait_until


def test_info_has_the_fields_of_redis(start_server: StartServer, redis: Client) -> None:
    reference = start_server(binary=reference_binary()).connect()
    for section in "server", "clients", "memory", "stats", "cpu":
        missing = reference.info(section).keys() - redis.info(section).keys()
        # The tests of replication check its fields.
        assert {name for name in missing if "repl_" not in name and "slave" not in name} == set(), section


def test_a_feature_shows_the_same_fields_before_and_after_its_first_use(connect: Connect) -> None:
    redis = connect(protocol=3)
    before = redis.info("default")
    for command in ("WATCH w", "CLIENT TRACKING ON", "BLPOP list 0.001", "SUBSCRIBE news", "EVAL 'return 1' 0",
                    "FUNCTION LIST"):
        redis(command)
    after = redis.info("default")
    assert before.keys() == after.keys()
    for name in "watching_clients", "tracking_clients", "pubsub_channels", "number_of_cached_scripts":
        assert (before[name], after[name]) == ("0", "1")
    assert int(after["used_memory_vm_total"]) == (
        int(after["used_memory_vm_eval"]) + int(after["used_memory_vm_functions"])) > 0


@pytest.mark.parametrize("flags", [
    (), ("--emulate", "redis-8.8"), ("--emulate", "valkey-9.1"), ("--appendonly", "yes"),
])
def test_no_field_comes_twice(start_server: StartServer, flags: tuple[str, ...]) -> None:
    redis = start_server(*flags).connect()
    for command in "EVAL 'return 1' 0", "FUNCTION LIST", "TRAWL OUTAGE BEGIN LOADING":
        redis(command)
    names = Counter(line.split(":")[0] for line in redis("INFO everything").splitlines() if line)
    assert names["loading"] == 1
    assert {name for name, count in names.items() if count > 1} <= {"module"}


def test_a_sandbox_has_the_same_fields_and_no_log(start_server: StartServer) -> None:
    redis = start_server("--appendonly", "yes").connect()
    main = redis.info("stats").keys()
    assert redis("TRAWL SANDBOX ENTER one") == "OK"
    assert redis.info("stats").keys() == main
    assert redis.info("persistence")["aof_enabled"] == "0"
    assert redis.info("replication")["master_replid"] == redis.info("replication")["master_replid"]


def test_the_loop_counts_its_cycles_and_their_time(redis: Client) -> None:
    redis("CONFIG RESETSTAT")
    for _ in range(10):
        redis("DEBUG SLEEP 0.002")
    stats, debug = redis.info("stats"), redis.info("debug")
    assert int(stats["eventloop_cycles"]) >= 10
    assert int(stats["eventloop_duration_sum"]) >= 20_000 <= int(stats["eventloop_duration_cmd_sum"])
    assert int(debug["eventloop_duration_max"]) >= 2000
    assert "eventloop_duration_max" not in redis.info("everything")


def test_time_over_maxmemory_is_counted(redis: Client) -> None:
    redis("CONFIG SET maxmemory 1")
    wait_until(lambda: int(redis.info("stats")["current_eviction_exceeded_time"]) >= 5)
    redis("CONFIG SET maxmemory 0")
    wait_until(lambda: redis.info("stats")["current_eviction_exceeded_time"] == "0")
    assert int(redis.info("stats")["total_eviction_exceeded_time"]) >= 5


def test_keys_that_outlive_their_time_are_stale(redis: Client) -> None:
    redis("DEBUG PAUSE-CRON 1")
    redis.pipeline(["SET soon v PX 1", "SET later v EX 1000"])
    wait_until(lambda: redis.info("stats")["expired_stale_perc"] == "50.00")
    assert redis("DBSIZE") == 2
    redis("DEBUG PAUSE-CRON 0")
    wait_until(lambda: redis("DBSIZE") == 1)
    assert redis.info("stats")["expired_stale_perc"] == "0.00"


def test_a_rehash_shows_in_memory(redis: Client) -> None:
    redis("TRAWL REHASH PAUSE")
    assert redis.info("memory")["mem_overhead_db_hashtable_rehashing"] == "0"
    redis("DEBUG POPULATE 20")
    assert int(redis.info("memory")["mem_overhead_db_hashtable_rehashing"]) > 0
    assert redis.fields("MEMORY STATS")["db.dict.rehashing.count"] == 1


def test_restored_payloads_and_resized_reply_buffers_are_counted(redis: Client) -> None:
    redis("SET large", "x" * 100_000)
    redis("EVAL", "return redis.call('RESTORE', 'restored', 0, redis.call('DUMP', 'large'))", 0)
    before = redis.info("stats")
    assert before["dump_payload_sanitizations"] == "1"
    redis("GET large")
    assert int(redis.info("stats")["reply_buffer_expands"]) > int(before["reply_buffer_expands"])


def test_debug_counts_as_one_command(redis: Client) -> None:
    redis.pipeline(["DEBUG SLEEP 0", "DEBUG LOG hello"])
    assert redis.info("commandstats")["cmdstat_debug"].startswith("calls=2,")
    assert "latency_percentiles_usec_debug" in redis.info("latencystats")


def test_counts_of_clients_are_exact_and_their_memory_is_recent_among_many(redis: Client, connect: Connect) -> None:
    crowd = [connect() for _ in range(120)]
    ids = [client("CLIENT ID") for client in crowd]
    before = int(redis.info("memory")["mem_clients_normal"])
    crowd[0]("CLIENT SETNAME", "x" * 1_000_000)
    wait_until(lambda: int(redis.info("memory")["mem_clients_normal"]) > before + 900_000, "the name to be counted")
    assert redis("CLIENT KILL ID", ids[1]) == 1
    assert redis.info("clients")["connected_clients"] == "120"
