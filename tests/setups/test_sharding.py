"""twemproxy spreads keys over three servers."""

from pathlib import Path

import pytest

from setups.compose import Services

KEYS = [f"key:{number}" for number in range(10_000)]


def test_every_key_is_behind_the_proxy_and_on_exactly_one_shard(tmp_path: Path) -> None:
    with Services("sharding.yaml", tmp_path) as services:
        services.start()
        shards = [services.connect(port) for port in (6381, 6382, 6383)]
        proxy = services.connect(22121)
        assert proxy.pipeline([("SET", key, key) for key in KEYS]) == ["OK"] * len(KEYS)
        assert proxy.pipeline([("GET", key) for key in KEYS]) == KEYS
        assert proxy("MGET", *KEYS[:100]) == KEYS[:100]

        scans = [shard.scan_all("SCAN", "COUNT 100") for shard in shards]
        assert sorted(key for scan in scans for key in scan) == sorted(KEYS)
        assert min(map(len, scans)) > len(KEYS) / 5

        proxy.pipeline([("SADD", f"{{tag}}{number}", "shared", number) for number in range(20)])
        assert proxy("SINTER {tag}0 {tag}1 {tag}19") == ["shared"]
        with pytest.raises(ConnectionError):
            proxy("SCAN 0")
