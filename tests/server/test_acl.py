"""Users and their rules. test_access.py has the promises that hold for every command."""

import hashlib
import re
from pathlib import Path

import pytest

from support import Client, Connect, Error, ErrorStarting, StartServer

NO_KEY = Error("NOPERM No permissions to access a key")
NO_CHANNEL = Error("NOPERM No permissions to access a channel")
WRONG_PASSWORD = Error("WRONGPASS invalid username-password pair or user is disabled.")
OPEN_DEFAULT = "user default on nopass sanitize-payload ~* &* +@all"


def no_command(name: str) -> Error:
    return Error(f"NOPERM User ann has no permissions to run the '{name}' command")


def digest(password: str) -> str:
    return hashlib.sha256(password.encode()).hexdigest()


@pytest.fixture
def ann(redis: Client, connect: Connect) -> Client:
    """Logged in as a user who may do nothing yet."""
    redis("ACL SETUSER ann on >secret")
    client = connect()
    assert client("AUTH ann secret") == "OK"
    return client


def test_passwords_are_added_and_removed_in_clear_or_by_hash(redis: Client) -> None:
    redis(f"ACL SETUSER ann on >one >two #{digest('three')} >four <one !{digest('four')}")
    accepted = [word for word in ["one", "two", "three", "four", ""] if redis("AUTH ann", word) == "OK"]
    assert accepted == ["two", "three"]


