"""Signal records to and from the CDR bytes of their ROS messages, without ROS.

For a given number of wheels every byte of a message has a fixed place, so a conversion is one indexed copy.
"""

import functools
import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import share_dir
from satellite_ftc.kernels.records import Record, bytes_of
from satellite_ftc.kernels.types import MAX_WHEELS, NS_PER_S, Floats
from satellite_ftc.recording.byte_map import byte_map, runs_of, span_reader
from satellite_ftc.recording.frames import Frames

Bytes = NDArray[np.uint8]

# The frame that attitudes and rates are relative to.
REFERENCE_FRAME = "reference"

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_BODY_START = len(_LITTLE_ENDIAN_CDR)
_STAMP = struct.Struct("<iI")
_STAMP_BYTES = slice(_BODY_START, _BODY_START + _STAMP.size)
_COUNT = struct.Struct("<I")
# Every signal's record begins with its time.
_TIME = struct.Struct("<q")
_FIELD = re.compile(r"^(?P<type>[\w/]+)(?:\[(?P<bound>(?:<=)?\d+)\])?[ \t]+(?P<name>[a-z]\w*)", re.MULTILINE)
# Integers are 64 bits wide in records. Narrower ones are unsigned, so they are the record's low bytes.
_WIDTHS = {"bool": 1, "uint8": 1, "uint16": 2, "uint32": 4, "int64": 8, "float64": 8}
# Which array element each member holds. Arrays put the quaternion's scalar first, and ROS puts it last.
_GEOMETRY = {"geometry_msgs/Vector3": (0, 1, 2), "geometry_msgs/Quaternion": (1, 2, 3, 0)}


@dataclass(frozen=True)
class MessageField:
    name: str
    type: str
    # "" for one value, "3" for a fixed array, "<=16" for one value per wheel.
    bound: str

    @property
    def per_wheel(self) -> bool:
        return self.bound == f"<={MAX_WHEELS}"


def type_name(signal: type[Record]) -> str:
    return f"satellite_ftc/msg/{signal.__name__}"


def definition(signal: type[Record]) -> str:
    """The text of the signal's .msg file."""
    return (share_dir() / "msg" / f"{signal.__name__}.msg").read_text(encoding="utf-8")


def message_fields(signal: type[Record]) -> tuple[MessageField, ...]:
    """The fields after the header, whose stamp is the record's `time_ns`."""
    found = [
        MessageField(m["name"], m["type"], m["bound"] or "") for m in _FIELD.finditer(definition(signal))
    ]
    if differing := {"time_ns", *(field.name for field in found[1:])} ^ set(signal.fields):
        raise TypeError(f"msg/{signal.__name__}.msg and its record differ in {', '.join(sorted(differing))}")
    return tuple(found[1:])


def stamp_of(message: bytes) -> int:
    """The time in nanoseconds of any message that starts with a header."""
    seconds, nanoseconds = _STAMP.unpack_from(message, _BODY_START)
    return int(seconds * NS_PER_S + nanoseconds)


def frame_of(message: bytes) -> bytes:
    """The frame_id of any message that starts with a header."""
    start = _STAMP_BYTES.stop + _COUNT.size
    return message[start : start + _COUNT.unpack_from(message, _STAMP_BYTES.stop)[0] - 1]


def header_at(time_ns: int, frame: bytes) -> bytes:
    """How a message with that stamp and frame_id begins."""
    stamp = _STAMP.pack(*divmod(time_ns, NS_PER_S))
    return b"".join((_LITTLE_ENDIAN_CDR, stamp, _COUNT.pack(len(frame) + 1), frame))


