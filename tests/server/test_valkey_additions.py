"""What Valkey has added to ACL, CLIENT, the logs of commands and scripts. None of it needs the pin."""

from pathlib import Path

from support import Client, Connect, Error, ErrorStarting, Server, StartServer

NO_DATABASE = Error("NOPERM No permissions to access database")


def test_a_user_is_kept_to_its_databases(redis: Client) -> None:
    redis.pipeline(["ACL SETUSER ann on nopass +@all ~* &* db=1,2", "AUTH ann x"])
    for request in ["GET a", "DBSIZE", "COPY a b DB 1", "MOVE a 1", "EVAL x 0", "WATCH a", "SELECT 3"]:
        assert redis(request) == NO_DATABASE, request
    assert redis.pipeline(["MULTI", "SELECT 1", "SET a 1", "EXEC"])[-1] == ["OK", "OK"]
    for request in ["MOVE a 0", "COPY a b REPLACE DB 0", "SWAPDB 1 0", "FLUSHALL", "TRAWL RESET", "TRAWL CLOCK FREEZE"]:
        assert redis(request) == NO_DATABASE, request
    assert redis("EVAL", "return redis.call('select', 0)", 0) == ErrorStarting("ERR ACL failure in script")
    assert redis.pipeline(["MOVE a 2", "SWAPDB 1 2", "GET a"]) == [1, "OK", "1"]
    assert redis.info("stats")["acl_access_denied_db"] == "14"


def test_database_rules_are_read_and_saved_under_any_pin(start_server: StartServer, tmp_path: Path) -> None:
    path = tmp_path / "users.acl"
    path.write_text("user default on nopass ~* &* alldbs +@all\nuser ann on nopass ~* db=2,1 +@all (resetdbs +ping)\n")
    redis = start_server("--aclfile", path, "--emulate", "redis-7.4").connect()
    assert redis.pipeline(["ACL SAVE", "ACL LOAD", "AUTH ann x", "GET a"]) == ["OK", "OK", "OK", NO_DATABASE]
    assert "db=1,2" in path.read_text() and "resetdbs" in path.read_text() and "alldbs" not in path.read_text()


def test_large_requests_and_replies_are_logged(redis: Client) -> None:
    redis("CONFIG SET commandlog-request-larger-than 125 commandlog-reply-larger-than 100")
    redis.pipeline(["MULTI", ["SET", "a", "x" * 100], "EXEC", "GET a", "GET b"])
    requests, replies = redis.pipeline(["COMMANDLOG GET 1 large-reply", "COMMANDLOG GET 1 large-request"])[::-1]
    assert (requests[0][2:4], replies[0][2:4]) == ([128, ["SET", "a", "x" * 100]], [108, ["GET", "a"]])
    assert redis.pipeline(["COMMANDLOG RESET large-request", "COMMANDLOG LEN large-request"]) == ["OK", 0]


def test_clients_are_chosen_by_name_database_and_their_opposites(connect: Connect) -> None:
    redis, worker = connect(), connect()
    worker.pipeline(["CLIENT SETNAME worker", "SELECT 3"])
    assert redis("CLIENT LIST DB 3").count("\n") == 1 and "name=worker" not in redis("CLIENT LIST NOT-DB 3")
    assert redis.pipeline(["CLIENT KILL NOT-NAME worker", "CLIENT KILL NAME worker FLAGS N"]) == [0, 1]
    assert worker.is_closed()


def test_a_replica_redirects_a_client_that_asks_for_it(start_server: StartServer, server: Server) -> None:
    redis = start_server("--emulate", "valkey-9.1", "--replicaof", "127.0.0.1", server.port).connect()
    redirect = Error(f"REDIRECT 127.0.0.1:{server.port}")
    assert redis.pipeline(["CLIENT CAPA redirect", "SET a 1", "GET a", "READONLY", "SET a 1"]) == [
        "OK", redirect, redirect, "OK", redirect]
    assert redis("GET a") != redirect


def test_a_script_can_be_shown_and_may_call_the_table_server(redis: Client) -> None:
    source = "#!lua\nreturn server.call('echo', 'hi')"
    name = redis("SCRIPT LOAD", source)
    assert [redis("SCRIPT SHOW", name), redis("EVALSHA", name, 0)] == [source, "hi"]
