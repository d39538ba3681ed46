"""The torque on the body that a wheel's speed setpoints ask for, if the wheel follows within its limit."""

import numpy as np

from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.cleaning import Series


def setpoint_torques(setpoints: Series, wheel: Wheel, step_ns: int, on_change: bool) -> Series:
    """A wheel is to reach each setpoint one control step after its stamp."""
    most = wheel.max_torque_nm / wheel.inertia_kg_m2 / NS_PER_S
    times_ns, slopes = (_after_changes if on_change else _between_samples)(setpoints, most, step_ns)
    return Series(times_ns, -wheel.inertia_kg_m2 * NS_PER_S * slopes)


def _between_samples(setpoints: Series, most: float, step_ns: int) -> tuple[Integers, Floats]:
    intervals_ns, speeds = np.diff(setpoints.times_ns), setpoints.values
    if (np.abs(np.diff(speeds)) > most * intervals_ns).any():
        reached = [float(speeds[0])]
        for target, reach in zip(speeds[1:].tolist(), (most * intervals_ns).tolist()):
            reached.append(min(max(target, reached[-1] - reach), reached[-1] + reach))
        speeds = np.array(reached)
    return setpoints.times_ns + step_ns, np.r_[np.diff(speeds) / intervals_ns, 0.0]


def _after_changes(setpoints: Series, most: float, step_ns: int) -> tuple[Integers, Floats]:
    starts_ns, speed = setpoints.times_ns.tolist(), float(setpoints.values[0])
    slopes: dict[int, float] = {}
    for start_ns, next_ns, target in zip(starts_ns, [*starts_ns[1:], 2**62], setpoints.values.tolist()):
        ramp_ns = max(step_ns, round(abs(target - speed) / most))
        end_ns = min(start_ns + ramp_ns, next_ns)
        slopes[start_ns], slopes[end_ns] = (target - speed) / ramp_ns, 0.0
        speed += slopes[start_ns] * (end_ns - start_ns)
    return np.array(list(slopes), np.int64), np.array(list(slopes.values()))
