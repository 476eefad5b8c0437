"""node-redis's JSON calls."""

import pytest

from clients.programs import address_of, report_of
from support import Server


@pytest.mark.parametrize("protocol", [2, 3])
def test_node_redis(server: Server, protocol: int) -> None:
    assert report_of(["node", "node/node_redis_json.js"], {**address_of(server), "REDIS_PROTOCOL": protocol}) == {
        "set": "OK", "setAgain": None, "mSet": "OK", "merge": "OK", "numIncrBy": [5], "numMultBy": [2.5], "toggle": [0],
        "strAppend": [7], "strLen": [7], "arrAppend": [3], "arrInsert": [4], "arrIndex": [2],
        "arrPop": [{"cook": True}], "arrTrim": [2], "arrLen": [2], "objKeys": [["row"]], "objLen": 5,
        "type": ["number"], "clear": 1, "mGet": [["skiffé"], ["logs"], None], "filtered": ["ann"], "hasMemory": True,
        "transaction": [1, 1], "get": {"tag": "skiffé", "crew": ["ann", "bo"], "trips": 2.5, "afloat": False}}
