"""Rows for the keyspace, for a server with many clients, and for the commands that take no data."""

import hashlib
import socket
from collections.abc import Callable

from support.waiting import wait_until

from .collection_rows import snapshot_bytes
from .row import Row, Table, Trial, rows
from .stage import Data, Stage
from .string_rows import making

SCRIPT = "return redis.call(\"GET\", KEYS[1])"
SHA = hashlib.sha1(SCRIPT.encode()).hexdigest()
LIBRARY = ("#!lua name=lib\nredis.register_function{function_name=\"get\", flags={\"no-writes\"}, "
           "callback=function(keys) return redis.call(\"GET\", keys[1]) end}")
LOAD_LIBRARY = f"FUNCTION LOAD REPLACE '{LIBRARY}'".replace("{", "{{").replace("}", "}}")


def build_keys(stage: Stage) -> None:
    stage.run(["SET", stage.data.member(number), 1] for number in range(stage.size))


def build_scripts(stage: Stage) -> None:
    stage.run([["SET", "k0", "value"], ["SCRIPT", "LOAD", SCRIPT], ["FUNCTION", "LOAD", LIBRARY]])


def build_cluster(stage: Stage) -> None:
    stage.ask("CLUSTER ADDSLOTSRANGE 0 16383")
    wait_until(lambda: "cluster_state:ok" in str(stage.ask("CLUSTER INFO")), "the cluster to come up")
    build_keys(stage)
    stage.run(["SET", f"{{tag}}{number}", 1] for number in range(10))


def crowd(*commands: str) -> Callable[[Stage], None]:
    """As many clients as the size, each of which has sent the commands."""
    def build(stage: Stage) -> None:
        for index in range(stage.size):
            stage.connect(*(command.format(i=index).split() for command in commands))
            # This keeps the queue of connections short, and is answered only when the server has caught up.
            if index % 100 == 99:
                stage.ask("PING")
        stage.cpu_seconds()
    return build


def one_client(first: str, last: str = "") -> Callable[[Stage], None]:
    """A client whose one command names as many things as the size."""
    def build(stage: Stage) -> None:
        stage.connect([first, *map(stage.data.member, range(stage.size)), *last.split()])
        stage.ask("PING")
        stage.cpu_seconds()
    return build


def build_users(stage: Stage) -> None:
    stage.run(["ACL", "SETUSER", stage.data.member(number), "on", ">secret", "~app:*", "+@read"]
              for number in range(stage.size))


def visits(stage: Stage) -> float:
    count = min(stage.longest_batch, 200)
    start = stage.cpu_seconds()
    for _ in range(count):
        with socket.create_connection(("127.0.0.1", stage.server.port)) as connection:
            connection.sendall(b"QUIT\r\n")
            while connection.recv(64):
                pass
    return 1e9 * (stage.cpu_seconds() - start) / count


EXPIRE = "EXPIRE {m} 1000"
KEYS = rows(
    "EXISTS {m}", "TYPE {m}", "TOUCH {few}", "MGET {all}", "DBSIZE", "RANDOMKEY", "KEYS *", "KEYS *77*", "KEYS {m}",
    "SCAN 0", "SCAN 0 MATCH *77* TYPE string COUNT {n}", "OBJECT ENCODING {m}", "OBJECT IDLETIME {m}",
    "OBJECT REFCOUNT {m}", "CONFIG SET maxmemory-policy allkeys-lfu; OBJECT FREQ {m}; CONFIG SET maxmemory-policy "
    "noeviction", "RENAMENX {m} t; RENAMENX t {m}",
    *(Row(request, after="PERSIST {m}") for request in
      (EXPIRE, "PEXPIRE {m} 1000000", "EXPIREAT {m} 9999999999", "PEXPIREAT {m} 9999999999999")),
    *(Row(f"{command} {{m}}", EXPIRE, "PERSIST {m}")
      for command in ("TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME", "PERSIST")),
    *(Row(request, after="SET {m} 1") for request in
      ("INCR {m}", "DECR {m}", "INCRBY {m} 5", "DECRBY {m} 5", "INCRBYFLOAT {m} 0.5", "INCREX {m} BYINT 5 EX 1000")),
    "SWAPDB 0 1; SWAPDB 0 1", "INFO", "INFO keyspace", "MEMORY STATS", "MEMORY DOCTOR", "SAVE", "DEBUG RELOAD",
    "DEBUG DIGEST", Trial("SAVE", snapshot_bytes, "bytes"),
    Row("SELECT 1; FLUSHDB SYNC; SELECT 0", before="SELECT 1; DEBUG POPULATE {n}; SELECT 0", is_single=True),
)

