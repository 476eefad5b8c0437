"""node-redis has calls of its own for the Bloom family, which read the replies in their own way."""

import pytest

from clients.programs import report_of
from support import Server


@pytest.mark.parametrize("protocol", [2, 3])
def test_node_redis(server: Server, protocol: int) -> None:
    assert report_of(["node", "node/node_redis_bloom.js"], {"REDIS_PORT": server.port, "REDIS_PROTOCOL": protocol}) == {
        "bfAdd": [True, [False, True], [True]],
        "bfInfo": {"Capacity": 100, "Size": 240, "Number of filters": 1, "Number of items inserted": 3,
                   "Expansion rate": 3},
        "bfCopy": [True, False],
        "cfAdd": [True, False, [True, True]],
        "cfDel": [True, False],
        "cfCopy": 2,
        "cmsIncrBy": [4],
        "cmsSum": [8, 0],
        "cmsInfo": {"width": 100, "depth": 3, "count": 4},
        "topkAdd": [None, None, None, "ash"],
        "topkList": [{"item": "oak", "count": 2}, {"item": "elm", "count": 1}],
        "topkQuery": [True, False],
        "topkInfo": {"k": 2, "width": 50, "depth": 3, "decay": 0.9},
        "tdigest": [[3], [3], 4],
    }
