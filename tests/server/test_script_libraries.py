"""cjson, cmsgpack, struct and bit."""

import struct

from support import Client

AS_HEX = "return (({}):gsub('.', function(byte) return ('%02x'):format(byte:byte()) end))"


def test_cmsgpack_round_trip(redis: Client) -> None:
    assert redis("EVAL 'return cmsgpack.unpack(cmsgpack.pack({1,2}))' 0") == [1, 2]


def test_cmsgpack_uses_the_shortest_form_and_reads_it_back(redis: Client) -> None:
    forms = {
        "127": "7f", "128": "cc80", "256": "cd0100", "65536": "ce00010000", "2^32": "cf0000000100000000",
        "-32": "e0", "-33": "d0df", "-129": "d1ff7f", "-32769": "d2ffff7fff", "-2^31 - 1": "d3ffffffff7fffffff",
        "1.5": "ca3fc00000", "0.1": "cb3fb999999999999a", "true": "c3", "false": "c2", "nil": "c0",
        "''": "a0", "('a'):rep(32)": "d920" + "61" * 32, "('a'):rep(256)": "da0100" + "61" * 256,
        "{}": "90", "{a=1}": "81a16101", "{[2]=1}": "810201", "{('a'):rep(16):byte(1, 16)}": "dc0010" + "61" * 16,
    }
    for value, packed in forms.items():
        assert redis("EVAL", AS_HEX.format(f"cmsgpack.pack({value})"), 0) == packed, value
        assert redis("EVAL", AS_HEX.format("cmsgpack.pack(cmsgpack.unpack(ARGV[1]))"), 0,
                     bytes.fromhex(packed)) == packed, value


def test_cmsgpack_reads_a_stream_piece_by_piece(redis: Client) -> None:
    script = """local packed = cmsgpack.pack('a', 'b', 'c')
        return {{cmsgpack.unpack(packed)}, {cmsgpack.unpack_one(packed, 2)}, {cmsgpack.unpack_limit(packed, 5, 2)}}"""
    assert redis("EVAL", script, 0) == [["a", "b", "c"], [4, "b"], [-1, "b", "c"]]


def test_struct_agrees_with_python(redis: Client) -> None:
    values = [-1, 255, -2, 65535, -3, 4000000000, -2**40, 2**40, 2, 3]
    for order in "<>":
        layout = f"'{order}bBhHiIlLfd'"
        packed = struct.pack(f"{order}bBhHiIqQfd", *values)
        assert redis("EVAL", AS_HEX.format(f"struct.pack({layout}, unpack(ARGV))"), 0, *values) == packed.hex()
        assert redis("EVAL", f"return {{struct.unpack({layout}, ARGV[1])}}", 0, packed) == [*values, len(packed) + 1]
        assert redis("EVAL", f"return struct.size({layout})", 0) == len(packed)


def test_struct_strings_and_alignment(redis: Client) -> None:
    assert redis("EVAL", "return {struct.unpack('sBc0', struct.pack('sBc0', 'ab', 2, 'cd'))}", 0) == ["ab", "cd", 7]
    assert redis("EVAL", AS_HEX.format("struct.pack('>!4bi', 1, 2)"), 0) == "0100000000000002"


def test_cjson(redis: Client) -> None:
    text = '[1,"a\\/b",null,{"k":false},1.5]'
    assert redis("EVAL", "return cjson.encode(cjson.decode(ARGV[1]))", 0, text) == text
    assert redis("EVAL", "return cjson.decode('null') == cjson.null", 0) == 1


def test_bit(redis: Client) -> None:
    script = "return {bit.band(6, 3), bit.lshift(1, 31), bit.tohex(255), bit.tohex(255, -2), bit.tohex(255, -2^31)}"
    assert redis("EVAL", script, 0) == [2, -2**31, "000000ff", "FF", "000000FF"]
