"""The JSON commands. test_json_paths.py has the path language, and test_json_keys.py what holds for any key."""

import json
import struct
from random import Random

import pytest

from support import SYNTAX_ERROR, Client, Error, ErrorStarting, wrong_arity

NO_KEY = Error("ERR could not perform this operation on a key that doesn't exist")
NOT_AT_ROOT = Error("ERR new objects must be created at the root")
OVERFLOW = Error("ERR numeric overflow")
OUT_OF_BOUNDS = Error("ERR index out of bounds")


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def test_a_legacy_path_gives_the_value_and_a_jsonpath_a_list(redis: Client) -> None:
    boat = '{"tag":"skiff","berth":12,"afloat":true}'
    assert redis("JSON.SET boat $", boat) == "OK"
    assert redis.pipeline(["JSON.GET boat", "JSON.GET boat .", "JSON.GET boat $"]) == [boat, boat, f"[{boat}]"]
    assert redis.pipeline(["JSON.GET boat .tag", "JSON.GET boat $.tag"]) == ['"skiff"', '["skiff"]']
    assert redis("JSON.GET boat tag .berth tag") == '{"tag":"skiff",".berth":12}'
    assert redis("JSON.GET boat tag $.mast") == '{"tag":["skiff"],"$.mast":[]}'
    assert redis("JSON.GET boat tag mast") == Error("ERR Path '$.mast' does not exist")
    redis("SET plain text")
    assert redis("JSON.MGET boat plain absent $.berth") == ["[12]", None, None]
    assert redis("JSON.MGET boat boat mast") == [None, None]


def test_set_adds_only_a_member_whose_object_exists(redis: Client) -> None:
    assert redis.pipeline(["JSON.SET boat $ {} XX", "JSON.SET boat $.crew []"]) == [None, NOT_AT_ROOT]
    assert redis.pipeline(["JSON.SET boat $ {} NX", "JSON.SET boat $.crew [] NX"]) == ["OK", "OK"]
    assert redis.pipeline(["JSON.SET boat $.crew [1] NX", "JSON.SET boat $ 1 NX", "JSON.SET boat $.mast 1 XX",
                           "JSON.SET boat $.mast.sail 1", "JSON.SET boat $.crew.cook 1"]) == [None] * 5
    assert redis("JSON.SET boat $.crew[0] 1") == OUT_OF_BOUNDS
    assert redis("JSON.SET boat $..mast 1") == Error("ERR wrong static path")
    assert redis("JSON.SET boat $ 1 NX XX") == SYNTAX_ERROR
    assert redis("JSON.GET boat $") == '[{"crew":[]}]'


def test_a_missing_key_is_nil_by_legacy_path_and_an_error_by_jsonpath(redis: Client) -> None:
    for command in ("JSON.OBJKEYS", "JSON.ARRLEN", "JSON.STRLEN"):
        assert redis.pipeline([f"{command} absent .", f"{command} absent $"]) == [None, NO_KEY]
    assert redis.pipeline(["JSON.GET absent .", "JSON.GET absent $", "JSON.TYPE absent", "JSON.RESP absent",
                           "JSON.OBJLEN absent", "JSON.DEL absent"]) == [None] * 5 + [0]
    assert redis.pipeline(["JSON.CLEAR absent", "JSON.TOGGLE absent $", "JSON.ARRPOP absent"]) == [NO_KEY] * 3


def test_get_lays_text_out_as_asked(redis: Client) -> None:
    value = {"a": [1, {"b": None}, []], "c": {}}
    redis("JSON.SET k $", compact(value))
    assert redis("JSON.GET k NOESCAPE INDENT", "  ", "NEWLINE", "\n", "SPACE", " ") == json.dumps(value, indent=2)
    assert redis("JSON.GET k $.c INDENT - NEWLINE /") == "[/-{}/]"
    assert redis("JSON.GET k INDENT") == wrong_arity("json.get")


@pytest.mark.parametrize("given, kept", [
    ("[1, 1.0, -0, 1e2, 1E15, 1e16, 0.00001, 1.5e-6, 1e-999]",
     "[1,1.0,-0.0,100.0,1000000000000000.0,1e16,0.00001,1.5e-6,0.0]"),
    ("[140737488355327,140737488355328,-140737488355328,-140737488355329]", None),
    ("[-9223372036854775808,18446744073709551615,5e-324,1.7976931348623157e308]", None),
    ("[-9223372036854775809,18446744073709551616]", "[-9.223372036854776e18,1.8446744073709552e19]"),
    (r'["","sixsix","seven77","\u0000\u001f\n\"\\"]', None),
    (r'"\/\u00e9\ud83d\udc1f"', '"/é🐟"'),
    ('{"b":1,"a":2,"b":3}', '{"b":3,"a":2}'),
])
def test_values_come_back_as_they_went_in(redis: Client, given: str, kept: str | None) -> None:
    assert redis("JSON.SET k $", given) == "OK"
    assert redis("JSON.GET k") == (kept or given)


