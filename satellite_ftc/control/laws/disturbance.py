"""The external torque that a law feeds forward: only its slow part, since the rest would drive a mode."""

from satellite_ftc.core.signals import UNEXPLAINED_MOTION, FaultEstimate, Measurement
from satellite_ftc.dynamics.body import Body, drift_torque, wheel_momentum
from satellite_ftc.dynamics.scales import mean_max_torque
from satellite_ftc.kernels.algebra import clamp, clip, largest
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector
from satellite_ftc.scenario.onboard import Onboard

# The torque is smoothed twice over this long.
SMOOTHING_S = 15.0
# The diagnosis's estimate may jump by its own size plus this share of the torque limit.
LARGEST_JUMP = 0.003


class Disturbance(Record):
    max_torque: float
    # After a longer pause, the torques in between are not known.
    longest_step_s: float
    # Without tachometers, the diagnosis knows only its sum with the wheels' biases.
    is_mixed_with_bias: bool
    last_rate: Vector
    # Smoothed once, and twice.
    rough: Vector
    torque: Vector


def disturbance_of(onboard: Onboard) -> Disturbance:
    return Disturbance.new(
        max_torque=mean_max_torque(onboard),
        longest_step_s=3.0 * onboard.step_s,
        is_mixed_with_bias=not onboard.sensors.tachometer or all(wheel.ideal for wheel in onboard.wheels),
    )


@kernel
def _known_torque(body: Body, measurement: Measurement, fault: FaultEstimate) -> Vector:
    stored = wheel_momentum(body, fault.wheel_speed_rad_s)
    torque = measurement.auxiliary_nm + drift_torque(body, fault.attitude, fault.rate_rad_s, stored)
    for i in range(body.wheel_count):
        rotor = body.wheels[i]
        motor = fault.effectiveness[i] * clamp(measurement.applied_nm[i], -rotor.max_torque, rotor.max_torque)
        torque += (motor + fault.bias_nm[i] + fault.friction_nm[i]) * rotor.axis
    return torque


@kernel
def track_disturbance(
    disturbance: Disturbance, body: Body, measurement: Measurement, fault: FaultEstimate, dt: float
) -> None:
    if fault.misfit & UNEXPLAINED_MOTION and 0.0 < dt < disturbance.longest_step_s:
        # The diagnosis's estimate now chases a mode. In the balance of momentum, a mode averages out.
        gained = body.free_inertia @ (fault.rate_rad_s - disturbance.last_rate) / dt
        change = gained - _known_torque(body, measurement, fault) - disturbance.rough
    elif disturbance.is_mixed_with_bias:
        # The biases are cancelled at once, so what offsets them must be too.
        disturbance.rough = disturbance.torque = fault.disturbance_nm
        disturbance.last_rate = fault.rate_rad_s
        return
    else:
        most = LARGEST_JUMP * disturbance.max_torque + largest(disturbance.torque)
        change = clip(fault.disturbance_nm - disturbance.rough, most)
    share = dt / (dt + SMOOTHING_S)
    disturbance.rough = clip(disturbance.rough + share * change, disturbance.max_torque)
    disturbance.torque += share * (disturbance.rough - disturbance.torque)
    disturbance.last_rate = fault.rate_rad_s
