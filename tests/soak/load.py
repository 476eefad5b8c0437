"""Mixed commands from many connections, beside scans whose promises are checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from support import Client, Error, Server
from support.resp import encode_command

LASTING = 1000
BUSY_CONNECTIONS = 50

MIX = [
    "SET text:{n} {value}", "SET text:{n} {value} PX 300", "GET text:{n}", "APPEND text:{n} x", "UNLINK text:{n}",
    "MGET text:{n} text:{m}", "HSET hash:{m} {n} {value}", "HPEXPIRE hash:{m} 200 FIELDS 1 {n}", "HDEL hash:{m} {n}",
    "RPUSH list:{m} {value}", "LTRIM list:{m} -20 -1", "BLPOP list:{m} 0.001", "SADD set:{m} {n}", "SPOP set:{m}",
    "ZADD zset:{m} {n} {n}", "ZPOPMIN zset:{m}", "XADD stream:{m} MAXLEN 10 * f {value}", "PUBLISH news {value}",
    "EVAL 'return redis.call(\"strlen\", KEYS[1])' 1 text:{n}",
]
LAST_WORDS = [b"", b"*2\r\n$3\r\nGET\r\n$9\r\nhal", b"BLPOP never 0\r\n", b"SUBSCRIBE news\r\n",
              b"WATCH text:1\r\nMULTI\r\nDEL lasting:0\r\n"]


class Scanner:
    """Scans one table again and again. Its `lasting:` elements are always there, and the others come and go."""

    def __init__(self, redis: Client, command: str, stride: int) -> None:
        self._redis, self._command, self._stride = redis, command, stride
        self._cursor = "0"
        self._seen: set[str] = set()
        self.completed = 0

    def step(self, count: int) -> None:
        self._cursor, page = self._redis(self._command, self._cursor, "COUNT", count)
        names = page[::self._stride]
        expected = len(self._seen) + len(names)
        self._seen.update(names)
        assert len(self._seen) == expected, f"{self._command} returned an element twice"
        assert len(names) <= count and int(self._cursor) < 2**46, f"{self._command} gave {len(names)}, {self._cursor}"
        if self._cursor == "0":
            assert sum(name.startswith("lasting:") for name in self._seen) == LASTING, f"{self._command} missed one"
            self._seen.clear()
            self.completed += 1


@dataclass
class Worker:
    client: Client
    counted: int = 0


class Load:
    def __init__(self, server: Server, connections: int) -> None:
        self._port = server.port
        self._random = Random(1)
        self.redis = server.connect()
        self._run(self._additions([f"lasting:{number}" for number in range(LASTING)]))
        self.workers = [Worker(self._connect()) for _ in range(connections)]
        self._run([["HSET", "counts", number, 0] for number in range(connections)])
        self.scanners = [Scanner(self.redis, command, stride) for command, stride in
                         (("SCAN", 1), ("HSCAN hash", 2), ("SSCAN set", 1), ("ZSCAN zset", 2))]

    def tide(self, steps: int) -> Iterator[None]:
        """Every scanned table grows many times over and shrinks back, with a round of work at each step."""
        batches = [[f"passing:{step}:{number}" for number in range(100)] for step in range(steps)]
        for names in batches:
            self._run(self._additions(names))
            self._round()
            yield
        # Either is refused while the other is still running.
        self.redis(self._random.choice(["BGSAVE", "BGREWRITEAOF"]))
        for names in batches:
            self._run([["PEXPIRE", name, 1] for name in names])
            self._run([["HDEL", "hash", *names], ["SREM", "set", *names], ["ZREM", "zset", *names]])
            self._round()
            yield

    def close(self) -> None:
        for worker in self.workers:
            assert worker.client("PING") == "PONG"
            worker.client.close()

    def _connect(self) -> Client:
        client = Client.tcp(self._port)
        assert client("PING") == "PONG"
        return client

    @staticmethod
    def _additions(names: list[str]) -> list[list[str | int]]:
        pairs = [word for name in names for word in (name, "1")]
        return [["MSET", *pairs], ["HSET", "hash", *pairs], ["SADD", "set", *names], ["ZADD", "zset", *pairs[::-1]]]

    def _run(self, commands: list[list[str | int]]) -> None:
        assert not [reply for reply in self.redis.pipeline(commands) if isinstance(reply, Error)]

    def _request(self) -> bytes:
        random = self._random
        line = random.choice(MIX).format(n=random.randrange(200), m=random.randrange(20),
                                         value="v" * random.choice([1, 10, 100, 1500]))
        return line.encode() + b"\r\n"

    def _round(self) -> None:
        random = self._random
        numbers = random.sample(range(len(self.workers)), min(BUSY_CONNECTIONS, len(self.workers)))
        for number in numbers:
            requests = [self._request() for _ in range(9)] + [encode_command(["HINCRBY", "counts", number, 1])]
            self.workers[number].client.send_bytes(b"".join(requests))
        for scanner in self.scanners:
            scanner.step(random.choice([1, 10, 100, 1000]))
        for number in numbers:
            worker = self.workers[number]
            replies = [worker.client.read() for _ in range(10)]
            worker.counted += 1
            assert replies[-1] == worker.counted and not any(isinstance(reply, Error) for reply in replies), replies
        leaver = self.workers[numbers[0]]
        leaver.client.send_bytes(random.choice(LAST_WORDS))
        leaver.client.close()
        leaver.client = self._connect()