def test_every_double_is_read_and_written_exactly(redis: Client) -> None:
    random = Random(1)
    numbers = [struct.unpack("d", struct.pack("Q", random.randrange(0x7ff << 52)))[0] for _ in range(2000)]
    numbers += [random.uniform(-1, 1) * 10**random.randint(-8, 18) for _ in range(2000)]
    for layout in ("{!r}", "{:.30e}"):
        redis("JSON.SET k $", "[" + ",".join(map(layout.format, numbers)) + "]")
        assert json.loads(redis("JSON.GET k")) == numbers


@pytest.mark.parametrize("text, error", [
    ("", "expected value at line 1 column 0"), ("[1,\n ]", "expected value at line 2 column 2"),
    ("{a:1}", "key must be"), ("[1 2]", "expected `,` or `]`"), ("1 2", "trailing"), ("1\0", "trailing"),
    ("01", "trailing"), ("NaN", "expected value"), ("1.", "invalid number"), ("1e999", "number out of range"),
    ("9e308", "number out of range"), ('"a\tb"', "invalid escape"), (r'"\ud800"', "invalid escape"),
    (r'"\udc00"', "invalid unicode"), (b'"\xc3"', "Couldn't parse as UTF-8"), ("[" * 9999, "recursion limit"),
], ids=lambda text: repr(text[:12]))
def test_malformed_text_is_refused(redis: Client, text: str | bytes, error: str) -> None:
    redis("JSON.SET k $ [7]")
    assert redis("JSON.SET k $", text) == ErrorStarting(error)
    assert redis("JSON.ARRAPPEND k $ 8", text) == ErrorStarting(error)
    assert redis("JSON.MSET k $ 8 other $", text) == ErrorStarting(error)
    assert redis.pipeline(["JSON.GET k", "DBSIZE"]) == ["[7]", 1]


def test_fpha_rounds_arrays_of_reals(redis: Client) -> None:
    for precision, kept in {"FP16": "3.14", "BF16": "3.14", "FP32": "3.1415927", "FP64": "3.14159265359"}.items():
        assert redis("JSON.SET k $ [[3.14159265359,2],[1,2],0.123456789] FPHA", precision) == "OK"
        assert redis("JSON.GET k") == f"[[{kept},2.0],[1,2],0.123456789]"
    assert redis("JSON.SET k $ [65520.0] FPHA FP16") == ErrorStarting("value out of range for FP16")
    assert redis("JSON.SET k $ [1.5] FPHA FP8") == Error("ERR invalid FPHA type")
    random = Random(1)
    numbers = [random.uniform(-1, 1) * 10**random.randint(-9, 4) for _ in range(500)]
    for precision, layout in (("FP16", "500e"), ("FP32", "500f")):
        redis("JSON.SET k $", compact(numbers), "FPHA", precision)
        assert struct.pack(layout, *json.loads(redis("JSON.GET k"))) == struct.pack(layout, *numbers)


def test_del_does_not_count_a_match_inside_another(redis: Client) -> None:
    redis("JSON.SET tree $", '{"keep":["tip"],"tip":{"tip":1,"leaf":2}}')
    assert redis.pipeline(["JSON.DEL tree $..tip", "JSON.GET tree $"]) == [1, '[{"keep":["tip"]}]']
    redis("JSON.SET tree $.keep [0,1,2,3,4,5,6]")
    assert redis.pipeline(["JSON.FORGET tree $.keep[5,1,1,-4]", "JSON.GET tree keep"]) == [3, "[0,2,4,6]"]
    assert redis.pipeline(["JSON.DEL tree keep", "EXISTS tree"]) == [1, 0]


def test_the_last_member_takes_a_removed_ones_place_at_any_size(redis: Client) -> None:
    random = Random(1)
    names: list[str] = []
    redis("JSON.SET k $", '{"o":{}}')
    for share_added in (0.8, 0.5, 0.02, 0.9):
        requests = []
        for _ in range(700):
            name = f"m{random.randrange(300)}" * random.randint(1, 2)
            if random.random() < share_added:
                requests.append(["JSON.SET", "k", f"$.o.{name}", f'"{name}"'])
                names += [name] * (name not in names)
            elif names:
                place = random.randrange(len(names))
                requests.append(["JSON.DEL", "k", f"$.o.{names[place]}"])
                names[place] = names[-1]
                names.pop()
        assert set(redis.pipeline(requests)) <= {"OK", 1}
        assert redis("JSON.GET k o") == compact({name: name for name in names})
        assert redis.pipeline(f"JSON.GET k o.{name}" for name in names) == [f'"{name}"' for name in names]


