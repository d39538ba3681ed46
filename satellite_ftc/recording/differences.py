"""How far replayed outputs are from the recorded ones, field by field."""

import sys
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.kernels.records import shape_of
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, Floats, Quaternion
from satellite_ftc.sim.loop import SIGNALS


@dataclass
class FieldDifference:
    """In the field's own unit."""

    signal: str
    field: str
    first_s: float
    max_difference: float = 0.0
    max_at_s: float = 0.0


def _distance(recorded: Floats, replayed: Floats) -> Floats:
    """The largest of each row. A NaN is no distance from a NaN, and as far from a number as JSON can say."""
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.nan_to_num(np.abs(recorded - replayed), nan=sys.float_info.max)
    distance[(recorded == replayed) | (np.isnan(recorded) & np.isnan(replayed))] = 0.0
    largest: Floats = distance.max(axis=1)
    return largest


class Differences:
    def __init__(self, wheel_count: int) -> None:
        self.compared: set[str] = set()
        self._wheel_count = wheel_count
        self._fields: dict[tuple[str, str], FieldDifference] = {}

    def add(
        self, signal: str, recorded: NDArray[Any], replayed: NDArray[Any], absent: Collection[str]
    ) -> None:
        """Records of the same steps. The bag has no fields `absent`, so those cannot differ."""
        if not len(recorded):
            return
        self.compared.add(signal)
        times_s = recorded["time_ns"] / NS_PER_S
        for name, hint in SIGNALS[signal].fields.items():
            if name == "time_ns" or name in absent:
                continue
            width = self._wheel_count if shape_of(hint) == PER_WHEEL else None
            old, new = (
                rows[name].reshape(len(rows), -1)[:, :width].astype(float) for rows in (recorded, replayed)
            )
            if np.array_equal(old, new):
                continue
            distance = _distance(old, new)
            if hint == Quaternion:
                distance = np.minimum(distance, _distance(old, -new))
            if distance.any():
                first_s = float(times_s[np.flatnonzero(distance)[0]])
                entry = self._fields.setdefault((signal, name), FieldDifference(signal, name, first_s))
                if distance.max() > entry.max_difference:
                    entry.max_difference, entry.max_at_s = (
                        float(distance.max()),
                        float(times_s[distance.argmax()]),
                    )

    @property
    def largest(self) -> float | None:
        """None if there was nothing to compare with."""
        differences = (entry.max_difference for entry in self._fields.values())
        return max(differences, default=0.0) if self.compared else None

    def rows(self) -> list[dict[str, Any]]:
        """The fields that differ, in the order in which they began to: the cause comes first."""
        order = list(SIGNALS)
        entries = sorted(self._fields.values(), key=lambda entry: (entry.first_s, order.index(entry.signal)))
        return [asdict(entry) for entry in entries]
