"""WAITAOF, with the log off. Its answers with the log on depend on the disk's speed."""

from differential import Command, Family, blocking

FAMILY = Family(
    Command("WAITAOF (0 | 0 | 1 | 2) (0 | 0 | 1 | -1) (0 | 1 | 100000 | -1)", run=blocking, since="7.2"),
    Command("BGREWRITEAOF now", mutate=False),
)
