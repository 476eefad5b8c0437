"""Builds the saved forms of JSON documents, since no Redis that can be installed here has the module."""

import struct

from . import rdb


def module_value(encoding: int, *fields: bytes | int | float) -> bytes:
    return rdb.module_value("ReJSON-RL", encoding, *fields)


def typed_array(tag: int, layout: str, *numbers: float) -> bytes:
    """As RFC 8746 has it."""
    packed = struct.pack(f"<{len(numbers)}{layout}", *numbers)
    return b"\xda" + struct.pack(">I", tag) + bytes([0x58, len(packed)]) + packed


# CBOR, and the JSON text that it stands for.
CBOR = [
    (bytes.fromhex("83f6f5f4"), "[null,true,false]"),
    (bytes.fromhex("85 17 1818 3863 1bffffffffffffffff 3b7fffffffffffffff"),
     "[23,24,-100,18446744073709551615,-9223372036854775808]"),
    (bytes.fromhex("85 f93c00 f98000 f93555 fa3dcccccd fb3ff199999999999a"),
     "[1.0,-0.0,0.333251953125,0.10000000149011612,1.1]"),
    (bytes.fromhex("a2 617a a0 62c3a9 82 60 80"), '{"z":{},"é":["",[]]}'),
    (bytes.fromhex("bf 6161 9f 01 02 ff ff"), '{"a":[1,2]}'),
    *((typed_array(tag, layout, 0, 2**bits - 1), f"[0,{2**bits - 1}]")
      for tag, layout, bits in ((64, "B", 8), (69, "H", 16), (70, "I", 32), (71, "Q", 64))),
    *((typed_array(tag, layout, -2**bits, 2**bits - 1), f"[{-2**bits},{2**bits - 1}]")
      for tag, layout, bits in ((72, "b", 7), (77, "h", 15), (78, "i", 31), (79, "q", 63))),
    *((typed_array(tag, layout, 0.3, -100), "[0.3,-100.0]") for tag, layout in ((84, "e"), (85, "f"), (86, "d"))),
    (typed_array(0x10000, "H", 0x3E9A, 0xC2C8), "[0.3,-100.0]"),
]

# {"a":[null,true,-7,2.5],"b":"c"} in the module's first encoding.
NODES = module_value(0, 32, 2, 128, b"a", 64, 4, 1, 16, b"1", 8, -7, 4, 2.5, 128, b"b", 2, b"c")

BROKEN_DOCUMENTS = {
    "an unknown encoding": module_value(5, b"1"),
    "a field too many": module_value(3, b"1", b"2"),
    "text that is cut short": module_value(3, b"[1,"),
    "text that is not UTF-8": module_value(3, b'"\xff"'),
    "deep text": module_value(3, b"[" * 257 + b"]" * 257),
    "deep CBOR": module_value(4, b"\x81" * 257 + b"\x01"),
    "deep nodes": module_value(0, *[64, 1] * 257, 1),
    "an unknown node": module_value(0, 3),
    "more nodes than there are": module_value(0, 64, 2**62, 1),
    "more elements than there are": module_value(4, b"\x9b" + b"\xff" * 8 + b"\x01"),
    "bytes after the end": module_value(4, b"\x01\x01"),
    "a byte string": module_value(4, b"\x41a"),
    "a string that is not UTF-8": module_value(4, b"\x61\x80"),
    "a number for a name": module_value(4, b"\xa1\x01\x01"),
    "infinity": module_value(4, b"\xf9\x7c\x00"),
    "NaN in a typed array": module_value(4, typed_array(85, "f", float("nan"))),
    "half an element": module_value(4, typed_array(85, "H", 1)),
    "an unknown tag": module_value(4, typed_array(65, "H", 1)),
}