def test_mset_makes_every_write_or_none(redis: Client) -> None:
    redis("JSON.SET boat $", '{"bow":{"lamps":0},"stern":{"flags":0}}')
    assert redis("JSON.MSET boat $.bow.lamps 4 boat $.stern.flags 6") == "OK"
    assert redis("JSON.MSET boat $.bow 0 absent $.a 1") == NOT_AT_ROOT
    assert redis("JSON.MSET boat $.bow 0 boat $..mast 1") == Error("ERR wrong static path")
    assert redis("JSON.MSET boat $.bow 0 boat") == wrong_arity("json.mset")
    assert redis("JSON.GET boat") == '{"bow":{"lamps":4},"stern":{"flags":6}}'


@pytest.mark.parametrize("before, path, patch, after", [
    ('{"a":1,"b":{"c":2,"d":3}}', "$", '{"b":{"c":null,"e":{"f":null}},"z":null}', '{"a":1,"b":{"d":3,"e":{}}}'),
    ('{"a":[1,2]}', "$.a", "[null]", '{"a":[null]}'),
    ('{"a":[1,2]}', "$.a", '{"b":1}', '{"a":{"b":1}}'),
    ('{"a":1}', "$.b", "2", '{"a":1,"b":2}'),
    ('{"a":{"a":5}}', "$..a", '{"n":1}', '{"a":{"a":{"n":1},"n":1}}'),
])
def test_merge(redis: Client, before: str, path: str, patch: str, after: str) -> None:
    assert redis("JSON.MERGE k $", before) == redis("JSON.MERGE k", path, patch) == "OK"
    assert redis("JSON.GET k") == after


def test_integers_stay_apart_from_reals(redis: Client) -> None:
    redis("JSON.SET boat .", '{"trips":4,"tag":"x"}')
    assert redis.pipeline(["JSON.NUMINCRBY boat .trips 3", "JSON.NUMINCRBY boat $.trips 1"]) == ["7", "[8]"]
    assert redis.pipeline(["JSON.NUMPOWBY boat $.* 2", "JSON.TYPE boat $.*"]) == ["[64,null]", ["integer", "string"]]
    assert redis.pipeline(["JSON.NUMMULTBY boat trips 0.5", "JSON.TYPE boat trips"]) == ["32.0", "number"]
    assert redis("JSON.NUMINCRBY boat tag 1") == ErrorStarting("ERR Path '$.tag' does not exist or")
    assert redis("JSON.NUMINCRBY boat trips true") == Error("ERR bad input number")


def test_an_overflow_changes_no_match(redis: Client) -> None:
    text = f'{{"a":1,"b":{2**63 - 2},"c":[1e308],"d":[{2**64 - 2}]}}'
    redis("JSON.SET k $", text)
    assert redis.pipeline(["JSON.NUMINCRBY k $.* 2", ["JSON.NUMINCRBY", "k", "$['b','b']", 1], "JSON.NUMPOWBY k b 999",
                           "JSON.NUMMULTBY k c[0] 2", f"JSON.NUMMULTBY k d[0] {2**64 - 1}"]) == [OVERFLOW] * 5
    assert redis("JSON.GET k") == text
    assert redis("JSON.NUMINCRBY k d[0] 1") == str(2**64 - 1)


def test_strings_booleans_and_clearing(redis: Client) -> None:
    redis("JSON.SET k $", '{"s":"é","t":true,"n":2.5,"l":[1],"o":{"p":0}}')
    assert redis("JSON.STRAPPEND k $.*", '"five5"') == [7, None, None, None, None]
    assert redis("JSON.STRAPPEND k s", compact("x" * 2000)) == redis("JSON.STRLEN k s") == 2007
    assert redis("JSON.STRAPPEND k s 1") == ErrorStarting("WRONGTYPE wrong type of path value - expected string")
    assert redis.pipeline(["JSON.TOGGLE k t", "JSON.TOGGLE k $.t", "JSON.TOGGLE k $.s"]) == ["false", [1], [None]]
    assert redis.pipeline(["JSON.OBJKEYS k $.o", "JSON.OBJLEN k", "JSON.CLEAR k $..*", "JSON.CLEAR k $.*"]) == [
        [["p"]], 5, 4, 0]
    assert json.loads(redis("JSON.GET k")) == {"s": "éfive5" + "x" * 2000, "t": True, "n": 0, "l": [], "o": {}}


