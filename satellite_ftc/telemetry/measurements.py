"""Turns series with times of their own into the steps that the estimators take."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.recording.irregularities import GAP_RATIO
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.cleaning import Series

# A speed this near to a step, as a share of the usual interval, is interpolated to it and makes no step.
_SAME_STEP = 0.1
_ROUGHNESS_SAMPLES = 9
_LEEWAY_SIGMAS = 2.0

_Mean = Callable[[Floats, float], Floats]


def _latest(series: Series, times_ns: Integers) -> Integers:
    """The sample that is in force at each time, or else the first."""
    return (np.searchsorted(series.times_ns, times_ns, side="right") - 1).clip(0)


def _is_near(times_ns: Integers, others_ns: Integers, tolerance_ns: float) -> NDArray[np.bool_]:
    if np.array_equal(times_ns, others_ns):
        return np.ones(len(times_ns), bool)
    after = np.searchsorted(others_ns, times_ns).clip(1, len(others_ns) - 1)
    return np.minimum(abs(others_ns[after] - times_ns), abs(others_ns[after - 1] - times_ns)) <= tolerance_ns


def _union(first_ns: Integers, second_ns: Integers) -> Integers:
    """Of two sorted arrays, which a stable sort merges in one pass."""
    merged = np.sort(np.concatenate([first_ns, second_ns]), kind="stable")
    return merged[np.r_[True, merged[1:] != merged[:-1]]]


def _step_means(series: Series, times_ns: Integers, control_ns: int | None) -> _Mean:
    """Gives the mean over each step of a level for each sample, with another where no sample is in force.

    A sample holds for as long as they usually do, or with no `control_ns` until the next. The first step
    has no mean.
    """
    starts_ns = series.times_ns
    ends_ns = np.r_[starts_ns[1:], max(starts_ns[-1], times_ns[-1]) + 1]
    if control_ns is not None:
        usual_ns = max(round(series.usual_ns), control_ns)
        ends_ns = np.where(ends_ns - starts_ns >= GAP_RATIO * usual_ns, starts_ns + usual_ns, ends_ns)
    edges_ns = _union(_union(starts_ns, ends_ns).clip(times_ns[0], times_ns[-1]), times_ns)
    held = _latest(series, edges_ns[:-1])
    is_known = (starts_ns[held] <= edges_ns[:-1]) & (edges_ns[:-1] < ends_ns[held])
    steps = np.searchsorted(times_ns, edges_ns[:-1], side="right")
    shares = np.diff(edges_ns) / np.diff(times_ns)[steps - 1]

    def mean(levels: Floats, otherwise: float) -> Any:
        return np.bincount(steps, np.where(is_known, levels[held], otherwise) * shares, len(times_ns))

    return mean


class Aligned:
    """A step at each attitude, and at each wheel speed in between. Nothing is invented to fill a gap.

    Times count from a common origin. `control_ns` is how long the controller held each command; None if
    every change was logged. `speeds` may be empty.
    """

    def __init__(
        self,
        attitude: Series,
        commands: Sequence[Series],
        speeds: Sequence[Series],
        wheels: Sequence[Wheel],
        control_ns: int | None,
    ) -> None:
        self._attitude, self._commands, self._control_ns = attitude, commands, control_ns
        self.usual_ns = min(series.usual_ns for series in (attitude, *speeds))
        tolerance_ns = _SAME_STEP * self.usual_ns
        times_ns = attitude.times_ns
        for series in speeds:
            times_ns = _union(times_ns, series.times_ns[~_is_near(series.times_ns, times_ns, tolerance_ns)])
        self.times_ns: Integers = times_ns
        self.speeds = np.zeros((len(times_ns), len(commands)))
        self.speeds_valid = np.zeros(self.speeds.shape, bool)
        for index, series in enumerate(speeds):
            self.speeds[:, index] = np.interp(times_ns, series.times_ns, series.values)
            self.speeds_valid[:, index] = _is_near(times_ns, series.times_ns, tolerance_ns)
        inertias = [wheel.rotor_inertia_kg_m2 for wheel in wheels]
        #: The torque on the body that each wheel's change of speed shows, over each step.
        self.shown = np.zeros_like(self.speeds)
        self.shown[1:] = -np.diff(self.speeds, axis=0) * inertias / (np.diff(times_ns)[:, None] / NS_PER_S)
        torques, first_mean = [], _step_means(commands[0], times_ns, control_ns)
        for command, wheel, shown in zip(commands, wheels, self.shown.T):
            is_alike = np.array_equal(command.times_ns, commands[0].times_ns)
            mean = first_mean if is_alike else _step_means(command, times_ns, control_ns)
            torques.append(self._applied(command, wheel, shown, mean))
        self.applied, self.applied_sigma = (np.column_stack(columns) for columns in zip(*torques))
        self._gyro: tuple[Floats, NDArray[np.bool_]] | None = None
        self._auxiliary, self._auxiliary_sigma = np.zeros((len(times_ns), 3)), np.zeros(len(times_ns))

    def add_gyro(self, rates: Series) -> None:
        """Its readings make no steps. Each is interpolated to the step that is nearest."""
        values = np.column_stack([np.interp(self.times_ns, rates.times_ns, axis) for axis in rates.values.T])
        tolerance_ns = 0.5 * min(self.usual_ns, rates.usual_ns)
        self._gyro = values, _is_near(self.times_ns, rates.times_ns, tolerance_ns)

    def add_torque(self, torque: Series, control_ns: int | None) -> None:
        """Of rods or thrusters. In a gap it may have been as large as it ever was."""
        mean = _step_means(torque, self.times_ns, control_ns)
        self._auxiliary += np.column_stack([mean(axis, 0.0) for axis in torque.values.T])
        largest = float(np.abs(torque.values).max()) if control_ns else 0.0
        self._auxiliary_sigma = np.hypot(self._auxiliary_sigma, mean(np.zeros(len(torque.values)), largest))

    def _applied(self, command: Series, wheel: Wheel, shown: Floats, mean: _Mean) -> tuple[Floats, Floats]:
        """The mean command over each step, and the doubt about it."""
        limit = wheel.max_torque_nm
        levels = command.values.clip(-limit, limit)
        logged, spread = mean(levels, 0.0), self._unlogged_spread(command, levels)
        # Within the doubt, the wheel's own speed is the best guess. Any other would look like a fault.
        leeway = mean(_LEEWAY_SIGMAS * spread, limit)
        return logged + (shown - logged).clip(-leeway, leeway), mean(spread, limit)

    def _unlogged_spread(self, command: Series, levels: Floats) -> Floats:
        """Where only some of the commands were logged, how far those in between may have been from them."""
        if self._control_ns is None or command.usual_ns < GAP_RATIO * self._control_ns:
            return np.zeros(len(levels))
        changes = np.abs(np.diff(levels, append=levels[-1]))
        spread: Floats = np.maximum(
            changes, np.sqrt(uniform_filter1d(changes**2, _ROUGHNESS_SAMPLES).clip(0))
        )
        return spread

    def measurements(self, steps: slice) -> NDArray[Any]:
        times_ns, count = self.times_ns[steps], len(self._commands)
        rows = np.zeros(len(times_ns), Measurement.dtype)
        latest = _latest(self._attitude, times_ns)
        attitudes = self._attitude.values[latest]
        rows["time_ns"] = times_ns
        rows["attitude"] = attitudes / np.linalg.norm(attitudes, axis=1, keepdims=True)
        rows["attitude_valid"] = self._attitude.times_ns[latest] == times_ns
        rows["wheel_speed_rad_s"][:, :count] = self.speeds[steps]
        rows["wheel_speed_valid"][:, :count] = self.speeds_valid[steps]
        rows["applied_nm"][:, :count] = self.applied[steps]
        rows["applied_sigma_nm"][:, :count] = self.applied_sigma[steps]
        rows["wheel_available"][:, :count] = 1
        rows["auxiliary_nm"], rows["auxiliary_sigma_nm"] = (
            self._auxiliary[steps],
            self._auxiliary_sigma[steps],
        )
        if self._gyro:
            rows["gyro_rad_s"], rows["gyro_valid"] = (each[steps] for each in self._gyro)
        return rows

    def commands(self, steps: slice) -> Floats:
        """As logged, a row per step."""
        return np.column_stack([one.values[_latest(one, self.times_ns[steps])] for one in self._commands])
