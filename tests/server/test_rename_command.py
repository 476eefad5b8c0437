"""`rename-command`: who finds a command under which name."""

from pathlib import Path

import pytest

from replication.pairs import catch_up, start_replica
from support import Client, Error, ErrorStarting, Server, StartServer, reference_binary, wrong_arity
from support.program import refusal

UNKNOWN = ErrorStarting("ERR unknown command")
RENAMES = 'rename-command FLUSHALL ""\nrename-command config MyConfig\nrename-command SET put\n'


def flags(**renames: str) -> list[str]:
    return [word for name, new_name in renames.items() for word in ("--rename-command", name, new_name)]


@pytest.fixture
def file(tmp_path: Path) -> Path:
    (tmp_path / "redis.conf").write_text(RENAMES)
    return tmp_path / "redis.conf"


@pytest.fixture
def server(start_server: StartServer, file: Path) -> Server:
    return start_server(file)


@pytest.mark.parametrize("is_reference", [False, True], ids=["trawl", "redis"])
def test_requests_use_the_new_name_and_reports_the_old(start_server: StartServer, file: Path,
                                                       is_reference: bool) -> None:
    redis = start_server(file, binary=reference_binary() if is_reference else None).connect()
    assert redis.pipeline(["FLUSHALL", "SET k 1", "CONFIG GET hz", "''"]) == [UNKNOWN] * 4
    assert redis.pipeline(["PUT k 1", "myconfig get hz", "put k"]) == ["OK", ["hz", "10"], wrong_arity("set")]
    assert redis("MYCONFIG nosuch") == Error("ERR unknown subcommand 'nosuch'. Try MYCONFIG HELP.")
    assert redis("MYCONFIG HELP")[0].startswith("MYCONFIG <subcommand>")
    assert redis.pipeline(["MULTI", "PUT k 2", "EXEC"])[-1] == ["OK"]
    assert redis.pipeline(["MULTI", "FLUSHALL", "EXEC"])[1:] == [UNKNOWN, ErrorStarting("EXECABORT")]

    script = "return redis.call(unpack(ARGV))"
    assert redis("EVAL", script, 0, "put", "k", 3) == "OK"
    assert redis("EVAL", script, 0, "flushall") == ErrorStarting("ERR Unknown Redis command")

    described = redis("COMMAND INFO put myconfig|get set flushall config|get")
    assert [each and each[0] for each in described] == ["set", "config|get", None, None, None]
    assert redis("COMMAND DOCS flushall put")[::2] == ["set"]
    assert redis("COMMAND LIST FILTERBY PATTERN flush*") == ["flushdb"]
    assert redis("COMMAND GETKEYS put a b") == ["a"]
    assert redis("COMMAND COUNT") == len(redis("COMMAND"))
    assert redis.info("commandstats")["cmdstat_set"].startswith("calls=3,")
    assert redis("LATENCY HISTOGRAM put")[0] == "set"


def test_acl_rules_use_the_old_name(redis: Client) -> None:
    assert redis("ACL SETUSER ann on nopass ~* +@all -set -flushall -config|set") == "OK"
    assert redis("ACL SETUSER ann +put") == ErrorStarting("ERR Error in ACL SETUSER modifier '+put'")
    assert redis("ACL DRYRUN ann put k 1") == "User ann has no permissions to run the 'set' command"
    assert redis.pipeline(["AUTH ann x", "PUT k 1", "MYCONFIG SET hz 5"])[1:] == [ErrorStarting("NOPERM")] * 2


def test_renames_apply_in_order(start_server: StartServer) -> None:
    redis = start_server(*flags(echo="spare", strlen="echo", spare="strlen", get="GET", failover=""),
                         "--rename-command", 'keys ""').connect()
    assert redis.pipeline(["STRLEN a", "ECHO a", "GET a", "SPARE a", "KEYS *"]) == ["a", 0, None, UNKNOWN, UNKNOWN]


