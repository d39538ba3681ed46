"""Reads the messages of a SQLite file that is cut short, straight from its leaf pages.

SQLite reaches a row through interior pages, which may lie beyond the cut although the row does not.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_TABLE_LEAF = 13
# Bytes of each serial type of an integer; the last two are the constants 0 and 1.
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    value = 0
    for place in range(at, at + 8):
        value = value << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return value, place + 1
    return value << 8 | data[at + 8], at + 9


def _payload(stream: BinaryIO, page: bytes, at: int) -> bytes:
    """Of the cell at this place, with its overflow pages."""
    size, at = _varint(page, at)
    _, at = _varint(page, at)
    least, most = (len(page) - 12) * 32 // 255 - 23, len(page) - 35
    local = size if size <= most else least + (size - least) % (len(page) - 4)
    local = local if local <= most else least
    payload, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
    seen: set[int] = set()
    while len(payload) < size:
        number = int.from_bytes(link, "big")
        stream.seek(max(number - 1, 0) * len(page))
        overflow = stream.read(len(page))
        if not number or number in seen or len(overflow) < len(page):
            raise IndexError("the row goes on beyond the cut")
        seen.add(number)
        link, payload = overflow[:4], payload + overflow[4:]
    return bytes(payload[:size])


def _message(record: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Nothing, unless it is a row of a key, two integers and a blob, as only `messages` has."""
    start, at = _varint(record, 0)
    kinds = []
    while at < start:
        kind, at = _varint(record, at)
        kinds.append(kind)
    if len(kinds) == 4 and kinds[0] == 0 and set(kinds[1:3]) <= set(_INTEGER_BYTES) and kinds[3] % 2 == 0:
        numbers = []
        for kind in kinds[1:3]:
            end = start + _INTEGER_BYTES[kind]
            numbers.append(int.from_bytes(record[start:end], "big", signed=True) + (kind == 9))
            start = end
        yield numbers[0], numbers[1], record[start:]


def surviving_messages(path: Path, page_bytes: int) -> Iterator[tuple[int, int, bytes]]:
    """The topic's number, the time and the data of each, in the order in which they were written."""
    with path.open("rb") as stream:
        for number in range(1, path.stat().st_size // page_bytes):
            stream.seek(number * page_bytes)
            page = stream.read(page_bytes)
            for cell in range(int.from_bytes(page[3:5], "big") if page[0] == _TABLE_LEAF else 0):
                with suppress(IndexError):
                    at = int.from_bytes(page[8 + 2 * cell : 10 + 2 * cell], "big")
                    yield from _message(_payload(stream, page, at))
