"""Reads an MCAP file from front to back, and carries on past damage, where other readers stop."""

import io
import re
import struct
import zlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from satellite_ftc.recording.mcap_writer import MAGIC, MESSAGE_HEAD, RECORD_HEAD
from satellite_ftc.recording.topic import CUT_OFF, Message, Topic

_FOOTER = struct.Struct("<BQQQI8s")
# A chunk's first and last time, its size and checksum when unpacked, and the length of the codec's name.
_CHUNK_HEAD = struct.Struct("<QQQII")
# A chunk's opcode, and its codec at the right distance. The checksum then settles whether it is one.
_CHUNK_START = re.compile(
    rb"\x06.{4}\0{4}.{20}\0{4}.{4}(?:\x04\0\0\0zstd|\x03\0\0\0lz4|\0{4}.{4}\0{4}[\x03-\x05])", re.DOTALL
)
_OPCODES = frozenset(Opcode) | frozenset(range(0x80, 0x100))
_SEARCH_BYTES = 1 << 20
_LARGEST_RECORD = 1 << 30
_UNREADABLE = (struct.error, ValueError, OverflowError, RuntimeError, McapError, zstandard.ZstdError)


class McapFile:
    """`damage` is called with a sentence about each part that cannot be read."""

    def __init__(self, path: Path, damage: Callable[[str], None]) -> None:
        self._path = path
        self._size = path.stat().st_size
        self._damage = damage
        self._schemas: dict[int, records.Schema] = {}
        self._channels: dict[int, Topic] = {}

    def topics(self) -> list[Topic]:
        if not self._read_summary():
            for _ in self.messages(()):
                pass
        return list(self._channels.values())

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        with self._path.open("rb") as stream:
            place = len(MAGIC)
            while place < self._size:
                stream.seek(place)
                head = stream.read(RECORD_HEAD.size)
                opcode, length = RECORD_HEAD.unpack(head.ljust(RECORD_HEAD.size, b"\0"))
                end = place + RECORD_HEAD.size + length
                if opcode in (Opcode.DATA_END, Opcode.FOOTER) and length in (4, 20):
                    return
                try:
                    if opcode not in _OPCODES or end > self._size:
                        raise ValueError("this is no record")
                    if opcode in (Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE, Opcode.CHUNK):
                        body = stream.read(min(length, _LARGEST_RECORD))
                        yield from self._parse(
                            _unpack(body) if opcode == Opcode.CHUNK else head + body, names
                        )
                except _UNREADABLE:
                    if (next_chunk := _find_chunk(stream, place + 1)) is not None:
                        self._damage(f"bytes {place:,} to {next_chunk:,} cannot be read")
                    elif end <= self._size:
                        self._damage(f"bytes {place:,} to the end cannot be read")
                        return
                    elif opcode == Opcode.CHUNK:
                        stream.seek(place + RECORD_HEAD.size)
                        yield from self._salvage(stream.read(_LARGEST_RECORD), names)
                    end = next_chunk or self._size
                place = end
        self._damage(CUT_OFF)

    def _read_summary(self) -> bool:
        with self._path.open("rb") as stream:
            try:
                stream.seek(max(0, self._size - _FOOTER.size))
                _, _, start, _, _, magic = _FOOTER.unpack(stream.read())
                if magic != MAGIC:
                    self._damage(CUT_OFF)
                if magic != MAGIC or not 0 < start < self._size:
                    return False
                stream.seek(start)
                # The index of chunks may be long, and may come before the channels.
                while (head := RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size)))[0] != Opcode.FOOTER:
                    if head[0] not in _OPCODES or head[1] > self._size:
                        return False
                    self._define(head[0], stream.read(head[1]))
            except _UNREADABLE:
                return False
        return bool(self._channels) and bool(self._schemas)

    def _parse(self, data: bytes, names: Collection[str]) -> Iterator[Message]:
        place = 0
        while place < len(data):
            opcode, length = RECORD_HEAD.unpack_from(data, place)
            end = place + RECORD_HEAD.size + length
            if end > len(data):
                raise ValueError("a record is cut short")
            if opcode == Opcode.MESSAGE:
                _, _, channel, _, log_ns, _ = MESSAGE_HEAD.unpack_from(data, place)
                topic = self._channels.get(channel)
                if topic and topic.name in names:
                    yield topic, log_ns, data[place + MESSAGE_HEAD.size : end]
            else:
                self._define(opcode, data[place + RECORD_HEAD.size : end])
            place = end

    def _define(self, opcode: int, body: bytes) -> None:
        if opcode == Opcode.SCHEMA:
            schema = records.Schema.read(ReadDataStream(io.BytesIO(body)))
            self._schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            channel = records.Channel.read(ReadDataStream(io.BytesIO(body)))
            known = self._schemas.get(channel.schema_id)
            type_name, definition = (known.name, known.data.decode(errors="replace")) if known else ("", "")
            self._channels[channel.id] = Topic(channel.topic, type_name, definition, channel.message_encoding)

    def _salvage(self, body: bytes, names: Collection[str]) -> Iterator[Message]:
        """The whole messages at the front of a chunk that was cut off."""
        try:
            yield from self._parse(_unpack(body, whole=False), names)
        except _UNREADABLE:
            return


def _unpack(body: bytes, whole: bool = True) -> bytes:
    _, _, size, checksum, name_length = _CHUNK_HEAD.unpack_from(body)
    data_start = _CHUNK_HEAD.size + name_length + 8
    codec, data = body[_CHUNK_HEAD.size : data_start - 8], body[data_start:]
    if size > _LARGEST_RECORD or codec not in (b"", b"zstd", b"lz4"):
        raise ValueError("this is no chunk")
    if codec == b"zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True).read(size)
    elif codec == b"lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, max_length=size)
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise ValueError("the chunk fails its checksum")
    return data


def _find_chunk(stream: BinaryIO, place: int) -> int | None:
    """Where the next chunk seems to start."""
    while True:
        stream.seek(place)
        block = stream.read(_SEARCH_BYTES)
        if found := _CHUNK_START.search(block):
            return place + found.start()
        if len(block) < _SEARCH_BYTES:
            return None
        place += _SEARCH_BYTES - 64
