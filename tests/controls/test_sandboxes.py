import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from redis import ResponseError

from support import Client, Error, ErrorStarting, wait_until


def test_fifty_sandboxes_do_not_touch_one_another(open_client):
    together = threading.Barrier(50, timeout=60)

    def work(number):
        client = open_client(f"test{number}")
        listener = client.pubsub()
        listener.subscribe("news")
        assert listener.get_message(timeout=30)["type"] == "subscribe"
        client.trawl("CLOCK", "FREEZE")
        client.trawl("CLOCK", "SET", number * 1_000_000)
        for step in range(3):
            client.flushall()
            client.set("mine", number, ex=100)
            together.wait()
            assert client.publish("news", number) == 1
            client.trawl("CLOCK", "ADVANCE", number * 1000)
            assert (client.get("mine"), client.ttl("mine")) == (str(number), 100 - number)
            assert client.time()[0] == number * (1001 + step)
            assert listener.get_message(timeout=30)["data"] == str(number)

    main = open_client()
    main.set("mine", "main", ex=40)
    with ThreadPoolExecutor(50) as pool:
        list(pool.map(work, range(50)))
    assert main.get("mine") == "main"
    assert len(main.trawl("SANDBOX", "LIST")) == 50


def test_every_way_in_leads_to_the_same_sandbox(connect):
    by_auth, by_hello, by_enter = connect(), connect(), connect()
    assert by_auth.pipeline(["AUTH sandbox s", "SET k inside"]) == ["OK", "OK"]
    assert by_hello("HELLO 3 AUTH sandbox s")["proto"] == 3
    assert by_hello("GET k") == "inside"
    assert by_enter.pipeline(["GET k", "TRAWL SANDBOX ENTER s", "GET k", "TRAWL SANDBOX LEAVE", "GET k"]) == [
        None, "OK", "inside", "OK", None]


def test_scripts_and_engine_settings_stay_inside(open_client):
    main, boxed = open_client(), open_client("s")
    digest = boxed.script_load("return 1")
    boxed.config_set("hash-max-listpack-entries", 1)
    assert main.script_exists(digest) == [False]
    assert main.config_get("hash-max-listpack-entries") == {"hash-max-listpack-entries": "512"}


@pytest.mark.parametrize("command", [
    "CONFIG SET maxclients 5", "CONFIG SET requirepass x", "ACL SETUSER x on", "SHUTDOWN",
])
def test_a_sandbox_cannot_change_the_process(redis, command):
    redis("AUTH sandbox s")
    assert "sandbox" in str(redis(command))


def test_dropping_a_sandbox_closes_its_clients_and_forgets_it(connect):
    main, inside, blocked = connect(), connect(), connect()
    inside.pipeline(["AUTH sandbox s", "SET k 1"])
    blocked("AUTH sandbox s")
    blocked.send("BLPOP l 0")
    inside.wait_for_blocked()
    assert inside("TRAWL SANDBOX DROP s") == 1
    assert inside.is_closed() and blocked.is_closed()
    assert main.pipeline(["TRAWL SANDBOX LIST", "TRAWL SANDBOX DROP s", "AUTH sandbox s", "DBSIZE"]) == [[], 0, "OK", 0]


def test_reset_returns_an_engine_to_new(client):
    client.set("k", 1)
    digest = client.script_load("return 1")
    client.config_set("notify-keyspace-events", "KEA")
    for control in ("CLOCK SET 5", "CHECKPOINT SAVE c", "REHASH PAUSE", "SEED 1", "FAULT ADD HANG"):
        client.trawl(*control.split())
    client.trawl("RESET")
    assert (client.dbsize(), client.script_exists(digest)) == (0, [False])
    assert client.config_get("notify-keyspace-events") == {"notify-keyspace-events": ""}
    assert client.time()[0] > 1_700_000_000
    assert client.trawl("CHECKPOINT", "LIST") == []
    shape = client.trawl("TABLE")
    assert shape[shape.index("paused") + 1] == 0


def test_an_empty_sandbox_takes_less_than_64_kb(redis):
    before = int(redis.info("memory")["used_memory_rss"])
    assert set(redis.pipeline(f"AUTH sandbox s{number}" for number in range(1000))) == {"OK"}
    assert int(redis.info("memory")["used_memory_rss"]) - before < 1000 * 64 * 1024


def test_the_number_of_sandboxes_is_limited(open_client):
    main = open_client()
    main.config_set("max-sandboxes", 1)
    assert open_client("one").ping()
    with pytest.raises(ResponseError, match="max-sandboxes"):
        open_client("two").ping()


def test_controls_can_be_turned_off_for_good(start_server):
    redis = start_server("--test-controls", "no").connect()
    for line in ("TRAWL HELP", "TRAWL CLOCK FREEZE"):
        assert redis(line) == ErrorStarting("ERR TRAWL command not allowed")
    assert redis("AUTH sandbox s") == ErrorStarting("WRONGPASS")
    assert isinstance(redis("CONFIG SET test-controls yes"), Error)


@pytest.mark.parametrize("setting, allowed", [("local", False), ("yes", True)])
def test_local_means_loopback(start_server, own_address, setting, allowed):
    server = start_server("--test-controls", setting, "--protected-mode", "no")
    with Client(socket.create_connection(("127.0.0.1", server.port), source_address=(own_address, 0))) as outsider:
        assert (outsider("TRAWL CLOCK FREEZE") == "OK") == allowed
        assert (outsider("AUTH sandbox s") == "OK") == allowed


def test_controls_never_get_round_authentication(start_server):
    server = start_server("--requirepass", "secret")
    redis = server.connect()
    assert redis("AUTH sandbox s") == ErrorStarting("WRONGPASS")
    assert redis("TRAWL SANDBOX ENTER s") == ErrorStarting("NOAUTH")
    for line in ("AUTH secret", "ACL SETUSER app on >pw ~* +@all -@admin", "TRAWL SANDBOX ENTER s", "AUTH app pw"):
        assert redis(line) == "OK"
    assert redis("TRAWL SANDBOX LEAVE") == ErrorStarting("NOPERM")


def test_help_lists_every_control(redis):
    names = {line.split()[0] for line in redis("TRAWL HELP")[1::2]}
    assert names == {"SANDBOX", "RESET", "CLOCK", "FAULT", "CHECKPOINT", "SEED", "TABLE", "REHASH", "PING", "HELP",
                     "OUTAGE", "RESTART", "LOG", "SHOW", "CLUSTER"}


def test_an_idle_sandbox_gives_up_its_interpreter_and_keeps_its_scripts(redis: Client) -> None:
    redis("AUTH sandbox box")
    name = redis("SCRIPT LOAD", "#!lua flags=no-writes\nreturn redis.call(unpack(ARGV))")
    for _ in range(2):
        wait_until(lambda: redis.info("memory")["used_memory_lua"] == "0", "the interpreter to go")
        assert redis.pipeline([f"SCRIPT EXISTS {name}", f"EVALSHA {name} 0 ECHO hello"]) == [[1], "hello"]
        assert "read-only scripts" in redis(f"EVALSHA {name} 0 SET a 1").text