class Layout:
    """Lays out a message field by field, and notes which byte of a record fills each of its bytes."""

    def __init__(self, dtype: np.dtype[Any], stamped: bool = True) -> None:
        self.dtype = dtype
        self.template = bytearray(_LITTLE_ENDIAN_CDR)
        self._stamps: list[int] = []
        self._blanks: list[slice] = []
        self._places: list[int] = []
        self._sources: list[int] = []
        self._record: Any = None
        # Where the lengths of strings and sequences stand. Messages that agree there have one layout.
        self.counts: list[int] = []
        if stamped:
            self.stamp()

    def next_place(self, width: int) -> int:
        self.template += bytes(-(len(self.template) - _BODY_START) % width)
        return len(self.template)

    def stamp(self) -> None:
        """Append the record's time."""
        self._stamps.append(self.next_place(4))
        self.template += bytes(_STAMP.size)

    def constants(self, values: Any) -> None:
        self.next_place(8)
        self.template += np.asarray(values, "<f8").tobytes()

    def blanks(self, count: int) -> None:
        """Append numbers that the record lacks. They are 0 unless `encode_rows` is given them."""
        self._blanks.append(slice(self.next_place(8), len(self.template) + 8 * count))
        self.template += bytes(8 * count)

    def count(self, length: int) -> None:
        place = self.next_place(_COUNT.size)
        self.counts += range(place, place + _COUNT.size)
        self.template += _COUNT.pack(length)

    def text(self, text: str) -> None:
        encoded = text.encode() + b"\0"
        self.count(len(encoded))
        self.template += encoded

    def values(self, name: str, kind: str, elements: Sequence[int] = (0,)) -> None:
        """Append elements of the record's field `name` as the ROS type `kind`."""
        if kind in _GEOMETRY:
            kind, elements = "float64", _GEOMETRY[kind]
        fields: Any = self.dtype.fields
        stored, offset = fields[name][:2]
        width = _WIDTHS[kind]
        for element in elements:
            place, source = self.next_place(width), offset + element * stored.base.itemsize
            self._places += range(place, place + width)
            self._sources += range(source, source + width)
            self.template += bytes(width)

    @functools.cached_property
    def indices(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Places in the message, and their sources in the record. Append nothing after this."""
        return np.array(self._places, np.intp), np.array(self._sources, np.intp)

    @functools.cached_property
    def to_record(self) -> Callable[[bytes], bytes]:
        """From a message to the bytes of its record, all but the time."""
        return byte_map(bytes(self.dtype.itemsize), self._places, self._sources)

    @functools.cached_property
    def _to_message(self) -> Callable[[bytes], bytes]:
        """From the bytes of a record, followed by those of its stamp."""
        stamp = range(self.dtype.itemsize, self.dtype.itemsize + _STAMP.size)
        places = [place + byte for place in self._stamps for byte in range(_STAMP.size)]
        sources = [*stamp] * len(self._stamps)
        return byte_map(bytes(self.template), self._sources + sources, self._places + places)

    def encode(self, record: Any) -> bytes:
        # A node encodes the same record at every step, and numpy is slow to give its memory.
        if record is not self._record:
            self._record, self._memory = record, np.frombuffer(record, np.uint8).data
        stored = self._memory.tobytes()
        return self._to_message(stored + _STAMP.pack(*divmod(_TIME.unpack_from(stored)[0], NS_PER_S)))

    def encode_rows(self, rows: NDArray[Any], blanks: Floats | None = None) -> Bytes:
        places, sources = self.indices
        messages = np.tile(np.frombuffer(self.template, np.uint8), (len(rows), 1))
        stored = np.ascontiguousarray(rows).view(np.uint8).reshape(len(rows), self.dtype.itemsize)
        messages[:, places] = stored[:, sources]
        stamps = np.stack(np.divmod(rows["time_ns"], NS_PER_S), axis=1).astype("<i4")
        for place in self._stamps:
            messages[:, place : place + _STAMP.size] = stamps.view(np.uint8)
        if blanks is not None:
            rest = np.ascontiguousarray(blanks, "<f8").view(np.uint8)
            for span in self._blanks:
                messages[:, span], rest = np.hsplit(rest, [span.stop - span.start])
        return messages


class Codec:
    """Converts one signal of a satellite with `wheel_count` wheels.

    Messages from other programs may name any frame, and may leave a per-wheel field empty, which reads as 0.
    Those written here name the body's frame, in whose axes their vectors are.
    """

    def __init__(self, signal: type[Record], wheel_count: int, frames: Frames | None = None) -> None:
        self.signal = signal
        #: The per-wheel fields that the last message left empty.
        self.empty_fields: set[str] = set()
        self._frame = (frames or Frames()).body
        self.wheel_count = wheel_count
        self._target: Record | None = None
        self._fields = message_fields(signal)
        self._written = self._lay_out(None)
        self._expect(self._written)

    def encode(self, record: Record) -> bytes:
        return self._written.encode(record)

    def encode_rows(self, rows: NDArray[Any]) -> Bytes:
        """One message per row of an array of records."""
        return self._written.encode_rows(rows)

    def decode(self, message: bytes, into: Record) -> None:
        """Overwrite a record made by `Record.new`."""
        if len(message) < self._size or self._read_marks(message) != self._marked:
            self._expect(self._lay_out(message))
        # A node decodes into the same record at every step, and making its view costs more than the copy.
        if into is not self._target:
            self._target, self._memory = into, bytes_of(into).data
        self._memory[:] = self._read.to_record(message)
        _TIME.pack_into(self._memory, 0, stamp_of(message))

    def decode_rows(self, messages: Sequence[bytes]) -> NDArray[Any]:
        """An array with one record per message."""
        rows = np.zeros(len(messages), self.signal.dtype)
        stored = rows.view(np.uint8).reshape(len(rows), rows.itemsize)
        if len(sizes := set(map(len, messages))) == 1 and sizes.pop() >= self._size:
            received = np.frombuffer(b"".join(messages), np.uint8).reshape(len(rows), -1)
            if received[:, self._marks].tobytes() == b"".join(self._marked) * len(rows):
                places, sources = self._read.indices
                stored[:, sources] = received[:, places]
                stamps = received[:, _STAMP_BYTES].copy().view([("s", "<i4"), ("ns", "<u4")])[:, 0]
                rows["time_ns"] = stamps["s"].astype(np.int64) * NS_PER_S + stamps["ns"]
                return rows
        record = self.signal.new()
        for row, message in zip(stored, messages):
            self.decode(message, record)
            row[:] = bytes_of(record)
        return rows

    def _expect(self, layout: Layout) -> None:
        self._read = layout
        self._size = len(layout.template)
        self._marks = [0, 1, *layout.counts]
        self._read_marks = span_reader(
            [(start, size) for start, _, size in runs_of(self._marks, self._marks)]
        )
        self._marked = self._read_marks(layout.template)

    def _lay_out(self, message: bytes | None) -> Layout:
        """The layout of `message`, or for None of the messages that this codec writes."""
        layout, empty = Layout(self.signal.dtype), set()

        def refusal(cause: str) -> InputError:
            return InputError(f"a {self.signal.__name__} message {cause}")

        def next_count(message: bytes) -> int:
            place = layout.next_place(_COUNT.size)
            if len(message) < place + _COUNT.size:
                raise refusal("is cut short")
            return int(_COUNT.unpack_from(message, place)[0])

        if message is None:
            layout.text(self._frame)
        elif message[:2] != _LITTLE_ENDIAN_CDR[:2]:
            raise refusal("is not little-endian CDR")
        elif (length := next_count(message)) > len(message):
            raise refusal("is cut short")
        else:
            layout.count(length)
            layout.template += bytes(length)
        for field in self._fields:
            if field.per_wheel:
                length = self.wheel_count if message is None else next_count(message)
                if length not in (0, self.wheel_count):
                    raise refusal(f"has {length} values in {field.name}, for {self.wheel_count} wheels")
                layout.count(length)
                empty |= set() if length else {field.name}
            else:
                length = int(field.bound or 1)
            layout.values(field.name, field.type, range(length))
        if message is not None and len(message) < len(layout.template):
            raise refusal("is cut short")
        self.empty_fields = empty
        return layout
