"""FUNCTION and FCALL."""

import pytest

from support import Client, Error, ErrorStarting

NOT_FOUND = Error("ERR Function not found")


def library(name: str, **bodies: str) -> str:
    lines = [f"redis.register_function('{key}', function(keys, args) {body} end)" for key, body in bodies.items()]
    return "\n".join([f"#!lua name={name}", *lines])


def test_load_call_and_delete(redis: Client) -> None:
    assert redis("FUNCTION LOAD", library("lib", put="return redis.call('set', keys[1], args[1])")) == "lib"
    redis("FLUSHALL")
    assert redis.pipeline(["FCALL PUT 1 k v", "GET k"]) == ["OK", "v"]
    assert redis("FCALL put x") == Error("ERR Bad number of keys provided")
    assert redis("FCALL_RO put 1 k v") == Error("ERR Can not execute a script with write flag using *_ro command.")
    assert redis("FUNCTION DELETE lib") == "OK"
    assert redis("FCALL put 1 k v") == NOT_FOUND
    assert redis("FUNCTION DELETE lib") == Error("ERR Library not found")


def test_a_library_is_replaced_whole_or_not_at_all(redis: Client) -> None:
    redis("FUNCTION LOAD", library("a", f="return 1", g="return 2"))
    redis("FUNCTION LOAD", library("b", h="return 3"))
    assert redis("FUNCTION LOAD", library("a", f="return 4")) == Error("ERR Library 'a' already exists")
    assert redis("FUNCTION LOAD REPLACE", library("a", f="return 4", H="")) == Error("ERR Function H already exists")
    assert redis("FUNCTION LOAD REPLACE", library("a", f="return 4") + " x()") == ErrorStarting("ERR Error registering")
    assert redis.pipeline(["FCALL f 0", "FCALL g 0", "FCALL h 0"]) == [1, 2, 3]
    assert redis("FUNCTION LOAD REPLACE", library("a", f="return 4")) == "a"
    assert redis.pipeline(["FCALL f 0", "FCALL g 0", "FCALL h 0"]) == [4, NOT_FOUND, 3]


def test_a_librarys_functions_share_its_locals(redis: Client) -> None:
    redis("FUNCTION LOAD", "#!lua name=a\nlocal n = 0 redis.register_function('f', function() n = n + 1 return n end)")
    assert redis.pipeline(["FCALL f 0", "FCALL f 0"]) == [1, 2]


def test_list_and_stats(redis3: Client) -> None:
    source = """#!lua name=first
        redis.register_function{function_name='f', callback=function() end, description='d', flags={'no-writes'}}"""
    redis3("FUNCTION LOAD", source)
    redis3("FUNCTION LOAD", library("second", g="", h=""))
    [listed] = redis3("FUNCTION LIST LIBRARYNAME F* WITHCODE")
    [function] = listed.pop("functions")
    assert listed == {"library_name": "first", "engine": "LUA", "library_code": source}
    assert (function["name"], function["description"], list(function["flags"])) == ("f", "d", ["no-writes"])
    assert redis3("FCALL_RO f 0") is None
    assert redis3("FUNCTION STATS") == {
        "running_script": None, "engines": {"LUA": {"libraries_count": 2, "functions_count": 3}}}


def test_flush_gives_the_memory_back(redis: Client) -> None:
    redis("FUNCTION LOAD", library("lib", f=f"return '{'x' * 10_000}'"))
    assert int(redis.info()["used_memory_functions"]) > 10_000
    assert redis.info()["used_memory_vm_total"] == redis.info()["used_memory_vm_functions"] != "0"
    assert redis("FUNCTION FLUSH") == "OK"
    assert redis("FUNCTION LIST") == []
    assert redis.info()["used_memory_functions"] == redis.info()["used_memory_vm_functions"] == "0"


def test_registering_is_for_loading_alone(redis: Client) -> None:
    redis("FUNCTION LOAD", "#!lua name=a\nlocal add = redis.register_function add('f', function() add('g', add) end)")
    assert redis("FCALL f 0") == ErrorStarting("ERR redis.register_function can only be called on FUNCTION LOAD")


@pytest.mark.parametrize(("source", "error"), [
    ("return 1", "Missing library metadata"),
    ("#!lua\n", "Library name was not given"),
    ("#!js name=a\n", "Engine 'js' not found"),
    (library("a-b", f=""), "Library names can only contain"),
    (library("a"), "Invalid library metadata"),
    ("#!lua name=a\n", "No functions registered"),
    (library("a", f="("), "Error compiling function"),
    (library("a", f="", F=""), "Function already exists in the library"),
    ("#!lua name=a\nredis.call('ping')", "nonexistent global variable 'call'"),
    ("#!lua name=a\nx = 1", "Attempt to modify a readonly table"),
    ("#!lua name=a\nredis.register_function{flags={'x'}}", "unknown flag given"),
    ("#!lua name=a\nwhile true do end", "FUNCTION LOAD timeout"),
])
def test_a_bad_library_is_refused(redis: Client, source: str, error: str) -> None:
    redis("FUNCTION LOAD", library("good", ping="return redis.call('ping')"))
    assert error in redis("FUNCTION LOAD", source).text
    assert len(redis("FUNCTION LIST")) == 1
    assert redis("FCALL ping 0") == "PONG"
