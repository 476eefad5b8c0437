from support import Client, ErrorStarting

HIDDEN = "(redacted)"


def test_the_log_runs_from_start_to_stop(client):
    client.get("before")
    assert client.trawl("LOG", "GET") == []
    client.trawl("LOG", "START")
    client.set("k", "a b", ex=5)
    client.execute_command("gEt", "k")
    client.trawl("LOG", "STOP")
    client.get("after")
    assert client.trawl("LOG", "GET") == [["SET", "k", "a b", "EX", "5"], ["gEt", "k"]]
    client.trawl("LOG", "CLEAR")
    assert client.trawl("LOG", "GET") == []
    for control in ["LOG START", "RESET"]:
        client.trawl(*control.split())
        client.get("k")
    assert client.trawl("LOG", "GET") == []


def test_each_request_is_there_once_whatever_became_of_it(redis, connect):
    redis.pipeline(["AUTH default~~ x", "TRAWL LOG START", "TRAWL FAULT ADD DELAY 1 COMMAND echo",
                    "TRAWL FAULT ADD ERROR no COMMAND del"])
    requests = [["NOSUCH", "x"], ["GET"], ["ECHO", "late"], ["DEL", "k"], ["MULTI"], ["INCR", "n"], ["EXEC"],
                ["EVAL", "return redis.call('GET', 'n')", "0"]]
    app = connect()
    app.pipeline(requests)
    app.send("BLPOP jobs 0")
    redis.wait_for_blocked()
    redis("RPUSH jobs one")
    assert app.read() == ["jobs", "one"]
    assert redis("TRAWL LOG GET") == [*requests, ["BLPOP", "jobs", "0"]]
    assert redis("TRAWL LOG GET KEY *") == [["DEL", "k"], ["INCR", "n"], ["BLPOP", "jobs", "0"]]


def test_words_are_kept_byte_for_byte(redis):
    redis("TRAWL LOG START")
    redis("SET", b"\x00\xff", "")
    assert redis.wire("TRAWL LOG GET") == b"*1\r\n*3\r\n$3\r\nSET\r\n$2\r\n\x00\xff\r\n$0\r\n\r\n"


def test_filters(redis, connect):
    redis.pipeline(["TRAWL LOG START", "GET user:1", "MSET a user:9 user:2 b", "SET a user:1"])
    connect().pipeline(["CLIENT SETNAME worker", "GET user:3"])

    def logged(options):
        return [" ".join(words) for words in redis(f"TRAWL LOG GET {options}")]

    assert logged("COMMAND get") == ["GET user:1", "GET user:3"]
    assert logged("COMMAND client COMMAND SET") == ["SET a user:1", "CLIENT SETNAME worker"]
    assert logged("KEY user:*") == ["GET user:1", "MSET a user:9 user:2 b", "GET user:3"]
    assert logged("CLIENT worker") == logged("COMMAND get LAST 1") == ["GET user:3"]
    assert logged("CATEGORY write KEY user:*") == ["MSET a user:9 user:2 b"]
    for request in ["GET COMMAND nosuch", "GET KEY", "GET LAST -1", "GET CATEGORY no", "START KEEP 0",
                    "START KEEP 1000001",
                    "START 5", "STOP now", "SHRED"]:
        assert redis(f"TRAWL LOG {request}") == ErrorStarting("ERR"), request


def test_passwords_are_hidden_even_in_requests_that_never_run(redis):
    redis("TRAWL LOG START")
    requests = ["AUTH pw", "AUTH pw pw", "HELLO 9 AUTH pw pw", "ACL SETUSER pw pw", "CONFIG SET hz 10 requirepass pw",
                "CONFIG SET masterauth pw hz", "MIGRATE 127.0.0.1 0 k 0 1 AUTH pw",
                "MIGRATE 127.0.0.1 0 k 0 1 AUTH2 pw pw KEYS auth k"]
    redis.pipeline(["MULTI", *requests, "DISCARD"])
    assert redis("TRAWL LOG GET")[1:-1] == [request.replace("pw", HIDDEN).split() for request in requests]


def test_control_connections_and_other_engines_are_left_out(redis, connect):
    with Client.tcp(redis("TRAWL SANDBOX LISTEN box")) as control:
        redis.pipeline(["TRAWL SANDBOX ENTER box", "TRAWL LOG START"])
        control.pipeline(["AUTH control box", "SET k 1"])
    connect()("SET k 2")
    assert redis("TRAWL LOG GET") == []


def test_a_full_log_keeps_the_newest_and_says_so(redis):
    redis.pipeline(["TRAWL LOG START KEEP 2", *(f"GET {number}" for number in range(5))])
    newest = [["GET", "3"], ["GET", "4"]]
    assert redis("TRAWL LOG GET") == redis("TRAWL LOG GET LAST 3") == [["(dropped)", "3"], *newest]
    assert redis("TRAWL LOG GET LAST 2") == newest
    assert redis("TRAWL LOG GET KEY 0") == [["(dropped)", "3"]]
    assert redis.pipeline(["TRAWL LOG CLEAR", "TRAWL LOG GET"]) == ["OK", []]


def test_the_log_is_bounded_in_bytes_too(redis):
    redis("TRAWL LOG START")
    for megabytes in (17, 17, 33):
        redis("EXISTS", b"k" * (megabytes << 20))
    assert redis("TRAWL LOG GET COMMAND get") == [["(dropped)", "2"]]
