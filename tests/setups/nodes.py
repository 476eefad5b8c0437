"""Clusters of several nodes: Trawl's test double, and a real one of Redis processes."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from support import REDIS_8, Argument, Client, Error, Server, StartServer, real_server, wait_until

REDIRECTION = re.compile(r"(MOVED|ASK) \d+ 127\.0\.0\.1:(\d+)")


class Nodes:
    """The nodes at these ports, with the primaries first. `nodes[0]` is a connection that stays open."""

    def __init__(self, ports: Sequence[int], *greeting: str) -> None:
        self.ports = list(ports)
        self._greeting = greeting
        self._opened: list[Client] = []
        self._clients = [self.connect(node) for node in range(len(ports))]
        self.ids: list[str] = [client("CLUSTER MYID") for client in self._clients]

    def __getitem__(self, node: int) -> Client:
        return self._clients[node]

    def connect(self, node: int) -> Client:
        self._opened.append(Client.tcp(self.ports[node]))
        self._opened[-1].pipeline(self._greeting)
        return self._opened[-1]

    def redirection(self, kind: str, slot: int, node: int) -> Error:
        return Error(f"{kind} {slot} 127.0.0.1:{self.ports[node]}")

    def trail(self, node: int, commands: Sequence[str]) -> list[Any]:
        """Every reply that a client meets which starts at this node, and follows a few redirections."""
        replies: list[Any] = []
        asking: list[str] = []
        for _ in range(4):
            latest = self[node].pipeline([*asking, *commands])
            replies += latest
            errors = (REDIRECTION.fullmatch(reply.text) for reply in latest if isinstance(reply, Error))
            if not (redirection := next(filter(None, errors), None)):
                break
            node = self.ports.index(int(redirection[2]))
            asking = ["ASKING"] if redirection[1] == "ASK" else []
        return replies

    def anonymous(self, reply: Any) -> Any:
        """The reply, with each node's number in place of its id and its port."""
        if isinstance(reply, list):
            return [self.anonymous(part) for part in reply]
        if isinstance(reply, Error):
            return Error(self.anonymous(reply.text))
        if isinstance(reply, int) and reply in self.ports:
            return f"port{self.ports.index(reply)}"
        if isinstance(reply, str):
            for node, (name, port) in enumerate(zip(self.ids, self.ports)):
                reply = re.sub(rf"\b{port}\b", f"port{node}", reply.replace(name, f"node{node}"))
        return reply

    def move(self, slot: int, source: int, target: int) -> None:
        assert self[source]("TRAWL CLUSTER MOVE", slot, self.ids[target]) == "OK"

    def move_halfway(self, slot: int, source: int, target: int) -> None:
        assert self[source]("TRAWL CLUSTER MOVE", slot, self.ids[target], "HALFWAY") == "OK"

    def __enter__(self) -> "Nodes":
        return self

    def __exit__(self, *_: object) -> None:
        for client in self._opened:
            client.close()


class RealNodes(Nodes):
    """Three primaries of Redis 8 on loopback, with a replica each."""

    def __init__(self, start_server: StartServer, free_port: Callable[[], int]) -> None:
        buses = [free_port() for _ in range(6)]
        settings = ("--cluster-enabled", "yes", "--repl-diskless-sync-delay", 0, "--cluster-ping-interval", 100,
                    "--cluster-port")
        super().__init__([start_server(*settings, bus, binary=real_server(REDIS_8)).port for bus in buses])
        for node, slots in enumerate(("0 5460", "5461 10922", "10923 16383")):
            self[node](f"CLUSTER ADDSLOTSRANGE {slots}")
        for node in range(6):
            self[node]("CLUSTER SET-CONFIG-EPOCH", node + 1)
        for node in range(6):
            for other in range(node):
                self[node]("CLUSTER MEET 127.0.0.1", self.ports[other], buses[other])
        for node in range(3):
            wait_until(lambda: self[node + 3]("CLUSTER REPLICATE", self.ids[node]) == "OK", "a replica to be accepted")
            wait_until(lambda: "state=online" in self[node]("INFO replication"), "a replica to be online")
        self.wait_for(lambda node: "cluster_state:ok" in node("CLUSTER INFO"))
        # A replica is in CLUSTER SLOTS only once the others know that it has had a write.
        for node, key in enumerate("bca"):
            self[node].pipeline([f"SET {key} 1", f"DEL {key}", "WAIT 1 0"])
        self.wait_for(lambda node: [len(row) for row in node("CLUSTER SLOTS")] == [4, 4, 4])

    def wait_for(self, condition: Callable[[Client], bool]) -> None:
        wait_until(lambda: all(condition(self[node]) for node in range(6)), "the nodes to agree")

    def move_halfway(self, slot: int, source: int, target: int) -> None:
        assert self[target]("CLUSTER SETSLOT", slot, "IMPORTING", self.ids[source]) == "OK"
        assert self[source]("CLUSTER SETSLOT", slot, "MIGRATING", self.ids[target]) == "OK"

    def move(self, slot: int, source: int, target: int) -> None:
        if keys := self[source]("CLUSTER GETKEYSINSLOT", slot, 1000):
            assert self[source]("MIGRATE 127.0.0.1", self.ports[target], "", 0, 10000, "KEYS", *keys) == "OK"
        for node in dict.fromkeys((target, source, 0, 1, 2)):
            assert self[node]("CLUSTER SETSLOT", slot, "NODE", self.ids[target]) == "OK"
        # A replica that still claims the slot would lose its election.
        self.wait_for(lambda node: [slot, slot] in [row[:2] for row in node("CLUSTER SLOTS")])


def start_cluster(start_server: StartServer, *arguments: Argument) -> Server:
    """Three primaries with a replica each. They take free ports, since the next ones may be other tests'."""
    server = start_server("--cluster-enabled", "yes", "--cluster-nodes", 3, "--cluster-replicas", 1, "--port", "auto",
                          *arguments)
    server.port = logged_ports(server)[0]
    return server


def logged_ports(server: Server) -> list[int]:
    return [int(port) for port in re.findall(r"nodes are on ports ([\d ]+)", server.log)[-1].split()]
