"""The cluster for tests gives the replies of a real cluster of Redis 8."""

import re
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from setups.nodes import Nodes, RealNodes, logged_ports, start_cluster
from support import StartServer, wait_until

SLOT_OF_B = 3300

REQUESTS = [
    "GET KEY", "SET KEY 1", "INCR KEY", "DEL KEY", "DEL KEY", "MGET KEY KEY", "MSET KEY 1 KEY 2", "EXISTS KEY KEY KEY",
    "RENAME KEY KEY", "MULTI ; INCR KEY ; GET KEY ; EXEC", "SPUBLISH KEY hello", "EVAL 'return 1' 2 KEY KEY",
    "EVAL 'return redis.call(\"incr\", KEYS[1])' 1 KEY", "EVAL 'return redis.call(\"mget\", unpack(ARGV))' 0 KEY KEY",
    "DBSIZE", "KEYS *", "KEYS {b}*", f"CLUSTER COUNTKEYSINSLOT {SLOT_OF_B}", f"CLUSTER GETKEYSINSLOT {SLOT_OF_B} 99",
]

AT_A_REPLICA = [
    "GET b", "DBSIZE", "KEYS *", "RANDOMKEY", "FLUSHALL", "FUNCTION FLUSH", "SPUBLISH b x", "SPUBLISH a x", "WAIT 0 0",
    "EVAL 'return 1' 1 b", "EVAL 'return redis.call(\"get\", \"b\")' 0", "READONLY", "GET b", "GET a", "SET b 2",
    "EVAL 'return redis.call(\"get\", \"b\")' 1 b", "EVAL 'return redis.call(\"del\", \"b\")' 1 b", "BLPOP {b}l 1",
    "EVAL '#!lua\nreturn 1' 1 b", "EVAL '#!lua\nreturn 1' 0", "MULTI", "GET b", "EXEC", "MULTI", "DEL b", "EXEC",
    "READWRITE", "GET b", f"CLUSTER SLOT-STATS SLOTSRANGE {SLOT_OF_B} {SLOT_OF_B}", "SUNSUBSCRIBE a",
]


def random_requests(nodes: Nodes, random: Random, count: int) -> Iterator[Any]:
    for _ in range(count):
        tags = random.choice(["a", "b", "b", "b", "b", "c", "ab"])
        form = random.choice(REQUESTS)
        request = re.sub(r"\bKEY\b", lambda _: f"{{{random.choice(tags)}}}{random.randrange(6)}", form)
        replies = nodes.trail(random.randrange(3), request.split(" ; "))
        yield request, sorted(replies[0]) if "KEYS" in request and isinstance(replies[0], list) else replies


def topology(nodes: Nodes, node: int) -> list[Any]:
    """Without the bus's ports, the times of its messages, and epochs, which depend on how a real cluster met."""
    lines = nodes.anonymous(nodes[node]("CLUSTER NODES")).splitlines()
    return sorted(re.sub(r"@\d+| \d+ \d+ \d+(?= connected)", "", line) for line in lines)


def story(nodes: Nodes) -> Iterator[Any]:
    """What is asked of either cluster, and what it answers."""
    random = Random(1)
    yield "slots", nodes[1]("CLUSTER SLOTS")
    yield "nodes", topology(nodes, 0), topology(nodes, 4)
    yield "info", nodes[0]("CLUSTER INFO").splitlines()[:7]
    yield "shards", sorted([shard[1], sorted(node[:10] for node in nodes.anonymous(shard[3]))]
                           for shard in nodes[0]("CLUSTER SHARDS"))
    yield "roles", nodes[3]("ROLE")[:4], nodes[0]("ROLE")[2][0][:2], nodes[3].fields("HELLO 2")["role"]
    yield "primary", nodes[0].pipeline(["SET b 1", "WAIT 1 0", "WAIT 2 10", "CLUSTER FAILOVER"])
    yield "replicas", nodes[0]("CLUSTER REPLICAS", nodes.ids[3]), len(nodes[0]("CLUSTER REPLICAS", nodes.ids[1]))
    yield from zip(AT_A_REPLICA, nodes[3].pipeline(AT_A_REPLICA))
    yield from random_requests(nodes, random, 300)

    waiter, subscriber = nodes.connect(0), nodes.connect(0)
    waiter.send("BLPOP {b}list 0")
    nodes[0].wait_for_blocked()
    subscriber.pipeline(["SSUBSCRIBE {b}news", "SSUBSCRIBE {f}news"])
    yield "counts", [nodes[node].pipeline(["PUBSUB SHARDNUMSUB {b}news", "PUBSUB SHARDCHANNELS {b}*"])
                     for node in (0, 1)]
    nodes[0]("MSET {b}0 0 {b}1 1 {b}2 2")
    nodes.move_halfway(SLOT_OF_B, 0, 1)
    yield "halfway", [topology(nodes, node) for node in range(3)]
    yield "asking once", nodes[1].pipeline(["ASKING", "GET {b}new", "GET {b}new", "ASKING", "PING", "GET {b}new"])
    yield from random_requests(nodes, random, 600)
    nodes.move(SLOT_OF_B, 0, 1)
    yield "sent on", waiter.read(), subscriber.pending()
    yield from random_requests(nodes, random, 300)

    yield "failover", nodes[3]("CLUSTER FAILOVER")
    wait_until(lambda: nodes[0]("ROLE")[0] == "slave", "the failover")
    yield "stepped down", nodes[0]("GET f"), subscriber.pending(), nodes[3]("SET f 1")
    yield "flush", nodes[1]("FLUSHALL"), [nodes[node]("DBSIZE") for node in (1, 2, 3)]


def test_the_replies_are_those_of_a_real_cluster(start_server: StartServer, free_port: Callable[[], int]) -> None:
    with (RealNodes(start_server, free_port) as real,
          Nodes(logged_ports(start_cluster(start_server, "--emulate", "redis-8.8"))) as trawl):
        for ours, theirs in zip(story(trawl), story(real), strict=True):
            assert trawl.anonymous(list(ours)) == real.anonymous(list(theirs))
