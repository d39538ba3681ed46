"""A topic's messages as today's records, whichever release of this package wrote them."""

import functools
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.attitude.quaternions import IDENTITY
from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion
from satellite_ftc.recording.definitions import decoder, is_current
from satellite_ftc.recording.topic import Topic
from satellite_ftc.recording.wire import Codec, message_fields


def bytes_by_row(rows: NDArray[Any]) -> NDArray[np.uint8]:
    """Copy records through this: numpy's own copy skips the padding, which a trace reads with each flag."""
    return rows.view(np.uint8).reshape(len(rows), rows.itemsize)


def picked(rows: NDArray[Any], index: Any) -> NDArray[Any]:
    """`rows[index]`, padding included."""
    chosen: NDArray[Any] = bytes_by_row(rows)[index].view(rows.dtype)[:, 0]
    return chosen


def numbers_in(value: Any) -> Any:
    """A field of a decoded message. Quaternions and vectors become lists, with the scalar first."""
    if hasattr(value, "z"):
        return [getattr(value, axis) for axis in "wxyz" if hasattr(value, axis)]
    return value


def header_ns(message: Any) -> int:
    return int(message.header.stamp.sec) * NS_PER_S + int(message.header.stamp.nanosec)


class SignalDecoder:
    """Matches fields by name. One that the bag lacks reads as 0, or as no rotation, and joins `absent`."""

    def __init__(self, signal: type[Record], topic: Topic, wheel_count: int) -> None:
        self.absent: set[str] = set()
        #: Why the last unreadable message was so.
        self.problem = ""
        self._signal = signal
        self._fields = message_fields(cast(Any, signal))
        self._topic = topic
        self._wheel_count = wheel_count
        self._codec = Codec(signal, wheel_count) if is_current(topic.type, topic.definition) else None
        self._decode: Callable[[bytes], Any] | None = None

    def rows(self, messages: Sequence[bytes]) -> NDArray[Any]:
        """A record for each message that can be read."""
        if self._codec:
            with suppress(InputError):
                return self._codec.decode_rows(messages)
        self._decode = self._decode or decoder(self._topic.type, self._topic.definition)
        rows = np.zeros(len(messages), self._signal.dtype)
        columns = {name: rows[name] for name in self._signal.fields}
        readable = np.ones(len(rows), bool)
        for index, message in enumerate(messages):
            try:
                self._fill(columns, index, self._decode(message))
            except (ValueError, TypeError, AttributeError) as error:
                readable[index], self.problem = False, str(error)
        for name in self.absent:
            if self._signal.fields[name] == Quaternion:
                rows[name] = IDENTITY
        return picked(rows, readable)

    def _fill(self, columns: dict[str, NDArray[Any]], index: int, message: Any) -> None:
        columns["time_ns"][index] = header_ns(message)
        for field in self._fields:
            value = getattr(message, field.name, None)
            if value is None:
                self.absent.add(field.name)
            elif field.per_wheel and len(value) not in (0, self._wheel_count):
                raise InputError(f"{field.name} has {len(value)} values, for {self._wheel_count} wheels")
            elif isinstance(value, np.ndarray):
                columns[field.name][index, : len(value)] = value
            else:
                columns[field.name][index] = numbers_in(value)


def upgrader(signal: type[Record], topic: Topic) -> Callable[[bytes], bytes | None]:
    """Turns messages of another release into today's; None for one that cannot be read."""
    decode = decoder(topic.type, topic.definition)
    per_wheel = [field.name for field in message_fields(cast(Any, signal)) if field.per_wheel]

    @functools.cache
    def converters(wheel_count: int) -> tuple[SignalDecoder, Codec]:
        return SignalDecoder(signal, topic, wheel_count), Codec(signal, wheel_count)

    def upgrade(message: bytes) -> bytes | None:
        with suppress(InputError):
            decoded = decode(message)
            reader, codec = converters(
                max((len(getattr(decoded, name, ())) for name in per_wheel), default=0)
            )
            return codec.encode_rows(reader.rows([message])).tobytes() or None
        return None

    return upgrade
