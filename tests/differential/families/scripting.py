"""Scripts and functions. Most scripts are made at random from an expression and its operands."""

from hashlib import sha1
from random import Random

from differential import Command, Family

CALL = "return redis.call(unpack(ARGV))"
SCRIPTS = [
    CALL,
    "return redis.pcall(unpack(ARGV))",
    "return {pcall(redis.call, unpack(ARGV))}",
    f"redis.setresp(3) {CALL}",
    f"#!lua flags=no-writes\n{CALL}",
    f"#!lua flags=allow-oom,allow-stale\n{CALL}",
    "return {KEYS, ARGV}",
]
COMMANDS = ("(GET <string> | INCR <string> | SET <string> <value> | DEL <key> | TYPE <key> | LRANGE <list> 0 -1"
            " | ZRANGE <zset> 0 -1 WITHSCORES | HMGET <hash> <field>... | LPOP <list> | MULTI | EXEC | NOSUCH | GET)")

NUMBERS = ["0", "1", "-1", "7", "-33", "255", "256", "-129", "65536", "2^31", "-2^31", "2^32", "2^53", "1.5", "-0.25"]
TEXTS = ["''", "'a'", "'12'", "'A b'", "'-MY x'", "('ab'):rep(20)", r"'\0\255'"]
VALUES = [*NUMBERS, *TEXTS, "nil", "true", "false", "{}", "{1,{2,'x'},nil,4}", "{a={}}", "{[2]=1}", "{ok='x'}",
          "{err='MY x'}", "{double=2.5}", "{map={a=1}}", "{set={a=true}}", "{big_number='12'}",
          "{verbatim_string={format='txt',string='x'}}"]
OPERANDS = {
    "N": NUMBERS,
    "T": TEXTS,
    "V": VALUES,
    "F": ["'b'", "'>hH'", "'<i3I'", "'!4bi'", "'>!bd'", "'lx'", "'>f'", "'s'", "'c2'", "'Bc0'", "'q'", "'i33'", "'!3'"],
    "J": ["'[1,2.5,null]'", """'{"a":[true]}'""", r"""'"\\u00e9"'""", "'1e3'", "'[1,'", "'nul'", "''"],
    "M": [r"'\146\1\161a'", r"'\205\1'", r"'\193'", r"'\1\2\3'", r"'\129\1\195'", r"'\208\128'", "''"],
}
EXPRESSIONS = [
    "$V", "redis.call('echo', $N)", "redis.sha1hex($V)", "redis.error_reply($T)", "redis.status_reply($V)",
    "cjson.encode($V)", "cjson.decode($J)", "cmsgpack.pack($V, $V)", "cmsgpack.unpack(cmsgpack.pack($V))",
    "cmsgpack.unpack($M)", "cmsgpack.unpack_one($M, 1)", "cmsgpack.unpack_limit($M, 2)",
    "struct.pack($F, $N, $N)", "struct.unpack($F, $T)", "struct.size($F)",
    "bit.bxor($N, $N)", "bit.arshift($N, 3)", "bit.tohex($N, -4)", "math.randomseed(7), math.random(1000)",
    "nosuch", "rawset(_G, 'x', $V)", "error($N)",
]


def expression(random: Random) -> str:
    first, *rest = random.choice(EXPRESSIONS).split("$")
    return "return {" + first + "".join(random.choice(OPERANDS[part[0]]) + part[1:] for part in rest) + "}"


PATTERN_PARTS = [*"aab1 .()^$*+-?%[]\0", "()", "(a*)", "(.-)", "(%w+)", "%1", "%2", "%0", "%b()", "%baa", "%b",
                 "%f[%w]", "%f[^a]", "%f", "[a-c]", "[^%s]", "[]a]", "[a-]", "[%]]",
                 *(f"%{name}" for name in "acdlpsuwxzADSWq.")]
SEARCHES = [
    "return {s:find(p)}", "return {s:find(p, n)}", "return {s:find(p, n, true)}", "return {s:match(p, n)}",
    "local t = {} for a, b in s:gmatch(p) do t[#t + 1] = {a, b} end return t",
    "return {s:gsub(p, '<%0%1%%>')}", "return {s:gsub(p, '%2%', n)}", "return {s:gsub(p, {a = 1, b = true})}",
    "return {s:gsub(p, function(a, b) return b or a == 'a' and 'x' end)}",
]


def library(random: Random) -> str:
    name = random.choice(["lib1", "lib2", "lib2", "bad-name"])
    function = random.choice(["f", "g", "h"])
    flags = random.choice(["", "", "'no-writes'", "'allow-stale','allow-oom'", "'nosuch'"])
    return (f"#!lua name={name}\nredis.register_function{{function_name='{function}', flags={{{flags}}},"
            f" callback=function(KEYS, ARGV) {random.choice(SCRIPTS[:4])} end}}")


FAMILY = Family(
    Command(f"(EVAL | EVAL_RO) <script> #<key>... {COMMANDS}", weight=4),
    Command("EVAL <expression> 0", weight=12, mutate=False),
    Command(f"(EVALSHA | EVALSHA_RO) <sha> 0 {COMMANDS}", weight=2),
    Command("EVAL <search> 0 <subject> <lua-pattern> <index>", weight=12, mutate=False),
    "SCRIPT LOAD <script>",
    "SCRIPT EXISTS <sha>...",
    Command("SCRIPT SHOW <sha>", valkey="only"),
    Command("EVAL 'return {server.SERVER_NAME, server.VALKEY_VERSION_NUM, redis.REDIS_VERSION, server == redis}' 0",
            valkey="only", mutate=False, weight=0.2),
    Command("EVAL <round-trip> 0 <json> (on | off)", since="8.4", mutate=False),
    Command("SCRIPT FLUSH [SYNC | ASYNC]", weight=0.3),
    Command("SCRIPT KILL", weight=0.2),
    Command("SCRIPT DEBUG NO", weight=0.2),
    Command("FUNCTION LOAD [REPLACE] <library>", weight=3),
    Command(f"(FCALL | FCALL_RO) (f | g | H) 0 {COMMANDS}", weight=4),
    Command("FUNCTION DELETE (lib1 | lib2)", weight=0.5),
    Command("FUNCTION FLUSH [SYNC | ASYNC]", weight=0.3),
    Command("FUNCTION LIST LIBRARYNAME (lib1 | LIB2 | x*) [WITHCODE]", mutate=False),
    "FUNCTION STATS",
    Command("FUNCTION KILL", weight=0.2),
    pools={
        "script": SCRIPTS,
        "sha": [sha1(script.encode()).hexdigest() for script in SCRIPTS],
        "round-trip": ["cjson.decode_array_with_array_mt(ARGV[2]) return cjson.encode(cjson.decode(ARGV[1]))"],
        "json": ["[]", "{}", "[ [ ],{},[[]],1]", '{"a":[]}', r'["[]","\"]\\",[null]]', "[1,", "7"],
        "expression": expression,
        "library": library,
        "search": [f"local s, p, n = unpack(ARGV) {search}" for search in SEARCHES],
        "subject": lambda random: "".join(random.choices("aaaabb1F ().]-\0\n\udcff", k=random.randrange(10))),
        "lua-pattern": lambda random: "".join(random.choices(PATTERN_PARTS, k=random.randrange(5))),
    },
    setup=["SCRIPT FLUSH", "FUNCTION FLUSH"],
)