PLAIN = rows(
    "PING", "ECHO {m}", "TIME", "SELECT 0", "HELLO 2", "AUTH default any", "RESET", "LASTSAVE", "ROLE", "LOLWUT",
    "WAIT 0 0", "WAITAOF 0 0 0", "REPLICAOF NO ONE", "SLAVEOF NO ONE", "REPLCONF listening-port 1", "MONITOR; RESET",
    "MULTI; SET t 1; INCR t; EXEC", "MULTI; SET t 1; DISCARD", "WATCH {few}; UNWATCH",
    *(f"{kind}SUBSCRIBE {{few}}; {kind}UNSUBSCRIBE" for kind in ("", "P", "S")),
    "CLIENT ID", "CLIENT INFO", "CLIENT SETNAME name", "CLIENT GETNAME", "CLIENT SETINFO LIB-NAME name",
    "CLIENT NO-EVICT OFF", "CLIENT NO-TOUCH OFF", "CLIENT REPLY ON", "CLIENT PAUSE 1000 WRITE; CLIENT UNPAUSE",
    "CLIENT TRACKING ON OPTIN; CLIENT CACHING YES; GET {m}; CLIENT TRACKING OFF", "CLIENT GETREDIR",
    "CLIENT TRACKINGINFO", "COMMAND", "COMMAND COUNT", "COMMAND DOCS", "COMMAND DOCS set", "COMMAND INFO set",
    "COMMAND LIST", "COMMAND LIST FILTERBY PATTERN z*", "COMMAND GETKEYS MSET a 1 b 2",
    "COMMAND GETKEYSANDFLAGS MSET a 1 b 2", "CONFIG GET maxmemory", "CONFIG GET *", "CONFIG SET timeout 0",
    "CONFIG RESETSTAT", "INFO", "INFO everything", "INFO server", "INFO replication", "INFO memory", "INFO clients",
    "SLOWLOG GET", "SLOWLOG LEN", "SLOWLOG RESET", "LATENCY LATEST", "LATENCY HISTORY command", "LATENCY HISTOGRAM",
    "LATENCY DOCTOR", "LATENCY RESET", "MEMORY MALLOC-STATS", "MEMORY PURGE", "MODULE LIST", "ACL WHOAMI", "ACL CAT",
    "ACL CAT read", "ACL GENPASS", "ACL LOG", "HOTKEYS START METRICS 2 CPU NET; GET {m}; HOTKEYS STOP; HOTKEYS GET; "
    "HOTKEYS RESET", "FLUSHALL", Trial("QUIT", visits, "ns"),
    Row("LATENCY GRAPH command", "CONFIG SET latency-monitor-threshold 1; DEBUG SLEEP 0.002",
        "CONFIG SET latency-monitor-threshold 0", is_single=True),
)

SCRIPTS = rows(
    f"EVAL '{SCRIPT}' 1 k0", f"EVAL_RO '{SCRIPT}' 1 k0", f"EVALSHA {SHA} 1 k0", f"EVALSHA_RO {SHA} 1 k0",
    "EVAL 'return ARGV' 0 {all}", "EVAL 'for i = 1, ARGV[1] do redis.call(\"GET\", \"k0\") end' 0 {n}",
    "EVAL 'return #cjson.decode(cjson.encode(ARGV))' 0 {all}",
    "EVAL 'return #cmsgpack.unpack(cmsgpack.pack(ARGV))' 0 {all}",
    "EVAL 'return #string.gsub(ARGV[1], \"v\", \"w\")' 0 {v}", "FCALL get 1 k0", "FCALL_RO get 1 k0",
)
SCRIPT_UPKEEP = rows(
    f"SCRIPT EXISTS {SHA}", LOAD_LIBRARY, "FUNCTION LIST WITHCODE", "FUNCTION STATS",
    "FUNCTION DUMP", Row("FUNCTION RESTORE {reply} REPLACE", fetch="FUNCTION DUMP"),
    f"FUNCTION DELETE lib; {LOAD_LIBRARY}", f"FUNCTION FLUSH SYNC; {LOAD_LIBRARY}",
    Row("SCRIPT LOAD 'return {i}'", after="SCRIPT FLUSH"), "SCRIPT FLUSH SYNC; EVAL 'return 1' 0",
)

USERS = rows(
    "ACL USERS", "ACL LIST", "ACL GETUSER {m}", "ACL SETUSER {m} +@read ~app:*", "ACL DRYRUN {m} GET app:1",
    "AUTH {m} secret; RESET", Row("ACL DELUSER t{i}", before="ACL SETUSER t{i}"),
)