def test_arrays(redis: Client) -> None:
    redis("JSON.SET k $", '{"a":[1,2.0],"b":[],"c":0}')
    assert redis("JSON.ARRAPPEND k $.* null [3]") == [4, 2, None]
    assert redis("JSON.ARRINSERT k $.* 3 9") == OUT_OF_BOUNDS
    assert redis.pipeline(["JSON.ARRINSERT k a -1 8 9", "JSON.GET k a"]) == [6, "[1,2.0,null,8,9,[3]]"]
    assert redis.pipeline(["JSON.ARRINDEX k $.* [3]", "JSON.ARRINDEX k a 2", "JSON.ARRINDEX k a 9 -3 -1",
                           "JSON.ARRINDEX k a 9 0 4"]) == [[5, 1, None], -1, 4, -1]
    assert redis("JSON.ARRPOP k a first") == Error("Couldn't parse as integer")
    assert redis.pipeline(["JSON.ARRPOP k $.* -99", "JSON.ARRPOP k b", "JSON.ARRPOP k b"]) == [
        ["1", "null", None], "[3]", None]
    assert redis.pipeline(["JSON.ARRTRIM k $.* 1 -2", "JSON.GET k a"]) == [[3, 0, None], "[null,8,9]"]
    assert redis.pipeline([f"JSON.ARRTRIM k a {2**63 - 1} {-2**63}", "JSON.ARRLEN k $.*"]) == [0, [0, 0, None]]


def test_matches_inside_one_another_are_all_changed(redis: Client) -> None:
    redis("JSON.SET k $ [[[1],[2]]]")
    assert redis.pipeline(["JSON.ARRINSERT k $..* 0 0", "JSON.GET k"]) == [[3, 2, 2, None, None], "[[0,[0,1],[0,2]]]"]
    assert redis("JSON.ARRPOP k $..*") == ["[0]", None, "1", "2", None, None, None, None]


def test_replies_in_resps_own_types(redis: Client, redis3: Client) -> None:
    redis("JSON.SET k $", '{"a":[1,2.5,true,null,"s",{}]}')
    assert redis("JSON.RESP k") == ["{", "a", ["[", 1, "2.5", "true", None, "s", ["{"]]]
    assert redis3("JSON.GET k FORMAT EXPAND $ $.b") == [[{"a": [1, 2.5, True, None, "s", {}]}], []]
    assert redis3("JSON.GET k FORMAT EXPAND1 $.a[4:]") == [["s", "{}"]]
    assert redis("JSON.GET k FORMAT EXPAND $") == ErrorStarting("ERR FORMAT argument is not supported on RESP2")
    assert redis3.pipeline(["JSON.TYPE k $.a", "JSON.TYPE k a", "JSON.TYPE absent"]) == [[["array"]], ["array"], [None]]
    assert redis3.wire("JSON.NUMINCRBY k $.a[:3] 1") == b"*3\r\n:2\r\n,3.5\r\n_\r\n"
    assert redis3("JSON.ARRPOP k FORMAT EXPAND $.a") == [{}]


def test_no_write_nests_a_document_deeper_than_127(redis: Client) -> None:
    def nested(depth: int) -> str:
        return "[" * depth + "]" * depth

    assert redis("JSON.SET k $", nested(128)) == ErrorStarting("recursion limit exceeded")
    assert redis("JSON.SET k $", nested(127)) == "OK"
    assert redis("JSON.SET k $[0]", nested(127)) is redis("JSON.MERGE k $[0]", nested(127)) is None
    assert redis("JSON.ARRAPPEND k $..* []") == Error("recursion limit exceeded")
    assert redis("JSON.GET k") == nested(127)


def test_small_requests_cannot_make_huge_documents_or_replies(redis: Client) -> None:
    text = compact([[""]] * 1000)
    redis("JSON.SET k $", text)
    for command in ("JSON.SET k $[*]", "JSON.MERGE k $[*]", "JSON.ARRAPPEND k $[*]", "JSON.STRAPPEND k $[*][0]"):
        assert redis(command, compact("x" * 600_000)) == ErrorStarting("ERR the copies of the value")
    redis("CONFIG SET proto-max-bulk-len 1mb client-output-buffer-limit", "normal 1mb 0 0")
    assert redis("JSON.STRAPPEND k $[0,0][0]", compact("x" * 600_000)) == ErrorStarting("ERR string exceeds")
    assert redis("JSON.GET k INDENT", "x" * 600_000) == Error("ERR reply exceeds client-output-buffer-limit")
    assert redis("JSON.GET k") == text
