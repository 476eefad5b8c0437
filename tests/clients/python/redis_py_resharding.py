"""Counts in several threads, while a slot moves and then its new node fails over."""

import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

from redis.cluster import RedisCluster

client = RedisCluster(host="127.0.0.1", port=int(os.environ["REDIS_PORT"]), decode_responses=True)
tags = ["a", "b", "b", "c"]
sent = [0] * len(tags)
done = Event()


def trawl(*words: object) -> Any:
    return client.execute_command("TRAWL", "CLUSTER", *words, target_nodes=client.get_random_node())


def key_of(worker: int, turn: int) -> str:
    """A new one every few turns, since only a missing key gets ASK."""
    return f"{{{tags[worker]}}}{worker}:{turn // 3}"


def count(worker: int) -> None:
    while not done.is_set():
        client.incr(key_of(worker, sent[worker]))
        sent[worker] += 1


with ThreadPoolExecutor() as pool:
    workers = [pool.submit(count, worker) for worker in range(len(tags))]
    try:
        target = trawl("NODES")[1][0]
        for step in (["MOVE", 3300, target, "HALFWAY"], ["MOVE", 3300, target], ["FAILOVER", target]):
            trawl(*step)
            goals = [turns + 10 for turns in sent]
            while any(turns < goal for turns, goal in zip(sent, goals)) and not any(each.done() for each in workers):
                time.sleep(0.002)
    finally:
        done.set()
    for each in workers:
        each.result()

counters = [sum(int(client.get(key_of(worker, turn))) for turn in range(0, turns, 3))
            for worker, turns in enumerate(sent)]
print(json.dumps({"sent": sent, "counters": counters}))
