"""Builds the bytes of RDB files and DUMP payloads, for layouts that no present server writes and for damage."""

import struct
from collections.abc import Sequence

Item = bytes | int


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ (crc & 1) * 0x95ac9329ac4bc9b5
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def checksummed(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xff]
    return data + struct.pack("<Q", crc)


def payload(value: bytes, version: int = 9) -> bytes:
    return checksummed(value + struct.pack("<H", version))


def file(*records: bytes, version: int = 9) -> bytes:
    body = b"REDIS%04d%b\xff" % (version, b"".join(records))
    return checksummed(body) if version >= 5 else body


def record(key: bytes, value: bytes) -> bytes:
    """A value starts with its type, which in a file comes before the key."""
    return value[:1] + string(key) + value[1:]


def length(number: int) -> bytes:
    if number < 1 << 14:
        return bytes([number]) if number < 64 else struct.pack(">H", 0x4000 | number)
    return b"\x80" + struct.pack(">I", number) if number < 1 << 32 else b"\x81" + struct.pack(">Q", number)


def string(text: bytes) -> bytes:
    return length(len(text)) + text


def module_id(name: str, version: int) -> bytes:
    letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
    return length(sum(letters.index(letter) << 58 - 6 * place for place, letter in enumerate(name)) | version)


def module_value(name: str, version: int, *fields: int | float | bytes) -> bytes:
    """A module's value as RESTORE takes it, less the checksum."""
    def field(value: int | float | bytes) -> bytes:
        if isinstance(value, bytes):
            return b"\x05" + string(value)
        return b"\x04" + struct.pack("<d", value) if isinstance(value, float) else b"\x02" + length(value % 2**64)

    return b"\x07" + module_id(name, version) + b"".join(map(field, fields)) + b"\x00"


def strings(*texts: bytes) -> bytes:
    return b"".join(map(string, texts))


def _ziplist_item(item: Item) -> bytes:
    if isinstance(item, bytes):
        return string(item)
    if 0 <= item <= 12:
        return bytes([0xf1 + item])
    kind, size = next((kind, size) for kind, size in ((0xfe, 1), (0xc0, 2), (0xf0, 3), (0xd0, 4), (0xe0, 8))
                      if item >> 8 * size - 1 in (0, -1))
    return bytes([kind]) + item.to_bytes(size, "little", signed=True)


def _zip_size(size: int) -> bytes:
    return bytes([size]) if size < 254 else b"\xfe" + struct.pack("<I", size)


def ziplist(*items: Item) -> bytes:
    body = entry = b""
    for item in items:
        entry = _zip_size(len(entry)) + _ziplist_item(item)
        body += entry
    return string(struct.pack("<IIH", len(body) + 11, len(body) + 10 - len(entry), len(items)) + body + b"\xff")


def zipmap(pairs: Sequence[tuple[bytes, bytes]]) -> bytes:
    body = b"".join(_zip_size(len(name)) + name + _zip_size(len(value)) + b"\x02" + value + b".."
                    for name, value in pairs)
    return string(bytes([len(pairs)]) + body + b"\xff")


def listpack(*items: Item) -> bytes:
    """Strings must be shorter than 64 bytes. Integers are given their longest form."""
    entries = [bytes([0x80 | len(item)]) + item if isinstance(item, bytes) else b"\xf4" + struct.pack("<q", item)
               for item in items]
    body = b"".join(entry + bytes([len(entry)]) for entry in entries)
    return string(struct.pack("<IH", len(body) + 7, len(items)) + body + b"\xff")
