"""Random rules, and then what they allow: as DRYRUN sees it, and for a client that has logged in."""

from differential import Command, Family, by, ignoring, same_kind, shape, unordered

REQUEST = """(GET <name> | SET <name> 1 [GET] | MGET <name>... | DEL <name>... | STRLEN <name> | COPY <name> <name>
    | LPUSH <name> 1 | LPOP <name> | RENAME <name> <name> | ZUNIONSTORE <name> #<name>... | SORT <name> STORE <name>
    | XREAD STREAMS <name> 0 | BITFIELD <name> (GET u8 0 | SET u8 0 1) | XGROUP DESTROY <name> g | SELECT <db>
    | PUBLISH <name> 1 | SPUBLISH <name> 1 | CLIENT GETNAME | PING)""".replace("\n", " ")
AS_DEFAULT = "AUTH default x"

# Redis 7.0 says "This user" where later versions name the user.
same_verdict = by(lambda frame: (frame.kind, str(frame.body).split(" has no permissions ")[-1]))

FAMILY = Family(
    Command("ACL SETUSER <user> <rule>...", weight=6),
    Command("ACL SETUSER <user> on nopass +@all [%R~a* | %W~b* | ~a1] [&a*]", mutate=False),
    Command("ACL SETUSER <user> [+@all ~*] <database-rule>...", valkey="only", weight=3),
    Command("ACL DRYRUN <user> (SWAPDB <db> <db> | MOVE a1 <db> | FLUSHALL | FLUSHDB | WATCH a1 | EVAL x 0)",
            valkey="only", weight=2, mutate=False),
    Command("ACL DELUSER (<user> | default | nobody)...", weight=0.2),
    Command("(ACL GETUSER <user> | ACL LIST)", since="7.2", weight=2),
    "(ACL USERS | ACL WHOAMI | ACL LOAD | ACL SAVE)",
    Command("ACL CAT [geo | list | transaction | hyperloglog | nosuch]", compare=unordered, mutate=False),
    Command("ACL GENPASS [1 | 64 | 4096 | 4097]", compare=shape),
    Command(f"ACL DRYRUN <user> {REQUEST}", compare=same_verdict, weight=8, mutate=False),
    Command("ACL DRYRUN <user> (SUBSCRIBE | PSUBSCRIBE | SSUBSCRIBE | UNSUBSCRIBE) (<name> | a*)...",
            compare=same_verdict, weight=2),
    Command(f"AUTH [<user>] (one | two) ; {REQUEST} ; {REQUEST} ; {AS_DEFAULT}", weight=6, mutate=False),
    Command(f"AUTH <user> one ; EVAL 'return redis.pcall(unpack(ARGV))' 0 {REQUEST} ; {AS_DEFAULT}", weight=2,
            since="7.2", mutate=False),
    Command("ACL LOG [<count>]", since="7.2",
            compare=ignoring("age-seconds", "client-info", "entry-id", "timestamp-created", "timestamp-last-updated")),
    Command("ACL LOG RESET", compare=same_kind, weight=0.2),
    pools={
        "user": ["ann", "bob"],
        "database-rule": ["alldbs", "resetdbs", "db=0", "db=0,1", "DB=2,1", "db=", "db=-1", "(+@all ~* db=1)"],
        "name": ["a1", "a2", "b1", "c"],
        "rule": ["on", "on", "off", "nopass", ">one", ">two", "<one", "resetpass", "#abc", "reset",
                 "skip-sanitize-payload", "~a*", "~b1", "%R~b*", "%W~b*", "%RW~c", "%W~a*", "allkeys", "resetkeys",
                 "&a*", "&c", "allchannels", "resetchannels", "+@all", "+@all", "-@all", "+@read", "+@write", "-@write",
                 "+@string", "-@slow", "+@pubsub", "+get", "-get", "+SET", "+eval", "+client", "-client|getname",
                 "+client|getname", "-client", "+select|0", "-select", "+nosuch", "allcommands", "nocommands",
                 "(+@read ~*)", "(+@all %W~c &b1)", "(+set", "~c)", "()", "clearselectors"],
    },
    setup=["ACL DELUSER ann bob", "ACL SETUSER ann on >one", "ACL LOG RESET"],
)
