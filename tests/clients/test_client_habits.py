"""What client libraries and frameworks count on, and have found missing in other servers."""

import re

from support import Client, Error, Server


def test_hello_3_is_a_map_of_seven_pairs(redis: Client) -> None:
    redis.send("HELLO 3")
    reply = redis.read_frame()
    assert reply.kind == "%"
    assert {name.value(): value.kind for name, value in zip(reply.elements[::2], reply.elements[1::2])} == {
        "server": "$", "version": "$", "proto": ":", "id": ":", "mode": "$", "role": "$", "modules": "*"}


def test_a_later_protocol_is_refused_so_that_the_client_can_fall_back(redis: Client) -> None:
    assert redis("HELLO 4") == Error("NOPROTO unsupported protocol version")
    assert redis.wire("GET absent") == b"$-1\r\n"


def test_a_million_commands_are_written_before_any_reply_is_read(redis: Client) -> None:
    count = 1_000_000
    redis.send_bytes(b"*2\r\n$4\r\nINCR\r\n$1\r\nn\r\n" * count)
    expected = b"".join(b":%d\r\n" % number for number in range(1, count + 1))
    with redis.socket.makefile("rb") as replies:
        all_answered_in_order = replies.read(len(expected)) == expected
    assert all_answered_in_order


def test_a_library_may_name_itself(redis: Client) -> None:
    assert redis("CLIENT SETINFO LIB-NAME x") == "OK"


def test_maintenance_notifications_are_an_unknown_subcommand(redis: Client) -> None:
    assert redis("CLIENT MAINT_NOTIFICATIONS ON") == Error(
        "ERR unknown subcommand 'MAINT_NOTIFICATIONS'. Try CLIENT HELP.")


def test_info_has_what_ready_checks_read(redis: Client) -> None:
    info = redis.info("default")
    assert re.fullmatch(r"\d+\.\d+\.\d+", info["redis_version"])
    assert (info["loading"], info["role"], info["maxmemory_policy"]) == ("0", "master", "noeviction")


def test_an_expiry_may_be_five_years_away(redis: Client) -> None:
    redis("SET k 1")
    assert redis("EXPIRE k 157680000") == 1
    assert redis("TTL k") > 157679000


def test_scripts_have_the_codecs_that_bullmq_needs(redis: Client) -> None:
    assert redis("EVAL 'return cmsgpack.unpack(cmsgpack.pack({1,2}))' 0") == [1, 2]
    assert redis("EVAL 'return cjson.decode(cjson.encode({1,2}))' 0") == [1, 2]


def test_the_log_has_the_line_that_testcontainers_waits_for(server: Server) -> None:
    assert "* Ready to accept connections tcp" in server.log
