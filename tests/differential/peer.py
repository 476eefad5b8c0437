"""One side of the comparison, and the ways to run a command on it."""

import re
import select
from collections.abc import Callable

from support import Frame, Server
from support.resp import encode_command

from .compare import pairs_of, sort_elements, sort_pairs

DATABASES = 4
CLOSED = Frame("-", "(the server closed the connection)")

# How to read a value of each type, and how to put what is read in order.
READERS: dict[str, tuple[str, tuple[str, ...], Callable[[Frame], Frame]]] = {
    "string": ("GET", (), lambda frame: frame),
    "list": ("LRANGE", ("0", "-1"), lambda frame: frame),
    "hash": ("HGETALL", (), sort_pairs),
    "set": ("SMEMBERS", (), sort_elements),
    "zset": ("ZRANGE", ("0", "-1", "WITHSCORES"), lambda frame: frame),
    "stream": ("XRANGE", ("-", "+"), lambda frame: frame),
    "array": ("ARSCAN", ("0", str(2**64 - 2)), lambda frame: frame),
    "vectorset": ("VRANGE", ("-", "+"), lambda frame: frame),
}


class Peer:
    """A server with two connections: `client` for the commands under test, and `control` to look on."""

    def __init__(self, server: Server, protocol: int) -> None:
        self._server = server
        self._protocol = protocol
        self.control = server.connect()
        self.client = server.connect(protocol)

    def reconnect(self) -> None:
        self.client.close()
        self.client = self._server.connect(self._protocol)

    def is_alive(self) -> bool:
        try:
            return bool(self.control("PING") == "PONG")
        except ConnectionError:
            return False

    def traces(self) -> Frame:
        """What has happened since the last call, beyond replies and data. Only a TracedPeer looks."""
        return Frame("*", ())

    def keyspace(self) -> dict[tuple[int, str], tuple[Frame, Frame]]:
        """The value and the expiry time of every key, by database and name."""
        found = {}
        for database in range(DATABASES):
            _, keys = self.control.pipeline([("SELECT", database), ("KEYS", "*")])
            readers = [READERS[kind] for kind in self.control.pipeline([("TYPE", key) for key in keys])]
            values = self.control.pipeline_frames([(name, key, *rest) for key, (name, rest, _) in zip(keys, readers)])
            expiries = self.control.pipeline_frames([("PEXPIRETIME", key) for key in keys])
            for key, (name, _, order), value, expiry in zip(keys, readers, values, expiries):
                found[database, key] = (Frame("*", (Frame("+", name), order(value))), expiry)
        return found


class TracedPeer(Peer):
    """Also follows keyspace events, and the counts of hits and misses."""

    def __init__(self, server: Server, protocol: int) -> None:
        super().__init__(server, protocol)
        self._listener = server.connect(protocol=3)
        # All but "expired", which each server sends when it comes to the key.
        newer = "aocSTIV" if self._listener.info("server")["redis_version"].startswith("8.") else ""
        self._listener.pipeline([f"CONFIG SET notify-keyspace-events Eg$lshztmn{newer}", "PSUBSCRIBE __*"])

    def traces(self) -> Frame:
        self._listener.send_bytes(encode_command(["INFO", "stats"]) + encode_command(["CONFIG", "RESETSTAT"]))
        events = []
        while (frame := self._listener.read_frame()).kind == ">":
            _, _, channel, key = frame.value()
            events.append(f"{channel.removeprefix('__keyevent@').replace('__:', ' ')} {key}")
        assert self._listener.read_frame().value() == "OK"
        counts = re.findall(r"keyspace_((?:hits|misses):\d+)", frame.value())
        # SORT misses keys in the order of a set's table.
        misses = sorted(event for event in events if " keymiss " in event)
        others = [event for event in events if event not in misses]
        return Frame("*", tuple(Frame("+", text) for text in (*counts, *misses, *others)))


Run = Callable[[Peer, list[str]], Frame]


def once(peer: Peer, words: list[str]) -> Frame:
    peer.client.send_bytes(encode_command(words))
    return peer.client.read_frame()


def blocking(peer: Peer, words: list[str]) -> Frame:
    """Times the command out at once if it blocks, whatever timeout it gave."""
    client_id = peer.client("CLIENT ID")
    peer.client.send_bytes(encode_command(words))
    while not select.select([peer.client.socket], [], [], 0.0005)[0]:
        assert peer.control("CLIENT UNBLOCK", client_id) in (0, 1)
    return peer.client.read_frame()


def fenced(peer: Peer, words: list[str]) -> Frame:
    """All the replies and pushes that the command brings, as one array."""
    peer.client.send_bytes(encode_command(words))
    return Frame("*", tuple(peer.client.pending_frames()))


def whole_scan(peer: Peer, words: list[str]) -> Frame:
    """Follows the cursor from 0 to the end. The reply is the distinct elements, sorted, since pages may differ."""
    name = words[0].upper()
    at = 1 if name == "SCAN" else 2
    paired = name in ("HSCAN", "ZSCAN") and {"NOVALUES", "NOSCORES"}.isdisjoint(map(str.upper, words[at:]))
    reply = once(peer, words)
    if reply.kind != "*":
        return reply
    if words[at] != "0":
        return Frame("+", "a page from the middle")
    found: set[Frame] = set()
    while True:
        cursor, page = reply.elements
        assert (cursor.kind, page.kind) == ("$", "*"), reply
        found.update([Frame("*", pair) for pair in pairs_of(page)] if paired else page.elements)
        if cursor.body == "0":
            return sort_elements(Frame("*", tuple(found)))
        reply = once(peer, [*words[:at], cursor.value(), *words[at + 1:]])
