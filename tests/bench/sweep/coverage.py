"""All the rows, and why some commands have none."""

from . import collection_rows, server_rows, string_rows
from .row import Row, Table, Trial

TABLE: Table = [*string_rows.TABLE, *collection_rows.TABLE, *server_rows.TABLE]

CONTAINERS = {"acl", "client", "cluster", "command", "config", "debug", "function", "hotkeys", "latency", "memory",
              "module", "object", "pubsub", "script", "slowlog", "xgroup", "xinfo"}

# Globs. The real servers that the project installs come without modules, and only Trawl has test controls.
OUT_BY_RULE = ["*.*", "v*", "trawl", "trawl|*"]

LEFT_OUT = {
    "It gives a fixed text": ["*|help"],
    "Redis 8.8 lacks it": [
        "client|capa", "client|import-source", "cluster|cancelslotmigrations", "cluster|flushslot",
        "cluster|getslotmigrations", "cluster|migrateslots", "clusterscan", "commandlog|*", "delifeq", "script|show"],
    "It needs a second node or a replica": [
        "cluster|failover", "cluster|forget", "cluster|meet", "cluster|migration", "cluster|replicate",
        "cluster|syncslots", "failover", "trimslots"],
    "A node takes it once, before it has data": ["cluster|flushslots", "cluster|reset", "cluster|set-config-epoch"],
    "A child process does the work, which SAVE's rows measure": ["bgrewriteaof", "bgsave", "psync", "sync"],
    "It is DUMP and RESTORE, and a wait for another server": ["migrate"],
    "It rewrites or reads a file of settings": ["acl|load", "acl|save", "config|rewrite"],
    "It ends a script that has run for too long, or the server": ["function|kill", "script|kill", "shutdown"],
    "Each server chooses how much it tests": ["pfselftest"],
    "Redis refuses it in a pipeline, and Trawl has no debugger": ["script|debug"],
    "It is for testing the server": ["debug|*"],
    "Trawl loads no modules": ["module|load", "module|loadex", "module|unload"],
}


def command_names(row: Row | Trial) -> set[str]:
    """As COMMAND LIST gives them. DEBUG goes by both names."""
    names = set()
    for first, *rest in row.commands():
        names.add(first.lower())
        if first.lower() in CONTAINERS and rest:
            names.add(f"{first}|{rest[0]}".lower())
    return names
