"""Reads telemetry from the topics of any bag."""

import math
import re
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.kernels.types import NS_PER_S, Integers
from satellite_ftc.recording.definitions import decoder
from satellite_ftc.recording.signal_decoder import header_ns, numbers_in
from satellite_ftc.recording.storage import Bag
from satellite_ftc.telemetry.mapping import WHEEL_KEYS, TelemetryMapping, check_count, expanded, labels_of
from satellite_ftc.telemetry.samples import DATES_FROM_NS, Samples, Telemetry


def _member(value: Any, path: str) -> Any:
    """A dotted field. A number picks an item, as does a name that the message lists, as a JointState does."""
    names = getattr(value, "name", None)
    for part in re.findall(r"[^.\[\]]+", path):
        if isinstance(value, list | np.ndarray):
            named = names if isinstance(names, list) else []
            place = int(part) if part.isdecimal() else named.index(part) if part in named else len(value)
            if place >= len(value):
                raise InputError(f"{path}: there is no item {part} among its {len(value)}")
            value = value[place]
        else:
            known = [name for name in getattr(value, "__dataclass_fields__", ()) if not name.startswith("_")]
            if part not in known:
                raise InputError(f"{path}: there is no field {part!r}.{did_you_mean(part, known)}")
            value = getattr(value, part)
    return value


class _Collector:
    """Gathers one quantity from one topic."""

    def __init__(self, key: str, topic: str, fields: list[str], width: int) -> None:
        self.key, self.topic = key, topic
        self.log_ns, self.stamp_ns = array("q"), array("q")
        self.unreadable = 0
        #: Why the last unreadable message was so.
        self.problem = "it has no messages"
        self._fields, self._width = fields, width
        self._values = array("d")

    def add(self, log_ns: int, message: Any) -> None:
        """Raises InputError."""
        members = [_member(message, path) for path in self._fields]
        if self.key == "attitude" and self._width == 4 and isinstance(members[0], np.ndarray):
            path = self._fields[0]
            raise InputError(
                f"{path} is an array, which may have the scalar first or last. "
                f"List its items as w, x, y, z: [{path}.3, {path}.0, {path}.1, {path}.2] if it is last"
            )
        try:
            values = np.hstack([numbers_in(member) for member in members]).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"{', '.join(self._fields)}: expected numbers") from None
        if len(values) != self._width:
            raise InputError(
                f"{', '.join(self._fields)}: found {len(values)} values, where {self._width} are needed"
            )
        self._values.extend(values.tolist())
        self.log_ns.append(min(log_ns, 2**62))
        self.stamp_ns.append(header_ns(message) if hasattr(getattr(message, "header", None), "stamp") else 0)

    @property
    def has_stamps(self) -> bool:
        return any(self.stamp_ns)

    @property
    def lag_s(self) -> float:
        """From a message's stamp to its logging."""
        return float(np.median(np.subtract(self.log_ns, self.stamp_ns))) / NS_PER_S

    def samples(self, use_stamps: bool) -> Samples:
        times_ns: Integers = np.array(
            self.stamp_ns if use_stamps and self.has_stamps else self.log_ns, np.int64
        )
        values = np.array(self._values).reshape(-1, self._width)
        # A node stamps its messages with 0 until it has heard /clock. One 0 may be a simulation's start.
        unstamped = (times_ns == 0) & (np.count_nonzero(times_ns == 0) > 1 or times_ns.max() >= DATES_FROM_NS)
        return Samples(
            f"{self.key} on {self.topic}",
            times_ns[~unstamped],
            values[~unstamped],
            self.unreadable + int(unstamped.sum()),
        )


def _collectors(bag: Bag, mapping: TelemetryMapping, wheel_count: int, where: str) -> list[_Collector]:
    collectors = []
    for key, quantity in mapping.quantities.items():
        topics = list(map(str, expanded(quantity.topic, key, wheel_count, mapping)))
        fields = list(map(str, expanded(quantity.fields, key, wheel_count, mapping)))
        width = len(labels_of(key, wheel_count, mapping))
        if len(topics) > 1:
            if key not in WHEEL_KEYS:
                raise InputError(f"{where}: {key}.topic: its components must be on one topic")
            check_count(len(topics), key, wheel_count, where, mapping)
        for written in topics:
            name = written if written in bag.topics else "/" + written.strip("/")
            if name not in bag.topics:
                raise InputError(
                    f"{where}: {key}.topic: {bag.path} has no {name}.{did_you_mean(name, bag.topics)}"
                )
            if bag.topics[name].encoding != "cdr":
                raise InputError(f"{bag.path}: {name}: its messages are {bag.topics[name].encoding}, not CDR")
            collectors.append(_Collector(key, name, fields, width // len(topics)))
    return collectors


def read_bag(path: Path, mapping: TelemetryMapping, wheel_count: int, mapping_path: Path) -> Telemetry:
    with Bag(path) as bag:
        collectors = _collectors(bag, mapping, wheel_count, str(mapping_path))
        topics = [bag.topics[collector.topic] for collector in collectors]
        decoders = {topic.name: decoder(topic.type, topic.definition) for topic in topics}
        for topic, log_ns, data in bag.messages(decoders):
            for collector in collectors:
                if collector.topic == topic.name:
                    try:
                        collector.add(log_ns, decoders[topic.name](data))
                    except InputError as error:
                        collector.unreadable += 1
                        collector.problem = str(error)
    for collector in collectors:
        if not collector.log_ns:
            cause = f"{mapping_path}: {collector.key}: {collector.topic}: {collector.problem}"
            raise InputError(" ".join([cause, *bag.damage]))
    use_stamps, notes = mapping.time.source != "log", list(bag.damage)
    if mapping.time.source is None and not _clocks_agree(collectors):
        use_stamps = False
        notes.append("The topics' stamps are not all of one clock, so the recorder's times were used.")
    quantities: dict[str, list[Samples]] = {key: [] for key in mapping.quantities}
    for collector in collectors:
        quantities[collector.key].append(collector.samples(use_stamps))
    return Telemetry(quantities, notes, (path,))


def _clocks_agree(collectors: list[_Collector]) -> bool:
    """A topic without stamps is on the recorder's clock."""
    lags = [collector.lag_s if collector.has_stamps else 0.0 for collector in collectors]
    return math.isclose(min(lags), max(lags), abs_tol=1.0)
