"""One wheel's samples, with what is known of their noise."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.identification.drive import Drive
from satellite_ftc.telemetry.offline.parameters import REST_SPEED

#: Times the median size of normal values, this gives their sigma.
SIGMA_PER_MEDIAN = 1.0 / NormalDist().inv_cdf(0.75)


@dataclass(frozen=True)
class WheelLog:
    number: int
    wheel: Wheel
    times: Floats
    #: In rad/s: against the body, and the size of each one's last digit.
    speeds: Floats
    rounding: Floats
    #: One sigma of a reading.
    noise: float
    #: None without commands. They act `shift_s` after their stamps.
    drive: Drive | None
    shift_s: float = 0.0

    @property
    def acceleration(self) -> float:
        """At the torque limit."""
        return self.wheel.max_torque_nm / self.wheel.inertia_kg_m2

    @property
    def rest_speed(self) -> float:
        return max(REST_SPEED * self.wheel.max_speed_rpm * RPM, 5.0 * self.noise)

    @cached_property
    def usual_s(self) -> float:
        return float(np.median(np.diff(self.times)))

    @cached_property
    def commanded(self) -> Floats:
        """The change of speed that the commands ask for in each interval."""
        if self.drive is None:
            return np.zeros(len(self.times) - 1)
        return -self.acceleration * self.drive.impulses(self.times, self.shift_s, 0.0)

    @cached_property
    def reach(self) -> Floats:
        """How far the strongest of the commands around each reading would move it in an interval."""
        spans = np.diff(self.times)
        strongest = maximum_filter1d(np.abs(self.commanded) / spans, 5)
        return maximum_filter1d(np.r_[strongest * spans, 0.0], 2)

    def part(self, kept: NDArray[np.bool_] | slice) -> "WheelLog":
        return replace(self, times=self.times[kept], speeds=self.speeds[kept], rounding=self.rounding[kept])

    def time_after(self, end: int) -> float | None:
        return float(self.times[end]) if end < len(self.times) else None


def scatter_about_line(times: Floats, values: Floats) -> Floats:
    """Each inner value less the line through its neighbours, scaled so that white noise keeps its sigma."""
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    line = values[:-2] + share * (values[2:] - values[:-2])
    departures: Floats = (values[1:-1] - line) / np.sqrt(1.0 + share**2 + (1.0 - share) ** 2)
    return departures


def noise_of(times: Floats, values: Floats) -> float:
    """One sigma, from the quietest quarter. A reading of exactly zero says nothing of it."""
    sizes = np.abs(scatter_about_line(times, values))[values[1:-1] != 0.0]
    return float(np.quantile(sizes, 0.25) / NormalDist().inv_cdf(0.625)) if len(sizes) else 0.0
