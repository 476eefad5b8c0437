"""Run with --trawl-emulate=redis-7.2, and "--databases 4 --timeout 7" in trawl_args."""

import pytest
import redis

from trawl_server import Sandbox, Server


def settings(trawl: Sandbox) -> list[str]:
    cache = redis.from_url(trawl.url, decode_responses=True)
    return [cache.config_get(name)[name] for name in ("emulate", "databases", "timeout")]


def test_the_options(trawl: Sandbox, trawl_server: Server) -> None:
    assert settings(trawl) == ["redis-7.2", "4", "7"]
    assert trawl.server is trawl_server


@pytest.mark.trawl("--databases", 2, emulate="valkey-9.1")
class TestMarkers:
    def test_a_marker_overrides_the_options(self, trawl: Sandbox) -> None:
        assert settings(trawl) == ["valkey-9.1", "2", "7"]

    @pytest.mark.trawl(emulate="redis-8.8")
    def test_the_nearest_marker_wins(self, trawl: Sandbox) -> None:
        assert settings(trawl) == ["redis-8.8", "2", "7"]


@pytest.mark.trawl(cluster_enabled=True, cluster_nodes=3, cluster_replicas=1)
def test_a_cluster(trawl: Sandbox) -> None:
    first = trawl.cluster_nodes()[0]
    [replica] = [node for node in trawl.cluster_nodes() if node.primary_id == first.id]
    trawl.move_slot(redis.cluster.key_slot(b"k"), first.id)
    redis.Redis(trawl.host, first.port).set("k", "v")
    trawl.fail_over(replica.id)
    assert redis.Redis(trawl.host, replica.port).getdel("k") == b"v"
