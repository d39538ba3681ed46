"""The gain of a rate loop: as high as the learned delay and noise allow, and lower if the loop oscillates."""

import math
from typing import Annotated

from satellite_ftc.core.signals import OUT_OF_SERVICE, UNEXPLAINED_MOTION, FaultEstimate
from satellite_ftc.dynamics.body import Body
from satellite_ftc.dynamics.scales import attitude_sigma, mean_inertia, mean_max_torque
from satellite_ftc.kernels.algebra import clamp, largest
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Slots, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC

# The phase that the loop's delay may cost at the crossover.
DELAY_PHASE_RAD = 0.35
# A held command is half a step late on average, and a margin is kept for its steps.
HOLD_STEPS = 0.7
GREATEST_GAIN_PER_S = 5.0
# The share of the torque that the rate's uncertainty may stir up, though the gain never falls below the
# second for that.
STIRRED_TORQUE = 0.03
STIRRED_GAIN_PER_S = 0.5
# Low enough to leave a mode of 0.5 % damping and a third of the inertia stable at any phase.
LEAST_GAIN_PER_S = 0.08
# A slew makes up to three swings of the rate. More, at a regular pace, are an oscillation.
SWINGS = 5
LONGEST_SWING_S = 10.0
# A swing within so many sigma is the estimate's own noise, unless some motion is unexplained.
SWING_SIGMAS = 3.0
# Each further swing multiplies the gain by this, and a calm loop doubles it in this time.
BACKING_OFF = 0.7
RECOVERY_S = 200.0


class Swings(Record):
    """Of the rate error about one axis."""

    count: int
    # Of the latest: its sign, when it came, and how long after the one before.
    sense: float
    time_s: float
    length_s: float
    # A fading maximum, against which wiggles do not count.
    peak: float


class Bandwidth(Record):
    # The user's own gain; 0: none.
    chosen: float
    stated_noise: float
    least_swing: float
    axes: Annotated[list[Swings], Slots((3,))]
    started: bool
    time_s: float
    # This step's length, and the usual one.
    dt: float
    step_s: float
    # What oscillations have left of the gain.
    ceiling: float
    rate_gain: float


@kernel
def allowed_gain(step_s: float, response_s: float, acceleration: float, noise_rad: float) -> float:
    """As fast as the loop's delay allows, without sensor noise alone saturating the wheels."""
    by_noise = 0.8 * math.sqrt(acceleration / max(noise_rad, ARCSEC))
    return min(DELAY_PHASE_RAD / (HOLD_STEPS * step_s + response_s), by_noise, GREATEST_GAIN_PER_S)


def bandwidth_of(onboard: Onboard, chosen: float | None) -> Bandwidth:
    response_s = max(wheel.delay_s + wheel.lag_s for wheel in onboard.wheels)
    acceleration, noise = mean_max_torque(onboard) / mean_inertia(onboard), attitude_sigma(onboard)
    # Loading a scenario comes here, and should not wait for the compiler.
    in_python = allowed_gain.__wrapped__  # type: ignore[attr-defined]
    return Bandwidth.new(
        chosen=chosen or 0.0,
        step_s=onboard.step_s,
        stated_noise=noise,
        least_swing=math.radians(onboard.requirements.rate_deg_s),
        ceiling=math.inf,
        rate_gain=chosen or in_python(onboard.step_s, response_s, acceleration, noise),
    )


@kernel
def fit_bandwidth(bandwidth: Bandwidth, body: Body, fault: FaultEstimate) -> None:
    time_s, usual_s = fault.time_ns / NS_PER_S, bandwidth.step_s
    bandwidth.dt = max(time_s - bandwidth.time_s, 0.0) if bandwidth.started else usual_s
    bandwidth.started, bandwidth.time_s = True, time_s
    bandwidth.step_s += 0.1 * (clamp(bandwidth.dt, 0.5 * usual_s, 2.0 * usual_s) - usual_s)
    response_s = torque = 0.0
    for i in range(body.wheel_count):
        torque += body.wheels[i].max_torque / body.wheel_count
        if not fault.health[i] & OUT_OF_SERVICE:
            response_s = max(response_s, fault.response_s[i])
    J, noise = body.free_inertia, fault.tracker_noise_rad[0] or bandwidth.stated_noise
    acceleration = 3.0 * torque / (J[0][0] + J[1][1] + J[2][2])
    unstirred = max(STIRRED_TORQUE * acceleration / largest(fault.rate_sigma_rad_s), STIRRED_GAIN_PER_S)
    allowed = min(allowed_gain(bandwidth.step_s, response_s, acceleration, noise), unstirred)
    bandwidth.rate_gain = min(bandwidth.chosen or allowed, bandwidth.ceiling)


@kernel
def watch_for_oscillation(bandwidth: Bandwidth, fault: FaultEstimate, rate_error: Vector) -> None:
    """Whatever its cause, be it a mode, a delay or saturation, an oscillation is met with less gain."""
    is_calm, noise = (
        True,
        (1.0 if fault.misfit & UNEXPLAINED_MOTION else SWING_SIGMAS) * fault.rate_sigma_rad_s,
    )
    for axis in range(3):
        swings, error = bandwidth.axes[axis], rate_error[axis]
        length_s = bandwidth.time_s - swings.time_s
        if length_s > LONGEST_SWING_S:
            swings.count = 0
        swings.peak = max(abs(error), swings.peak / (1.0 + 2.0 * bandwidth.dt / LONGEST_SWING_S))
        is_large = abs(error) > max(0.4 * swings.peak, bandwidth.least_swing, noise[axis])
        if is_large and error * swings.sense <= 0.0:
            is_regular = abs(length_s - swings.length_s) < 0.3 * length_s + bandwidth.dt
            swings.count = swings.count + 1 if is_regular else 2
            swings.sense, swings.time_s, swings.length_s = error, bandwidth.time_s, length_s
            if swings.count > SWINGS:
                bandwidth.ceiling = max(BACKING_OFF * bandwidth.rate_gain, LEAST_GAIN_PER_S)
        is_calm = is_calm and swings.count < SWINGS
    if is_calm:
        bandwidth.ceiling *= 1.0 + math.log(2.0) * min(bandwidth.dt / RECOVERY_S, 1.0)
