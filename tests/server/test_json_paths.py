"""JSONPath and legacy paths."""

import json

import pytest

from support import Client, Error, ErrorStarting

SHED = {
    "tools": [{"kg": 1.5, "bins": [1, 2], "name": "Rake"}, {"kg": 9.25, "bins": [3], "name": "axe", "lent": None},
              {"kg": 2.75, "bins": [4], "name": "saw 2", "lent": True}],
    "row": [0, 1, 2, 3, 4], "most": 2.75, "odd": {"a.b": 1, "it's": 2, "\\": 3, "é-1": 4}, "big": [2**53 + 1],
}

FINDINGS: list[tuple[str, list[object]]] = [
    ("$.tools[0].kg", [1.5]), ("$['tools'][-1][\"kg\"]", [2.75]), ("$.tools.[1].kg", [9.25]),
    ("$.row[5]", []), ("$.row[-6]", []), ("$.row.a", []), ("$.odd[0]", []), ("$.most.*", []),
    ("$.odd.*", [1, 2, 3, 4]), (r"$.odd['a.b', 'it\'s', '\\']", [1, 2, 3]), ("$.odd.é-1", [4]),
    ("$.row[3,0,0]", [3, 0, 0]), ("$.row[1:3]", [1, 2]), ("$.row[-2:]", [3, 4]), ("$.row[:-3]", [0, 1]),
    ("$.row[::2]", [0, 2, 4]), ("$.row[3:1]", []), (f"$.row[{-2**63}:{2**63 - 1}:{2**63 - 1}]", [0]),
    ("$..kg", [1.5, 9.25, 2.75]), ("$..bins[-1]", [2, 3, 4]), ("$.tools[0]..*", [1.5, [1, 2], "Rake", 1, 2]),
    ("$.tools[?(@.kg<3)].bins", [[1, 2], [4]]), ("$.tools[?@.kg >= $.most].name", ["axe", "saw 2"]),
    ("$.tools[?(@.lent)].kg", [9.25, 2.75]), ("$.tools[?(@.lent == null)].kg", [9.25]),
    ("$.tools[?(@.lent != true)].kg", [1.5, 9.25]), ("$.tools[?(@.name > 'b')].kg", [2.75]),
    ("$.tools[?(@.name < 3)]", []), ("$.tools[?(@.bins[*] == 2)].kg", [1.5]),
    ("$.tools[?(@.bins == $.tools[1].bins)].kg", [9.25]), ("$.tools[?(@.bins[?(@ > 3)])].kg", [2.75]),
    ("$.row[?(@ == 2.0)]", [2]), ("$.row[?(1e0 >= @)]", [0, 1]), ("$.odd[?(@ > 3)]", [4]),
    (f"$.big[?(@ > {2**53}.0)]", [2**53 + 1]),
    ("$.row[?(@==0 || @>1 && @<3)]", [0, 2]), ("$.row[?((@==0 || @>1) && @>0)]", [2, 3, 4]),
    ("$.tools[?(@.name =~ '(?i)^r')].kg", [1.5]), (r'$.tools[?(@.name =~ "\s\d")].kg', [2.75]),
    ("$.tools[?(@.name =~ '[')]", []), ("$.tools[?(@.kg =~ '1')]", []),
]


@pytest.mark.parametrize("path, found", FINDINGS, ids=[path for path, _ in FINDINGS])
def test_what_a_path_finds(redis: Client, path: str, found: list[object]) -> None:
    redis("JSON.SET shed $", json.dumps(SHED))
    assert json.loads(redis("JSON.GET shed", path)) == found
    legacy = redis("JSON.GET shed", path[1:])
    assert json.loads(legacy) == found[0] if found else legacy == ErrorStarting("ERR Path")


def test_a_wrong_path_is_told_where(redis: Client) -> None:
    redis("JSON.SET k $ {}")
    assert redis("JSON.GET k $.a[x]") == ErrorStarting('Error occurred on position 5, "$.a[ ---->>>> x]", expected')
    for path in ("", "$.", "$...a", "$[", "$[]", "$[1,]", "$['a]", "$[::0]", "$[::-1]", f"$[{2**63}]", "$.a b", "a\0",
                 "$[?()]", "$[?(@ = 1)]", "$[?(@ == word)]", "$[?(@ > 1]", "$[?(@ &&)]"):
        assert redis("JSON.DEL k", path) == ErrorStarting("Error occurred on position"), path
    assert redis("JSON.GET k", b"$.\xff") == Error("Couldn't parse as UTF-8 string")


def test_a_paths_length_and_nesting_are_limited(redis: Client) -> None:
    redis("JSON.SET k $ [1]")
    assert redis("JSON.GET k", "$" + ".a" * 32767) == "[]"
    assert redis("JSON.GET k", "$" + ".a" * 32768) == Error("ERR the path is longer than 65536 bytes")
    for depth, reply in ((8, "[1]"), (9, Error("ERR the path nests more than 8 filters"))):
        assert redis("JSON.GET k", "$[?" * depth + "@" + "]" * depth) == reply
    for depth, reply in ((64, "[1]"), (65, Error("ERR the path nests more than 64 parentheses"))):
        assert redis("JSON.GET k", "$[?" + "(" * depth + "@" + ")" * depth + "]") == reply


def test_a_path_cannot_run_away(redis: Client) -> None:
    text = "[" * 100 + "]" * 100
    redis("JSON.SET k $", text)
    assert redis("JSON.DEL k", "$" + "..*" * 20 + ".a") == ErrorStarting("ERR the path takes too much work")
    assert redis("JSON.CLEAR k", "$" + f"[{'0,' * 99}0]" * 4) == Error("ERR the path matches too many values")
    assert redis("JSON.ARRINSERT k", "$" + f"[{'0,' * 199}0]" * 2, 0, 1) == ErrorStarting("ERR the path takes too")
    assert redis("JSON.GET k") == text
    redis("JSON.SET k $", json.dumps(["a" * 5000]))
    assert redis("JSON.GET k", "$[?(@ =~ '^(a+)+b')]") == "[]"
    assert redis("JSON.GET k", r"$[?(@ =~ '\pL{999}')]") == ErrorStarting("ERR a regular expression in the path")
    redis("JSON.SET k $", json.dumps(["ab" * 250_000]))
    assert redis("JSON.GET k", "$[?(@ =~ 'a[ab]{999}c')]") == ErrorStarting("ERR the path takes too much work")