@pytest.mark.parametrize("line, message", [
    ("nosuch secret", '"nosuch": no such command'),
    ("flushall secret", '"flushall": no such command, since it has been renamed already'),
    ("get put", '"get": another command has the new name'),
    ("client|kill secret", '"client|kill": a subcommand can\'t be renamed; deny it with an ACL rule'),
    ("get secret # why", "wrong number of arguments: a comment needs a line of its own"),
])
def test_a_mistake_stops_the_start(tmp_path: Path, file: Path, line: str, message: str) -> None:
    file.write_text(f"{RENAMES}rename-command {line}\n")
    assert refusal(tmp_path, file.name) == f"redis.conf:4: rename-command: {message}"


def test_a_rewritten_file_starts_with_the_same_flags(start_server: StartServer, file: Path) -> None:
    server = start_server(file, *flags(keys=""))
    assert server.connect().pipeline(["MYCONFIG SET hz 50", "MYCONFIG REWRITE"]) == ["OK", "OK"]
    assert file.read_text().startswith(RENAMES)
    server.restart()
    assert server.connect().pipeline(["MYCONFIG GET hz", "FLUSHALL", "KEYS *"]) == [["hz", "50"], UNKNOWN, UNKNOWN]


def test_the_log_loads_whatever_is_renamed_by_then(start_server: StartServer) -> None:
    renames = flags(flushall="wipe", set="put", function="fn", decr="", incr="decr")
    server = start_server("--appendonly", "yes", *renames)
    library = "#!lua name=kept\nredis.register_function('one', function() return 1 end)"
    redis = server.connect()
    redis.pipeline(["PUT gone 1", "WIPE", "PUT a 1", "PUT b 2 EX 1000", "DECR a", "MULTI", "PUT c 3", "EXEC"])
    assert redis("FN LOAD", library) == "kept"
    server.restart("--appendonly", "yes", *flags(flushall="", set=""))
    assert server.connect().pipeline(["MGET gone a b c", "FCALL one 0"]) == [[None, "2", "2", "3"], 1]


def test_a_log_that_redis_wrote_under_new_names_loads(start_server: StartServer) -> None:
    arguments = ["--appendonly", "yes", *flags(set="put")]
    writer = start_server(*arguments, binary=reference_binary())
    writer.connect()("PUT k 1")
    writer.stop()
    assert start_server(*arguments, directory=writer.directory).connect()("GET k") == "1"


@pytest.mark.parametrize("primary_is_redis, replica_is_redis", [(False, False), (False, True), (True, False)])
def test_a_replica_with_the_same_renames_follows(start_server: StartServer, primary_is_redis: bool,
                                                 replica_is_redis: bool) -> None:
    arguments = ["--repl-diskless-sync-delay", "0", *flags(flushall="wipe", set="put")]
    primary = start_server(*arguments, binary=reference_binary() if primary_is_redis else None)
    replica = start_replica(start_server, primary, *arguments, binary=reference_binary() if replica_is_redis else None)
    writer, reader = primary.connect(), replica.connect()
    writer.pipeline(["PUT gone 1", "WIPE", "PUT k 2"])
    catch_up(writer, reader)
    assert reader("MGET gone k") == [None, "2"]


def test_a_replica_follows_a_command_that_it_has_disabled(start_server: StartServer) -> None:
    primary = start_server()
    writer, reader = primary.connect(), start_replica(start_server, primary, *flags(flushall="")).connect()
    writer.pipeline(["SET gone 1", "FLUSHALL", "SET k 2"])
    catch_up(writer, reader)
    assert reader("MGET gone k") == [None, "2"]


@pytest.mark.parametrize("place", ["PING", "AUTH sandbox box"])
def test_no_control_does_the_work_of_a_renamed_command(redis: Client, place: str) -> None:
    redis.pipeline([place, "TRAWL CHECKPOINT SAVE empty", "PUT k 1"])
    for request in ["RESET", "CHECKPOINT LOAD empty", "SANDBOX DROP box", "SEED 1"]:
        assert redis(f"TRAWL {request}") == ErrorStarting("ERR This control does the work of"), request
    assert redis.pipeline(["FLUSHALL", "TRAWL CLOCK FREEZE", "GET k"]) == [UNKNOWN, "OK", "1"]


def test_disabling_trawl_closes_the_sandboxes_too(start_server: StartServer) -> None:
    redis = start_server(*flags(trawl="")).connect()
    assert redis.pipeline(["TRAWL SANDBOX ENTER box", "AUTH sandbox box"]) == [UNKNOWN, ErrorStarting("WRONGPASS")]
