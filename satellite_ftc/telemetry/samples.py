"""Telemetry as it was read, before it is put in order."""

from dataclasses import dataclass, field
from pathlib import Path

from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers

#: Times from here on are dates, and are counted from the first sample.
DATES_FROM_NS = 10**6 * NS_PER_S


@dataclass(frozen=True)
class Samples:
    """Of one topic, or one group of columns, in the file's order and units. NaN marks a missing value."""

    name: str
    times_ns: Integers
    # A row per sample.
    values: Floats
    unreadable: int = 0


@dataclass(frozen=True)
class Telemetry:
    # By the mapping's key. Where each wheel has a topic of its own, the list has an item for each.
    quantities: dict[str, list[Samples]]
    notes: list[str] = field(default_factory=list)
    files: tuple[Path, ...] = ()
