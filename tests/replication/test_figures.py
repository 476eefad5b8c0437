"""INFO's figures for replication and for child processes, and the DEBUG subcommands that go with them."""

import time

from replication.pairs import catch_up
from support import Client, StartServer, reference_binary, wait_until


def test_the_sections_have_every_field_of_redis(start_server: StartServer, redis: Client) -> None:
    theirs = start_server(binary=reference_binary()).connect()
    # Redis would refuse to stop while it writes its first log.
    for step in ("PING", "CONFIG SET appendonly yes", "REPLICAOF 127.0.0.1 0", "CONFIG SET appendonly no"):
        for each in (redis, theirs):
            each(step)
        for section in ("persistence", "replication", "cluster"):
            assert theirs.info(section).keys() - redis.info(section).keys() == set()


def test_both_sides_count_the_bytes_of_the_stream(redis: Client, replica: Client) -> None:
    catch_up(redis, replica)
    for each in (redis, replica):
        each("CONFIG RESETSTAT")
    redis("SET k", "x" * 10_000)
    catch_up(redis, replica)
    assert 10_000 < int(redis.info("stats")["total_net_repl_output_bytes"]) < 10_200
    assert 10_000 < int(replica.info("stats")["total_net_repl_input_bytes"]) < 10_200


def test_a_child_reports_the_memory_that_it_copied(redis: Client) -> None:
    redis("DEBUG POPULATE 100")
    for command, field in (("BGSAVE", "rdb_last_cow_size"), ("BGREWRITEAOF", "aof_last_cow_size")):
        assert redis.info("persistence")[field] == "0"
        during = redis.pipeline([command, "INFO persistence"])[1]
        assert "current_save_keys_total:100\r\n" in during or "_in_progress:1" not in during
        wait_until(lambda: redis.info("persistence")["current_save_keys_total"] == "0")
        assert int(redis.info("persistence")[field]) > 0


def test_a_command_can_be_sent_to_the_replicas_alone(redis: Client, replica: Client) -> None:
    assert redis("DEBUG REPLICATE SET k v") == "OK"
    catch_up(redis, replica)
    assert (redis("GET k"), replica("GET k")) == (None, "v")


def test_the_log_can_be_made_slow(start_server: StartServer) -> None:
    redis = start_server("--appendonly", "yes").connect()
    assert redis("DEBUG AOF-FLUSH-SLEEP 50000") == "OK"
    started = time.monotonic()
    redis("SET k v")
    assert time.monotonic() - started >= 0.05
