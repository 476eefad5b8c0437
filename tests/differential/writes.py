"""Plays a family's commands on one server, for tests of what it logs or replicates."""

import os
from itertools import islice
from random import Random

from support import Server

from .family import Version, load_family
from .known import KnownDifferences
from .peer import Peer
from .runner import STARTING_KEYS, show

SEED = int(os.environ.get("TRAWL_SEED", "1"))
ROUNDS = int(16 * float(os.environ.get("TRAWL_EFFORT", "1")))
ROUND_LENGTH = 50
DATABASES = max(ROUNDS, 16)
WRITING_FAMILIES = ["bitmaps", "field_expiry", "geo", "hashes", "hyperloglogs", "keys", "lists", "scripting", "sets",
                    "sort", "sorted_sets", "streams", "strings", "transactions"]


def play_writes(server: Server, name: str, version: Version = (7, 4)) -> None:
    family = load_family(name)
    draws = family.draw(Random(SEED), version)
    known = KnownDifferences(version)
    peer = Peer(server, 2)
    # Rounds are short and each has a database, so that little of what a command did is overwritten unseen.
    for database in range(ROUNDS):
        peer.reconnect()
        peer.client.pipeline(line for line in [f"SELECT {database}", *STARTING_KEYS, *family.setup]
                             if line != "FLUSHALL")
        for command, lines in islice(draws, ROUND_LENGTH):
            for words in lines:
                if words[0].upper() != "FLUSHALL" and not known.forbid(show(words)):
                    (command.run or family.run)(peer, words)
