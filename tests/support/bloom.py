"""A value of each type of the Bloom family, and the fields of their saved forms."""

import re
from typing import Any

from .client import Client, split_words

BLOOM_FAMILY = [
    "BF.RESERVE bf 0.02 6", "BF.MADD bf {1..30}",
    "BF.RESERVE bf-fixed 0.1 20 NONSCALING", "BF.MADD bf-fixed oak ash",
    "CF.RESERVE cf 16 EXPANSION 2", "CF.INSERT cf ITEMS {1..40} 7 7", "CF.DEL cf 3",
    "CF.RESERVE cf-empty 9 BUCKETSIZE 3 MAXITERATIONS 5 EXPANSION 0",
    "CMS.INITBYDIM cms 11 3", "CMS.INCRBY cms {1..20}",
    "TOPK.RESERVE topk 4 9 2 1", "TOPK.INCRBY topk {1..20}",
    "TOPK.RESERVE topk-roomy 3", "TOPK.ADD topk-roomy oak",
    "TDIGEST.CREATE tdigest COMPRESSION 20", "TDIGEST.ADD tdigest {1..400}",
    "TDIGEST.CREATE tdigest-empty",
]

# Between them, these depend on every part of those values.
QUESTIONS = [
    "BF.DEBUG bf", "BF.MEXISTS bf {1..300}", "BF.INFO bf-fixed", "BF.MEXISTS bf-fixed oak ash elm",
    "CF.INFO cf", "CF.MEXISTS cf {1..300}", "CF.COUNT cf 7", "CF.INFO cf-empty",
    "CMS.INFO cms", "CMS.QUERY cms {1..30}",
    "TOPK.INFO topk", "TOPK.LIST topk WITHCOUNT", "TOPK.COUNT topk {1..20}", "TOPK.LIST topk-roomy",
    "TDIGEST.BYRANK tdigest {0..30} 200 399", "TDIGEST.INFO tdigest", "TDIGEST.INFO tdigest-empty",
]


def expanded(line: str) -> list[str]:
    """The words of a command, where `{1..3}` stands for `1 2 3`."""
    return split_words(re.sub(r"\{(\d+)\.\.(\d+)\}",
                              lambda ends: " ".join(map(str, range(int(ends[1]), int(ends[2]) + 1))), line))


def send_all(redis: Client, lines: list[str]) -> list[Any]:
    return redis.pipeline(map(expanded, lines))