def test_a_user_who_is_off_cannot_log_in_but_stays_logged_in(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann off +acl|whoami")
    assert redis("AUTH ann secret") == redis("AUTH nobody secret") == WRONG_PASSWORD
    assert ann("ACL WHOAMI") == "ann"


def test_a_bad_rule_applies_none(redis: Client, ann: Client) -> None:
    before = redis("ACL LIST")
    for rule in ["+nosuch", "+@nosuch", "#abc", "<other", "%X~a", "(+get", "(on)", "+config|nosuch", "~a\nb", "&a b"]:
        assert redis("ACL SETUSER ann +ping", rule) == ErrorStarting("ERR ")
        assert redis("ACL SETUSER bob +ping", rule) == ErrorStarting("ERR ")
    assert redis("ACL SETUSER", "a\nuser b") == Error("ERR Usernames can't contain spaces or null characters")
    assert redis("ACL LIST") == before


def test_later_command_rules_override_earlier_ones(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann ~* +@string -@write +incr +client -client|id +select|1")
    assert ann.pipeline(["INCR n", "GET n", "CLIENT GETNAME", "SELECT 1"]) == [1, "1", None, "OK"]
    assert ann("SET n 1") == no_command("set")
    assert ann("CLIENT ID") == no_command("client|id")
    assert ann("SELECT 2") == no_command("select")


@pytest.mark.parametrize("command, allowed", [
    ("GET r:1", True), ("GET w:1", False), ("GET other", False),
    ("SET w:1 v", True), ("SET r:1 v", False), ("SET w:1 v GET", False), ("SET both v GET", True),
    ("STRLEN w:1", True), ("LPUSH w:1 v", True), ("LPOP w:1", False),
    ("COPY r:1 w:1", True), ("COPY w:1 both", False), ("MGET r:1 both other", False),
    ("BITFIELD r:1 GET u8 0", True), ("BITFIELD r:1 SET u8 0 1", False),
    ("ZUNIONSTORE w:1 2 r:1 r:2", True), ("ZUNIONSTORE w:1 2 r:1 other", False),
    ("XREAD STREAMS r:1 0", True), ("XREAD STREAMS r:1 other 0 0", False),
    ("SORT r:1 STORE w:1", True), ("SORT r:1 STORE w:1 STORE r:2", False),
    ("GEORADIUS r:1 0 0 1 m STORE w:1", True), ("GEORADIUS r:1 0 0 1 m STORE w:1 STORE r:2", False),
    ("EVAL 'return 1' 1 both", True), ("EVAL 'return 1' 1 r:1", False), ("OBJECT ENCODING other", False),
])
def test_key_patterns_tell_reading_from_writing(redis: Client, ann: Client, command: str, allowed: bool) -> None:
    redis("ACL SETUSER ann +@all %R~r:* %W~w:* ~both")
    assert (ann(command) != NO_KEY) == allowed
    assert (redis(f"ACL DRYRUN ann {command}") == "OK") == allowed


def test_sort_follows_patterns_only_for_a_user_who_reads_every_key(redis: Client, ann: Client) -> None:
    redis.pipeline(["ACL SETUSER ann +sort ~ids", "RPUSH ids 1", "SET secret:1 x"])
    assert ann("SORT ids GET secret:*") == Error("ERR GET option of SORT denied due to insufficient ACL permissions.")
    assert ann("SORT ids BY secret:*") == Error("ERR BY option of SORT denied due to insufficient ACL permissions.")
    redis("ACL SETUSER ann %R~*")
    assert ann("SORT ids GET secret:*") == ["x"]


def test_one_selector_must_allow_the_whole_request(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann (+mget ~a*) (+mget +set ~b*)")
    assert ann.pipeline(["MGET a1 a2", "SET b1 v"]) == [[None, None], "OK"]
    assert ann("MGET a1 b1") == ann("SET a1 v") == NO_KEY
    assert redis("ACL DRYRUN ann MGET a1 b1") == "User ann has no permissions to access the 'b1' key"
    redis("ACL SETUSER ann clearselectors")
    assert ann("MGET a1") == no_command("mget")


def test_channel_patterns(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@pubsub &news:*")
    assert ann("PUBLISH news:1 x") == ann("SPUBLISH news:1 x") == 0
    for command in ["PUBLISH other x", "SPUBLISH other x", "SUBSCRIBE news:1 other", "SSUBSCRIBE other",
                    "PSUBSCRIBE news:1*"]:
        assert ann(command) == NO_CHANNEL
    assert ann("PSUBSCRIBE news:*") == ["psubscribe", "news:*", 1]


@pytest.mark.parametrize("subscribe", ["SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE"])
def test_a_subscriber_is_closed_when_it_loses_its_channel(redis: Client, ann: Client, subscribe: str) -> None:
    redis("ACL SETUSER ann +@all allchannels")
    ann(subscribe, "news")
    redis("ACL SETUSER ann resetchannels (&news)")
    assert ann.pending() == []
    redis("ACL SETUSER ann clearselectors")
    assert ann.is_closed()


def test_new_users_follow_acl_pubsub_default(redis: Client) -> None:
    redis.pipeline(["CONFIG SET acl-pubsub-default allchannels", "ACL SETUSER ann"])
    assert redis("ACL LIST")[0] == "user ann off sanitize-payload &* -@all"


def test_a_change_reaches_a_client_that_had_every_right(redis: Client) -> None:
    assert redis.pipeline(["ACL SETUSER default -ping", "PING"])[1] == ErrorStarting("NOPERM")


def test_a_refusal_spoils_a_transaction(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@all ~a")
    assert ann.pipeline(["MULTI", "SET a 1", "SET b 1", "EXEC"])[2:] == [NO_KEY, ErrorStarting("EXECABORT")]
    assert redis("DBSIZE") == 0


def test_exec_checks_again(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@all ~*")
    ann.pipeline(["MULTI", "SET a 1", "SET b 1"])
    redis("ACL SETUSER ann resetkeys ~a")
    assert ann("EXEC") == ["OK", ErrorStarting("NOPERM ACLs rules changed")]
    assert redis("KEYS *") == ["a"]


def test_a_blocked_command_is_checked_again(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@all ~*")
    ann.send("BLPOP queue 0")
    redis.wait_for_blocked()
    redis.pipeline(["ACL SETUSER ann resetkeys", "RPUSH queue x"])
    assert ann.read() == NO_KEY
    assert redis("LLEN queue") == 1


def test_a_script_cannot_reach_undeclared_keys_or_channels(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@all ~a")
    call = "return redis.call(unpack(ARGV))"
    refused = "ERR ACL failure in script: No permissions to access a "
    assert ann("EVAL", call, 0, "SET", "a", 1) == "OK"
    assert ann("EVAL", call, 0, "SET", "b", 1) == ErrorStarting(refused + "key")
    assert ann("EVAL", call, 0, "PUBLISH", "b", 1) == ErrorStarting(refused + "channel")
    assert [ann("EVAL", "return redis.acl_check_cmd('get', ARGV[1])", 0, key) for key in "ab"] == [1, None]
    redis("FUNCTION LOAD", "#!lua name=l\nredis.register_function('f', function() return redis.call('get', 'b') end)")
    assert ann("FCALL f 0") == ErrorStarting(refused + "key")


def test_deleting_a_user_closes_its_clients(redis: Client, ann: Client) -> None:
    assert redis("ACL DELUSER ann default") == Error("ERR The 'default' user cannot be removed")
    assert redis("ACL DELUSER ann nobody") == 1
    assert ann.is_closed()


def test_a_user_who_deletes_itself_does_not_become_the_default_user(redis: Client, ann: Client) -> None:
    redis("ACL SETUSER ann +@all ~*")
    replies = ann.pipeline(["MULTI", "ACL DELUSER ann", "ACL SETUSER default on", "SET k 1", "EXEC"])
    assert replies[-1] == [1, ErrorStarting("NOAUTH"), ErrorStarting("NOAUTH")]
    assert ann.is_closed()


def test_getuser(redis3: Client) -> None:
    redis3("ACL SETUSER ann on >secret ~a %R~b &c +@read -get (+set %W~d)")
    assert redis3("ACL GETUSER ann") == {
        "flags": {"on", "sanitize-payload"}, "passwords": [digest("secret")],
        "commands": "-@all +@read -get", "keys": "~a %R~b", "channels": "&c",
        "selectors": [{"commands": "-@all +set", "keys": "%W~d", "channels": ""}]}
    assert redis3("ACL GETUSER nobody") is None


def test_the_log_groups_repeats_and_says_where(redis3: Client, ann: Client) -> None:
    redis3("ACL SETUSER ann +@all -ping")
    ann.pipeline(["AUTH bob x", "PING", "PING", "EVAL \"redis.call('get', 'k')\" 0", "MULTI", "PUBLISH c x"])
    log = redis3("ACL LOG")
    assert [[entry[name] for name in ("count", "reason", "context", "object", "username")] for entry in log] == [
        [1, "channel", "multi", "c", "ann"], [1, "key", "lua", "k", "ann"],
        [2, "command", "toplevel", "ping", "ann"], [1, "auth", "toplevel", "AUTH", "bob"]]
    assert " cmd=eval user=ann " in log[1]["client-info"]
    stats = redis3.info("stats")
    assert [stats[f"acl_access_denied_{what}"] for what in ("auth", "cmd", "key", "channel")] == ["1", "2", "1", "1"]
    assert redis3.pipeline(["ACL LOG RESET", "ACL LOG"]) == ["OK", []]


def test_the_log_is_bounded(redis3: Client) -> None:
    redis3("CONFIG SET acllog-max-len 2")
    redis3.pipeline(("AUTH", letter * 100_000, "x") for letter in "abc")
    assert [entry["username"] for entry in redis3("ACL LOG")] == ["c" * 4096, "b" * 4096]


def test_generated_passwords_ignore_the_seed(start_server: StartServer) -> None:
    first, second = (start_server("--seed", 1).connect()("ACL GENPASS") for _ in range(2))
    assert re.fullmatch("[0-9a-f]{64}", first) and first != second


RULES = ["ACL SETUSER ann on >secret %R~a* ~b &c +@read -get +select|0 (+set ~d) (+@all -@admin &*)",
         "ACL SETUSER bob %RW~* ~e +config|get"]


def test_saved_users_come_back(start_server: StartServer, tmp_path: Path) -> None:
    file = tmp_path / "users.acl"
    file.write_text("")
    server = start_server("--aclfile", file)
    *_, users = server.connect().pipeline([*RULES, "ACL SAVE", "ACL LIST"])
    assert file.read_text().splitlines() == users and len(users) == 3
    server.restart()
    assert server.connect()("ACL LIST") == users


def test_config_rewrite_keeps_users(start_server: StartServer, tmp_path: Path) -> None:
    file = tmp_path / "redis.conf"
    file.write_text("user cat on nopass (+get ~a) +ping\n")
    server = start_server(file)
    *_, users = server.connect().pipeline([*RULES, "CONFIG REWRITE", "ACL LIST"])
    assert users[2] == "user cat on nopass sanitize-payload resetchannels -@all +ping (~a resetchannels -@all +get)"
    server.restart()
    assert server.connect()("ACL LIST") == users


def test_load_keeps_the_clients_of_users_that_stay(start_server: StartServer, tmp_path: Path) -> None:
    file = tmp_path / "users.acl"
    file.write_text("user ann on nopass +ping\r\n\r\n# Leaves soon.\r\nuser bob on nopass\r\n")
    server = start_server("--aclfile", file)
    admin, ann, bob = (server.connect() for _ in range(3))
    assert ann("AUTH ann x") == bob("AUTH bob x") == "OK"
    file.write_text("user ann on nopass +echo\n")
    assert admin("ACL LOAD") == "OK"
    assert ann.pipeline(["PING", "ECHO hi"]) == [no_command("ping"), "hi"]
    assert bob.is_closed()


@pytest.mark.parametrize("line", ["user bob +nosuch", "user ann", "bob on", "user bob (+get", "user bob hunter2",
                                  "user bob <hunter2"])
def test_a_bad_file_changes_nothing(start_server: StartServer, tmp_path: Path, line: str) -> None:
    file = tmp_path / "users.acl"
    file.write_text("")
    redis = start_server("--aclfile", file).connect()
    file.write_text(f"user ann on\n{line}\n")
    error = redis("ACL LOAD")
    assert error == ErrorStarting(f"ERR {file}:2: ") and "hunter2" not in error.text
    assert redis("ACL LIST") == [OPEN_DEFAULT]


def test_a_file_without_the_default_user_leaves_requirepass_in_force(start_server: StartServer, tmp_path: Path) -> None:
    file = tmp_path / "users.acl"
    file.write_text("user ann on\n")
    redis = start_server("--aclfile", file, "--requirepass", "secret").connect()
    assert redis.pipeline(["PING", "AUTH secret"]) == [ErrorStarting("NOAUTH"), "OK"]


def test_bad_users_stop_the_start(start_server: StartServer, tmp_path: Path) -> None:
    with pytest.raises(AssertionError, match="opening file .*missing.acl"):
        start_server("--aclfile", tmp_path / "missing.acl")
    with pytest.raises(AssertionError, match='user declaration "ann".*nosuch'):
        start_server("--user", "ann", "+nosuch")
    with pytest.raises(AssertionError, match="both"):
        start_server("--user", "ann", "on", "--aclfile", tmp_path / "missing.acl")


def test_rules_may_name_failover_and_module_load(start_server: StartServer) -> None:
    rules = "-@all +failover +failover|abort -module|load"
    redis = start_server("--user", "ann", "on", "nopass", *rules.split()).connect(protocol=3)
    assert redis("ACL GETUSER ann")["commands"] == rules
    assert "failover" in redis("ACL CAT dangerous")


def test_a_rule_may_name_any_first_argument_of_debug(redis: Client) -> None:
    assert redis("ACL SETUSER ann on nopass +debug|Anything +debug|sleep +select|0") == "OK"
    assert redis("ACL LIST")[0].endswith("-@all +debug|anything +debug|sleep +select|0")
    for rule in ["-debug|anything", "+debug|", "+debug|a|b", "+config|anything", "-select|0"]:
        assert redis("ACL SETUSER ann", rule) == ErrorStarting(f"ERR Error in ACL SETUSER modifier '{rule}'")
    redis("AUTH ann x")
    assert redis.pipeline(["DEBUG SLEEP 0", "SELECT 0", "DEBUG anything"]) == [
        "OK", "OK", ErrorStarting("ERR unknown subcommand 'anything'")]
    assert redis.pipeline(["DEBUG other", "DEBUG HELP", "SELECT 1"]) == [ErrorStarting("NOPERM")] * 3


def test_a_key_mode_without_a_pattern_is_for_the_empty_name(redis: Client) -> None:
    assert redis("ACL SETUSER ann %R") == "OK"
    assert " %R~ " in redis("ACL LIST")[0]
