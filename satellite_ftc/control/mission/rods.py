"""Magnetic rods: they damp a tumble from the magnetometer alone (B-dot), and unload the wheels."""

import numpy as np

from satellite_ftc.attitude.quaternions import to_body
from satellite_ftc.control.mission.modes import ACQUISITION, RATE_DAMPING, SAFE, SLEW
from satellite_ftc.control.mission.momentum_bias import momentum_bias, wheels_in_service
from satellite_ftc.control.mission.rod_steering import (
    Steering,
    prepare_steering,
    steering_dipole,
    steering_of,
)
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.dynamics.cadence import Cadence, cadence_of, is_due
from satellite_ftc.environment.ephemeris import Ephemeris, move_to, onboard_ephemeris
from satellite_ftc.kernels.algebra import cross, dot, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Vector
from satellite_ftc.scenario.actuators import MagneticRods
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.orbit import EARTH_RADIUS_M

# The damping torque per unit of rate, in units of the orbit's rate times the least inertia. More would only
# lock the body to the turning field.
DAMPING = 4.0
# The field's change is smoothed over this long, but over no more than this turn of the body.
SMOOTHING_S = 5.0
SMOOTHING_TURN_RAD = 0.3
# After this many of its periods without a new sample, the magnetometer is not relied on.
STALE_PERIODS = 3.5
# Holding a momentum fixed in the turning body takes about this many times its gyroscopic torque, as the rods
# must make up for the times when the field is in the way.
BIAS_COST = 3.0
EQUATORIAL_FIELD_T = 3e-5


class Rods(Record):
    body: Body
    ephemeris: Ephemeris
    max_dipole: float
    damping: float
    unloading_s: float
    # The most momentum that they may hold in the wheels, and what they hold for these wheels in service.
    affordable: float
    in_service: int
    bias: Vector
    step_ns: int
    # Of the magnetometer; 0 without one.
    period_s: float
    cadence: Cadence
    has_thrusters: bool
    # Its last sample, the time of that, and the smoothed change.
    field: Vector
    sampled_ns: int
    field_change: Vector
    # Whether the law leaves them the axis that two wheels cannot steer.
    steers: bool
    steering: Steering


def rods_part(rods: MagneticRods, onboard: Onboard, steers: bool = False) -> Part:
    body, magnetometer, orbit = nominal_body(onboard), onboard.sensors.magnetometer, onboard.orbit
    assert orbit is not None
    torque = rods.max_dipole_am2 * EQUATORIAL_FIELD_T * (EARTH_RADIUS_M / orbit.semi_major_axis_m) ** 3
    memory = Rods.new(
        body=body,
        ephemeris=onboard_ephemeris(onboard),
        max_dipole=rods.max_dipole_am2,
        damping=DAMPING * orbit.mean_motion_rad_s * np.linalg.eigvalsh(body.inertia)[0],
        unloading_s=rods.unloading_s,
        affordable=rods.bias_share * torque / (BIAS_COST * orbit.mean_motion_rad_s),
        step_ns=round(onboard.step_s * NS_PER_S),
        period_s=onboard.period_s(magnetometer) if magnetometer else 0.0,
        cadence=cadence_of(magnetometer, onboard) if magnetometer else Cadence.new(),
        has_thrusters=onboard.thrusters is not None,
        steers=steers,
        steering=steering_of(rods, onboard),
    )
    return Part(step_rods, memory)


@kernel
def _watch_field(rods: Rods, measurement: Measurement) -> bool:
    """Follow the magnetometer. Returns whether it is giving new samples."""
    dt = (measurement.time_ns - rods.sampled_ns) / NS_PER_S
    is_live = largest(rods.field) > 0.0 and dt < STALE_PERIODS * rods.period_s
    if measurement.field_valid and largest(measurement.field_t - rods.field) > 0.0:
        if is_live and dt > 0.0:
            turn = dt * largest(rods.field_change) / largest(rods.field)
            weight = min(1.0, max(dt / SMOOTHING_S, turn / SMOOTHING_TURN_RAD))
            rods.field_change += weight * ((measurement.field_t - rods.field) / dt - rods.field_change)
        else:
            rods.field_change = zero()
        rods.field, rods.sampled_ns = measurement.field_t, measurement.time_ns
    return is_live


@kernel
def _unloading_torque(rods: Rods, fault: FaultEstimate, frame_rate: Vector, momentum: Vector) -> Vector:
    in_service = wheels_in_service(rods.body, fault)
    if in_service != rods.in_service:
        rods.in_service, rods.bias = in_service, momentum_bias(rods.body, fault, rods.affordable)
    return cross(frame_rate, rods.bias) - (momentum - rods.bias) / rods.unloading_s


@kernel
def step_rods(
    rods: Rods,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    """Runs before the law, which then allows for the torque in `command.auxiliary_nm`."""
    body, mode, is_live = rods.body, command.mode, _watch_field(rods, measurement)
    attitude, rate, speeds = filtered.attitude, filtered.rate_rad_s, measurement.wheel_speed_rad_s
    if fault.valid:
        attitude, rate, speeds = fault.attitude, fault.rate_rad_s, fault.wheel_speed_rad_s
    move_to(rods.ephemeris, (measurement.time_ns + rods.step_ns // 2) / NS_PER_S)
    field = to_body(attitude, rods.ephemeris.now.field) if filtered.valid or not is_live else rods.field

    # The dipole times the square of the field.
    scaled, is_damping = zero(), mode in (RATE_DAMPING, SAFE) and not command.faces_sun
    on_thrusters = rods.has_thrusters and mode in (ACQUISITION, SLEW)
    if is_damping and is_live:
        scaled = -rods.damping * rods.field_change
    elif is_damping and filtered.valid:
        scaled = rods.damping * cross(rate + frame_rate_in_body(body, attitude), field)
    elif not (is_damping or on_thrusters) and (fault.valid or filtered.valid):
        momentum = wheel_momentum(body, speeds) + body.inertia @ rate
        scaled = cross(field, _unloading_torque(rods, fault, frame_rate_in_body(body, attitude), momentum))
    dipole = scaled / max(dot(field, field), largest(scaled) / rods.max_dipole)
    is_steering = False
    if rods.steers and fault.valid:
        prepare_steering(rods.steering, measurement, fault)
        is_steering = 0 < rods.steering.authority.span < 3 and not (is_damping or on_thrusters)
    if is_steering:
        dipole = steering_dipole(rods.steering, fault, command, field)
    next_step = measurement.time_ns // rods.step_ns + 1
    command.dipole_am2 = zero() if rods.period_s > 0.0 and is_due(rods.cadence, next_step) else dipole
    # The thrusters have written their part already.
    if not rods.has_thrusters:
        command.auxiliary_nm, command.auxiliary_sigma_nm = zero(), 0.0
    command.auxiliary_nm += cross(command.dipole_am2, field)
    if is_steering:  # A dipole that changes quickly leaves an error that no slow disturbance explains.
        command.auxiliary_sigma_nm += rods.steering.tolerance * norm(command.dipole_am2) * norm(field)
    return OK
