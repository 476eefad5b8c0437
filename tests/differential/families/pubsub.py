"""Pub/sub. A RESP3 client hears its own messages, and a subscribed RESP2 client is refused most commands."""

from differential import Command, Family, by, fenced
from differential.compare import sort_elements
from support import Frame


def names_in_any_order(replies: Frame) -> Frame:
    """Redis goes through channels and patterns in the order of its hash tables."""
    return sort_elements(Frame("*", tuple(part for reply in replies.elements for part in reply.elements or [reply])))


ANY_ORDER = by(names_in_any_order)

FAMILY = Family(
    "(SUBSCRIBE | SSUBSCRIBE) <channel>...",
    "PSUBSCRIBE <channel-pattern>...",
    Command("(UNSUBSCRIBE | SUNSUBSCRIBE) <channel>...", compare=ANY_ORDER),
    Command("PUNSUBSCRIBE <channel-pattern>...", compare=ANY_ORDER),
    Command("(UNSUBSCRIBE | SUNSUBSCRIBE | PUNSUBSCRIBE)", compare=ANY_ORDER, weight=3),
    Command("(PUBLISH | SPUBLISH) <channel> <value>", compare=ANY_ORDER, weight=3, since="7.2"),
    Command("PUBSUB (CHANNELS | SHARDCHANNELS) [<channel-pattern>]", compare=ANY_ORDER),
    "PUBSUB (NUMSUB | SHARDNUMSUB) [<channel>...]",
    "PUBSUB NUMPAT",
    "PING [<value>]",
    "GET <string>",
    pools={
        "channel": ["news", "news.art", "sport", ""],
        "channel-pattern": ["*", "news*", "s?ort", "[^n]*", ""],
    },
    run=fenced,
)