CLIENTS = rows(
    "PING", "INFO", "INFO clients", "INFO replication", "MEMORY STATS", "CLIENT LIST", "CLIENT LIST TYPE pubsub",
    "CLIENT LIST ID {h}", "CLIENT KILL ID 999999", "CLIENT KILL ADDR 127.0.0.1:1", "CLIENT UNBLOCK 999999", "ROLE",
    "CLIENT PAUSE 1000 WRITE; CLIENT UNPAUSE", "CONFIG SET timeout 0", "ACL SETUSER t on; ACL DELUSER t", "WAIT 0 0",
    Trial("QUIT", visits, "ns"),
)

WAITED_FOR = rows("INFO", "INFO clients", making("SET t{i} 1"), "SWAPDB 0 1; SWAPDB 0 1", "FLUSHALL")

CLUSTER = rows(
    "GET {m}", "SET {m} 1", "KEYS {{tag}}*", "SCAN 0 MATCH {{tag}}* COUNT {n}", "CLUSTER KEYSLOT {m}",
    "SET {m} 1; CLUSTER COUNTKEYSINSLOT 8338", "SET {m} 1; CLUSTER GETKEYSINSLOT 8338 10", "CLUSTER INFO",
    "CLUSTER NODES", "CLUSTER SLOTS", "CLUSTER SHARDS", "CLUSTER MYID", "CLUSTER MYSHARDID", "CLUSTER LINKS",
    "CLUSTER SLOT-STATS SLOTSRANGE 0 99", "CLUSTER SLOT-STATS ORDERBY KEY-COUNT LIMIT 10", "CLUSTER BUMPEPOCH",
    "CLUSTER SAVECONFIG", "CLUSTER SETSLOT 8338 STABLE", "ASKING", "READONLY", "READWRITE",
    *(Row(f"CLUSTER {name} {{reply}}", fetch="CLUSTER MYID")
      for name in ("REPLICAS", "SLAVES", "COUNT-FAILURE-REPORTS")),
    Row("RESTORE-ASKING t{i} 0 {reply}", after="DEL t{i}", fetch="DUMP {tag}0"),
    "CLUSTER DELSLOTS 1; CLUSTER ADDSLOTS 1", "CLUSTER DELSLOTSRANGE 1 9; CLUSTER ADDSLOTSRANGE 1 9",
)


def many(name: str, build: Callable[[Stage], None], scale: float = 1) -> Data:
    return Data(name, build, scale, small_sizes=())


TABLE: Table = [
    (Data("keys", build_keys, small_sizes=(1000,), census="DBSIZE"), KEYS),
    (Data("plain", lambda _: None, scale=0, small_sizes=(10,)), PLAIN),
    (Data("scripts", build_scripts, scale=0.05, small_sizes=(10,)), SCRIPTS),
    (Data("script-upkeep", build_scripts, scale=0, small_sizes=(10,)), SCRIPT_UPKEEP),
    (many("users", build_users, 0.01), USERS),
    (many("clients", crowd("PING"), 0.04), CLIENTS),
    (many("subscribers", crowd("SUBSCRIBE news", "SSUBSCRIBE news"), 0.01), rows(
        "PUBLISH news {m}", "SPUBLISH news {m}", "PUBSUB NUMSUB news", "PUBSUB SHARDNUMSUB news")),
    (many("channels", one_client("SUBSCRIBE")), rows("PUBLISH {m} 1", "PUBSUB CHANNELS *77*", "INFO stats")),
    (many("shard-channels", one_client("SSUBSCRIBE")), rows("SPUBLISH {m} 1", "PUBSUB SHARDCHANNELS *77*")),
    (many("patterns", one_client("PSUBSCRIBE"), 0.1), rows("PUBLISH {m} 1", "PUBSUB NUMPAT")),
    (many("blocked-clients", crowd("BLPOP queue 0"), 0.04), WAITED_FOR),
    (many("blocked-keys", one_client("BLPOP", "0")), WAITED_FOR),
    (many("watchers", crowd("WATCH watched{i}"), 0.04), WAITED_FOR),
    (many("trackers", crowd("HELLO 3", "CLIENT TRACKING ON BCAST PREFIX p{i}:"), 0.01), rows("SET p{e}:key 1")),
    (Data("cluster", build_cluster, scale=3, small_sizes=(), census="DBSIZE", in_cluster=True), CLUSTER),
]
