from typing import Any

from support import Client, StartServer, wait_until


def survey(redis: Client) -> dict[str, Any]:
    words, = redis("HOTKEYS GET")
    return dict(zip(words[::2], words[1::2]))


def test_a_commands_bytes_are_shared_among_its_keys(redis: Client) -> None:
    redis.pipeline(["HOTKEYS START METRICS 2 NET CPU", "SET a b", "GET a", "MSET x 1 y 2", "PING",
                    "HOTKEYS STOP", "GET a"])
    found = survey(redis)
    assert found["by-net-bytes"] == ["a", 59, "x", 23, "y", 23]
    assert (found["tracking-active"], found["net-bytes-all-commands-all-slots"]) == (0, 106)
    assert sorted(found["by-cpu-time-us"][::2]) == ["a", "x", "y"]
    assert redis.pipeline(["HOTKEYS RESET", "HOTKEYS GET"]) == ["OK", None]


def test_a_hot_key_stands_out_among_more_keys_than_are_kept(redis: Client) -> None:
    redis("HOTKEYS START METRICS 1 NET COUNT 1")
    for batch in range(20):
        redis("EXISTS hot", *(f"cold:{batch}:{index}" for index in range(1000)))
    assert survey(redis)["by-net-bytes"][::2] == ["hot"]


def test_a_survey_ends_after_its_duration(redis: Client) -> None:
    redis("HOTKEYS START METRICS 1 CPU DURATION 1")
    wait_until(lambda: redis.info("hotkeys")["hotkeys-tracking-active"] == "0", "the survey to end")
    assert survey(redis)["collection-duration-ms"] >= 1000


def test_only_the_chosen_slots_count(start_server: StartServer) -> None:
    redis = start_server("--cluster-enabled", "yes").connect()
    slot = redis("CLUSTER KEYSLOT a")
    redis.pipeline([f"HOTKEYS START METRICS 1 NET SLOTS 3 {slot} 1 0", "GET a", "GET b"])
    found = survey(redis)
    assert (found["selected-slots"], found["by-net-bytes"]) == ([[0, 1], [slot]], ["a", 25])
