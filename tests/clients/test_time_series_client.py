"""node-redis's time series calls."""

import pytest

from clients.programs import report_of
from support import Server


@pytest.mark.parametrize("protocol", [2, 3])
def test_node_redis(server: Server, protocol: int) -> None:
    variables = {"REDIS_PORT": server.port, "REDIS_PROTOCOL": protocol}
    assert report_of(["node", "node/node_redis_time_series.js"], variables) == {
        "create": "OK", "createTarget": "OK", "createRule": "OK", "add": [1, 1, 5], "alter": "OK", "mAdd": [5, 12],
        "incrBy": [12, 20], "get": {"timestamp": 20, "value": 4}, "range": [[0, 2.5], [10, 4]],
        "revRange": [[10, 4], [0, 2.5]], "queryIndex": ["dale", "hill"],
        "mGet": {"labels": {"kind": "rain"}, "sample": {"timestamp": 20, "value": 4}}, "mRange": [[1, 0.5], [5, 2]],
        "groupBy": [[1, 0.5], [5, 3], [12, 5], [20, 4]], "del": 2, "deleteRule": "OK"}
