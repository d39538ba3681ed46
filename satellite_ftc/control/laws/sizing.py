"""What a satellite can do, from which the published laws derive their default gains."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from satellite_ftc.dynamics.scales import mean_inertia
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import RPM, Positive
from satellite_ftc.scenario.spacecraft import free_inertia, wheel_axes

# A default loop asks for all the torque at this error.
SATURATING_ANGLE_RAD = 0.05
GREATEST_BANDWIDTH_RAD_S = 2.0
# A default loop's bandwidth in rad/s is at most this fraction of the control rate in Hz.
BANDWIDTH_PER_HZ = 0.1
# Of the wheels' momentum, a slew may borrow this much.
SLEW_SHARE = 0.5
# From this up, the defaults derived from a gain stay finite.
LEAST_GAIN = 1e-12


def _not_vanishing(gain: float) -> float:
    if gain < LEAST_GAIN:
        raise ValueError(f"must be at least {LEAST_GAIN:g}")
    return gain


Gain = Annotated[Positive, AfterValidator(_not_vanishing)]


@dataclass(frozen=True)
class Sizing:
    # Principal moments, kg m2.
    least_inertia: float
    mean_inertia: float
    # N m that the pseudoinverse can give about every axis, and the rad/s2 that this gives about any.
    torque: float
    acceleration: float
    # rad/s: of a default loop, and of a slew that it can brake and that the wheels can store.
    bandwidth: float
    slew_rate: float


def sizing_of(onboard: Onboard) -> Sizing:
    least, _, greatest = map(float, np.linalg.eigvalsh(free_inertia(onboard.inertia_kg_m2, onboard.wheels)))
    shares = np.linalg.norm(np.linalg.pinv(wheel_axes(onboard.wheels).T), axis=1)
    torque = float(min(np.array([wheel.max_torque_nm for wheel in onboard.wheels]) / shares))
    capacities = [
        math.inf if wheel.ideal else wheel.inertia_kg_m2 * wheel.max_speed_rpm * RPM
        for wheel in onboard.wheels
    ]
    acceleration = torque / greatest
    bandwidth = min(
        math.sqrt(acceleration / SATURATING_ANGLE_RAD),
        BANDWIDTH_PER_HZ / onboard.step_s,
        GREATEST_BANDWIDTH_RAD_S,
    )
    storable_rate = SLEW_SHARE * float(min(np.array(capacities) / shares)) / greatest
    slew_rate = min(2.0 * acceleration / bandwidth, storable_rate, 0.25 * bandwidth)
    return Sizing(least, mean_inertia(onboard), torque, acceleration, bandwidth, slew_rate)


def sampled_loop_rate_hz(damping: float, stiffness: float) -> float:
    """The control rate for acceleration = -damping x rate - stiffness x angle, held over each step.

    That loop is stable above damping / 2 and stiffness / (2 damping) Hz, and rings badly near either.
    """
    return max(damping / 1.5, stiffness / damping)
