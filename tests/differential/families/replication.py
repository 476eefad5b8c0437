"""A server with no replica, as a primary and as the replica of a primary that it can't reach."""

from differential import Command, Family, blocking, shape

FAMILY = Family(
    # Nothing can listen on port 0.
    Command("(REPLICAOF | SLAVEOF) (NO ONE | NO ONE | 127.0.0.1 (0 | 0 | -1 | 65536 | x))", mutate=False, weight=4),
    Command("FAILOVER {ABORT | FORCE | TIMEOUT (0 | 5 | x) | TO 127.0.0.1 (0 | x)}", mutate=False),
    Command("REPLCONF version (9.1.0 | x)", mutate=False, since="8.0", valkey="only"),
    Command("CLUSTERSCAN 0", mutate=False, since="9.1", valkey="only"),
    Command("TRIMSLOTS RANGES 1 0 0", mutate=False, since="8.4"),
    Command("ROLE", compare=shape),
    Command("WAIT (0 | 1 | -1) (0 | 1 | 100000 | -1)", run=blocking),
    Command("REPLCONF [listening-port (1 | x)] [capa psync2] [rdb-only (0 | 1 | 2)] [nosuch 1] [odd]", mutate=False),
    Command("PSYNC ? x", mutate=False),
    Command("CONFIG SET (replica-read-only | replica-serve-stale-data) (yes | no)", mutate=False, weight=2),
    Command("CONFIG SET min-replicas-to-write (0 | 0 | 1)", mutate=False),
    Command("CONFIG GET replicaof", mutate=False),
    Command("(GET <string> | INCR <string> | PING | PUBLISH news 1 | DBSIZE)", weight=4),
    Command("MULTI ; INCR string1 ; EXEC", mutate=False),
    Command("EVAL <script> 0", mutate=False, weight=4),
    Command("(READONLY | READWRITE | ASKING | CLUSTER INFO | CLUSTER KEYSLOT a)", mutate=False),
    pools={"script": [f"{shebang}return redis.call('{name}', 'string1')" for name in ("get", "incr")
                      for shebang in ("", "#!lua\n", "#!lua flags=no-writes\n", "#!lua flags=allow-stale\n",
                                      "#!lua flags=no-writes,allow-stale\n")]},
    teardown=["REPLICAOF NO ONE", "CONFIG SET min-replicas-to-write 0"],
    exempt={"SYNC": "turns the connection into a stream; tests/replication pairs Trawl with Redis",
            "CLUSTER": "needs cluster mode, in which tests/setups compares it"},
)
