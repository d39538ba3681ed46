"""What a wheel was told and what it read, so that any step can be reported on the exact time grid."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from satellite_ftc.hardware.config import WheelConfig

CAPACITY = 512


class Hold(NamedTuple):
    """A setpoint, in force from `time` until the next."""

    time: float
    command_nm: float
    """What the controller asked for, on the body and before any imposed fault."""
    motor_nm: float
    """What the motor was to put on the rotor."""
    coasting: bool = False


class Sample(NamedTuple):
    time: float
    speed_rad_s: float


class Reading(NamedTuple):
    """A speed as the board reported it."""

    time: float
    speed_rad_s: float
    angle_rad: float | None = None
    late_s: float = 0.0
    """By how much its reply was slower than the quickest, and so how long after `time` it may be from."""


class History:
    """Times are those of the monotonic clock."""

    def __init__(self, wheel: WheelConfig, first: Sample) -> None:
        self._wheel = wheel
        self.holds = deque([Hold(-math.inf, 0.0, 0.0, coasting=True)], CAPACITY)
        self.samples = deque([first], CAPACITY)
        """The readings, freed of lag and ripple."""
        self.readings: deque[Reading] = deque(maxlen=CAPACITY)

    def hold(self, hold: Hold) -> None:
        if hold[1:] != self.holds[-1][1:]:
            self.holds.append(hold._replace(time=max(hold.time, self.holds[-1].time)))

    def impulses(self, start: float, end: float) -> tuple[float, float]:
        """The integrals of command and motor torque, in N m s."""
        if end < start:
            command, motor = self.impulses(end, start)
            return -command, -motor
        command = motor = 0.0
        for hold in self.in_force(start, end):
            span = end - max(hold.time, start)
            command += hold.command_nm * span
            motor += hold.motor_nm * span
            end = hold.time
        return command, motor

    def torques(self, start: float, end: float) -> list[tuple[float, float]]:
        """Each duration and motor torque of this interval, in order."""
        spans = []
        for hold in self.in_force(start, end):
            spans.append((end - max(hold.time, start), hold.motor_nm))
            end = hold.time
        return spans[::-1]

    def in_force(self, start: float, end: float) -> Iterator[Hold]:
        """The holds of this interval, the last first."""
        for hold in reversed(self.holds):
            if hold.time < end:
                yield hold
            if hold.time <= start:
                return

    def nearest(self, time: float) -> Sample:
        best = self.samples[-1]
        for sample in reversed(self.samples):
            if abs(sample.time - time) > abs(best.time - time):
                break
            best = sample
        return best

    def speed_at(self, time: float) -> float:
        """The nearest reading, carried to `time`. While the link works that is a few milliseconds."""
        return self.carry(self.nearest(time), time)

    def carry(self, sample: Sample, time: float) -> float:
        """The speed that the torques sent and the nominal friction make of `sample` by `time`."""
        wheel, elapsed = self._wheel, time - sample.time
        free = sample.speed_rad_s + self.impulses(sample.time, time)[1] / wheel.inertia_kg_m2
        loss = abs(wheel.friction_nm(free)) * elapsed / wheel.inertia_kg_m2
        return math.copysign(max(abs(free) - loss, 0.0), free)
