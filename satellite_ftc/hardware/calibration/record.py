"""What one wheel was sent and what it read, for the whole of a calibration."""

import bisect
import itertools
from collections.abc import Reversible, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from satellite_ftc.hardware.config import WheelConfig
from satellite_ftc.hardware.history import History, Hold, Reading
from satellite_ftc.kernels.types import Floats

#: No delay and lag that the hardware file allows leave much of an older step of the torque to come.
MEMORY_S = 5.0

Timed = TypeVar("Timed")


class Stretch(NamedTuple):
    """A span of time with one purpose. A `trial` asks whether the drive obeys a small torque."""

    kind: Literal["steps", "coast", "trial"]
    start: float
    end: float


@dataclass
class Record:
    wheel: WheelConfig
    readings: list[Reading] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)

    def catch_up(self, history: History) -> None:
        """Copy what is new, since a history forgets."""
        self.readings += _after(self.readings, history.readings)
        self.holds += _after(self.holds, history.holds)

    def of_kind(self, kind: str) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.kind == kind]

    def within(self, stretch: Stretch) -> tuple[Floats, Floats, Floats]:
        """Times, speeds and angles. The angles are the board's if they agree with its speeds."""
        first, last = (bisect.bisect(self.readings, at, key=lambda each: each.time) for at in stretch[1:])
        times, speeds, reported, _ = np.array(self.readings[first:last], float).reshape(-1, 4).T
        angles = integral(times, speeds)
        slip = np.abs(np.angle(np.exp(1j * np.diff(np.nan_to_num(reported) - angles))))
        moves = len(times) > 1 and np.isfinite(reported).all() and np.ptp(reported) > 0
        return times, speeds, reported if moves and np.median(slip) < 0.5 else angles

    def response(self, times: Floats, delay_s: float, lag_s: float) -> Floats:
        """The reading that the torques would give with a scale of 1 and no friction, up to a constant."""
        start = times[0] - MEMORY_S
        first, last = (bisect.bisect(self.holds, at, key=lambda each: each.time) for at in (start, times[-1]))
        holds = self.holds[first - 1 : last]
        steps = np.diff([hold.motor_nm for hold in holds], prepend=0.0) / self.wheel.inertia_kg_m2
        ages = np.maximum(times[:, None] - [max(hold.time, start) for hold in holds] - delay_s, 0.0)
        return (ages + lag_s * np.expm1(-ages / max(lag_s, 1e-9))) @ steps


def integral(times: Floats, values: Floats) -> Floats:
    """From the first time to each, by the trapezoidal rule."""
    return np.r_[0.0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)][: len(times)]


def _after(known: Sequence[Timed], recent: Reversible[Timed]) -> list[Timed]:
    return [*itertools.takewhile(lambda item: not known or item is not known[-1], reversed(recent))][::-1]
