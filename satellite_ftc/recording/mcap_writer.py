"""An MCAP file that is written a whole chunk at a time, so that whatever is on disk can be read.

The `mcap` package's writer takes one message per call, which is slower than the simulation that feeds it.
Here numpy frames the messages, and that package serialises every other record.
"""

import struct
import tempfile
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from numpy.typing import NDArray

from satellite_ftc import __version__
from satellite_ftc.kernels.types import Integers

MAGIC = b"\x89MCAP0\r\n"
# Every record starts with its opcode and the length of the rest.
RECORD_HEAD = struct.Struct("<BQ")
# A message goes on with its channel, a sequence number, and the times when it was logged and published.
MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_MESSAGE_HEADS = np.dtype(
    [("opcode", "u1"), ("length", "<u8"), ("channel", "<u2"), ("sequence", "<u4"), ("times", "<u8", 2)]
)
_INDEX_HEAD = struct.Struct("<BQHI")
_COPY_BYTES = 1 << 20


def _serialised(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return builder.end()


class McapWriter:
    """Nothing is buffered: when a method returns, the operating system has the bytes."""

    def __init__(self, path: Path) -> None:
        self.counts: Counter[int] = Counter()
        self.start_ns = self.end_ns = 0
        self._schemas: dict[str, records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._chunk_count = 0
        self._size = 0
        # Twice as fast as level 1, for a file that is 7 % larger.
        self._compressor = zstandard.ZstdCompressor(level=-3)
        self._file = path.open("xb", buffering=0)
        # The index of chunks grows with the run, so past this size it waits on disk.
        self._chunk_indexes = tempfile.SpooledTemporaryFile(_COPY_BYTES, dir=str(path.parent))  # noqa: SIM115

    def start(self) -> None:
        self._write(MAGIC + _serialised(records.Header("ros2", f"satellite_ftc {__version__}")))

    def add_channel(self, topic: str, type_name: str, definition: str, metadata: dict[str, str]) -> int:
        if type_name not in self._schemas:
            self._schemas[type_name] = records.Schema(
                id=len(self._schemas) + 1, name=type_name, encoding="ros2msg", data=definition.encode()
            )
            self._write(_serialised(self._schemas[type_name]))
        channel = records.Channel(
            id=len(self._channels) + 1,
            topic=topic,
            message_encoding="cdr",
            metadata=metadata,
            schema_id=self._schemas[type_name].id,
        )
        self._channels.append(channel)
        self._write(_serialised(channel))
        return channel.id

    def add_messages(self, messages: Sequence[tuple[int, int, bytes]]) -> None:
        """One chunk, from each message's channel, time and bytes."""
        extra = MESSAGE_HEAD.size - RECORD_HEAD.size
        framed = [
            MESSAGE_HEAD.pack(Opcode.MESSAGE, extra + len(data), channel, 0, time_ns, time_ns) + data
            for channel, time_ns, data in messages
        ]
        channels, times, _ = zip(*messages)
        offsets = np.cumsum([0, *map(len, framed[:-1])])
        self._add_chunk(b"".join(framed), np.array(channels), np.array(times), offsets)

    def add_steps(self, columns: Mapping[int, tuple[Integers, NDArray[np.uint8]]]) -> None:
        """One chunk, step after step, from each channel's times and messages, with a row per step."""
        pieces: list[NDArray[np.uint8]] = []
        for channel, (times, messages) in columns.items():
            heads = np.zeros(len(times), _MESSAGE_HEADS)
            heads["opcode"], heads["channel"] = Opcode.MESSAGE, channel
            heads["times"] = times[:, None]
            heads["length"] = MESSAGE_HEAD.size - RECORD_HEAD.size + messages.shape[1]
            pieces += [heads.view(np.uint8).reshape(len(times), -1), messages]
        rows = np.hstack(pieces)
        starts = np.cumsum([0, *(piece.shape[1] for piece in pieces)])[:-1:2]
        self._add_chunk(
            rows.reshape(-1).data,
            np.tile(list(columns), len(rows)),
            np.column_stack([times for times, _ in columns.values()]).ravel(),
            (rows.shape[1] * np.arange(len(rows))[:, None] + starts).ravel(),
        )

    def finish(self, name: str, metadata: dict[str, str]) -> None:
        """Adds a metadata record, and the summary that lets readers seek."""
        record = _serialised(records.Metadata(name=name, metadata=metadata))
        index = records.MetadataIndex(offset=self._size, length=len(record), name=name)
        self._write(record + _serialised(records.DataEnd(data_section_crc=0)))
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self.counts,
            chunk_count=self._chunk_count,
            message_count=self.counts.total(),
            message_end_time=self.end_ns,
            message_start_time=self.start_ns,
            metadata_count=1,
            schema_count=len(self._schemas),
        )
        self._chunk_indexes.seek(0)
        groups = {
            Opcode.SCHEMA: [_serialised(*self._schemas.values())],
            Opcode.CHANNEL: [_serialised(*self._channels)],
            Opcode.STATISTICS: [_serialised(statistics)],
            Opcode.CHUNK_INDEX: iter(lambda: self._chunk_indexes.read(_COPY_BYTES), b""),
            Opcode.METADATA_INDEX: [_serialised(index)],
        }
        summary_start, offsets = self._size, []
        for opcode, blocks in groups.items():
            start = self._size
            for block in blocks:
                self._write(block)
            offsets.append(records.SummaryOffset(opcode, start, self._size - start))
        offsets_start = self._size
        self._write(_serialised(*offsets, records.Footer(summary_start, offsets_start, 0)) + MAGIC)

    def close(self) -> None:
        self._file.close()
        self._chunk_indexes.close()

    def _add_chunk(self, data: Any, channels: Integers, times: Integers, offsets: Integers) -> None:
        start_ns, end_ns = int(times.min()), int(times.max())
        compressed = self._compressor.compress(data)
        chunk = _serialised(
            records.Chunk(
                compression="zstd",
                data=compressed,
                message_end_time=end_ns,
                message_start_time=start_ns,
                uncompressed_crc=zlib.crc32(data),
                uncompressed_size=len(data),
            )
        )
        indexes, index_offsets, counts = bytearray(), {}, {}
        for channel in sorted(set(channels.tolist())):
            entries = np.column_stack([times, offsets])[channels == channel].astype("<u8")
            counts[channel] = len(entries)
            index_offsets[channel] = self._size + len(chunk) + len(indexes)
            length = _INDEX_HEAD.size - RECORD_HEAD.size + entries.nbytes
            indexes += _INDEX_HEAD.pack(Opcode.MESSAGE_INDEX, length, channel, entries.nbytes)
            indexes += entries.tobytes()
        chunk_index = records.ChunkIndex(
            chunk_length=len(chunk),
            chunk_start_offset=self._size,
            compression="zstd",
            compressed_size=len(compressed),
            message_end_time=end_ns,
            message_index_length=len(indexes),
            message_index_offsets=index_offsets,
            message_start_time=start_ns,
            uncompressed_size=len(data),
        )
        self._write(chunk + indexes)
        self._chunk_indexes.write(_serialised(chunk_index))
        self.start_ns = min(self.start_ns, start_ns) if self._chunk_count else start_ns
        self.end_ns = max(self.end_ns, end_ns)
        self._chunk_count += 1
        self.counts.update(counts)

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._size += len(data)
