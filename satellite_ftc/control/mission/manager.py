"""The mission's two parts of the controller stage.

The first runs before the scheme's law: it chooses the mode, sets the reference and fires the thrusters. The
second runs after it, and takes the wheels away from the law in the modes in which they do not steer.
"""

import math
from typing import Annotated

from satellite_ftc.attitude.quaternions import from_rotation_vector, multiply, to_body, to_rotation_vector
from satellite_ftc.control.allocation.wheel_management import WheelManager, survey_wheels, wheel_manager_of
from satellite_ftc.control.mission.modes import (
    ACQUISITION,
    EARTH,
    ORDERED_TARGET,
    RATE_DAMPING,
    SAFE,
    SLEW,
    Sequencer,
    Situation,
    advance_mode,
    sequencer_of,
)
from satellite_ftc.control.mission.thruster_law import (
    ThrusterLaw,
    closing_rate,
    pulse_thrusters,
    thruster_law_of,
)
from satellite_ftc.control.reference import tracking_error
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, frame_rate_in_body, nominal_body
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of, move_to
from satellite_ftc.environment.orbit import nadir_pitch
from satellite_ftc.kernels.algebra import clamp, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Slots, Vector
from satellite_ftc.kernels.values import quaternion, vector
from satellite_ftc.scenario.mission import MAX_TARGETS, Mission
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import unit

# Pointing that stays further off than this for the mission's timeout is out of control.
FAR_OFF_RAD = math.radians(10.0)


class Target(Record):
    attitude: Quaternion


class Supervisor(Record):
    body: Body
    ephemeris: Ephemeris
    sequencer: Sequencer
    situation: Situation
    thrusters: ThrusterLaw
    idle_wheels: WheelManager
    has_rods: bool
    has_thrusters: bool
    lost_sigma: float
    damped_rate: float
    handover_angle: float
    handover_rate: float
    targets: Annotated[list[Target], Slots((MAX_TARGETS,))]
    ordered_target: Quaternion
    wheels_steer: bool


def mission_parts(mission: Mission, onboard: Onboard) -> tuple[Part, Part]:
    assert onboard.orbit is not None
    body = nominal_body(onboard)
    thrusters = thruster_law_of(mission, onboard, body.free_inertia)
    has_rods, has_thrusters = onboard.magnetic_rods is not None, onboard.thrusters is not None
    memory = Supervisor.new(
        body=body,
        ephemeris=ephemeris_of(onboard.orbit, field_degree=0),
        sequencer=sequencer_of(mission, onboard.orbit.period_s),
        thrusters=thrusters,
        idle_wheels=wheel_manager_of(onboard, body, 0.0),
        has_rods=has_rods,
        has_thrusters=has_thrusters,
        lost_sigma=math.radians(mission.lost_sigma_deg),
        # With nothing else to damp a tumble, the wheels must take it up in acquisition.
        damped_rate=math.radians(mission.damped_rate_deg_s) if has_rods or has_thrusters else math.inf,
        handover_angle=math.radians(mission.handover_angle_deg),
        handover_rate=max(math.radians(mission.handover_rate_deg_s), thrusters.finest_rate),
        targets=[Target.new(attitude=unit(target)) for target in mission.targets_wxyz],
    )
    return Part(step_supervisor, memory), Part(step_idle_wheels, memory)


@kernel
def _point(supervisor: Supervisor, command: Command) -> None:
    """Write the reference for the present aim."""
    aim, target = supervisor.sequencer.aim, quaternion(1.0, 0.0, 0.0, 0.0)
    if aim != EARTH:
        target = supervisor.ordered_target if aim == ORDERED_TARGET else supervisor.targets[aim].attitude
    pitch, rate, acceleration = nadir_pitch(supervisor.ephemeris.elements, command.time_ns / NS_PER_S)
    pitch_axis = vector(0.0, 1.0, 0.0)
    command.reference_attitude = multiply(from_rotation_vector(pitch * pitch_axis), target)
    command.reference_rate_rad_s = to_body(target, rate * pitch_axis)
    command.reference_acceleration_rad_s2 = to_body(target, acceleration * pitch_axis)


@kernel
def _errors(command: Command, fault: FaultEstimate) -> tuple[Vector, Vector]:
    """The turn that is left to make, and the rate error."""
    error, rate_error, _ = tracking_error(command, fault.attitude, fault.rate_rad_s)
    return -to_rotation_vector(error), rate_error


@kernel
def _assess(supervisor: Supervisor, measurement: Measurement, fault: FaultEstimate, command: Command) -> None:
    now = supervisor.situation
    now.time_s, now.requested_mode = measurement.time_ns / NS_PER_S, measurement.requested_mode
    move_to(supervisor.ephemeris, now.time_s)
    now.is_sunlit = supervisor.ephemeris.now.sunlight > 0.5
    now.knows_attitude = fault.valid and largest(fault.attitude_sigma_rad) < supervisor.lost_sigma
    now.has_authority = not fault.underactuated

    change = measurement.target_attitude - supervisor.ordered_target
    now.has_ordered_target = measurement.target_valid
    now.target_changed = measurement.target_valid and float(change @ change) > 0.0
    if now.target_changed:
        supervisor.ordered_target = measurement.target_attitude

    _point(supervisor, command)
    to_go, rate_error = _errors(command, fault)
    is_near = norm(to_go) < supervisor.handover_angle and norm(rate_error) < supervisor.handover_rate
    now.has_arrived, now.is_far_off = now.knows_attitude and is_near, norm(to_go) > FAR_OFF_RAD
    now.is_slow = norm(_inertial_rate(supervisor, fault)) < supervisor.damped_rate


@kernel
def _inertial_rate(supervisor: Supervisor, fault: FaultEstimate) -> Vector:
    return fault.rate_rad_s + frame_rate_in_body(supervisor.body, fault.attitude)


@kernel
def step_supervisor(
    supervisor: Supervisor,
    measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    command.time_ns = measurement.time_ns
    _assess(supervisor, measurement, fault, command)
    advance_mode(supervisor.sequencer, supervisor.situation)
    _point(supervisor, command)
    mode = command.mode = supervisor.sequencer.mode
    is_damping, is_turning = mode in (RATE_DAMPING, SAFE), mode in (ACQUISITION, SLEW)
    supervisor.wheels_steer = not (is_damping or (is_turning and supervisor.has_thrusters))
    if supervisor.has_thrusters:
        rate_change = zero()
        if supervisor.situation.knows_attitude and is_turning:
            to_go, rate_error = _errors(command, fault)
            rate_change = closing_rate(supervisor.thrusters, to_go) - rate_error
        elif supervisor.situation.knows_attitude and is_damping and not supervisor.has_rods:
            rate_change = -_inertial_rate(supervisor, fault)
        pulse_thrusters(supervisor.thrusters, rate_change, command)
    return OK


@kernel
def step_idle_wheels(
    supervisor: Supervisor,
    _measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    """Biases are cancelled and dead wheels tested. In a slew they keep their speed; otherwise they coast."""
    if not supervisor.wheels_steer:
        manager = supervisor.idle_wheels
        survey_wheels(manager, supervisor.body, fault)
        for i in range(manager.problem.count):
            wheel = manager.problem.actuators[i]
            torque = wheel.preferred
            if command.mode != SLEW:
                torque += fault.friction_nm[i] / max(fault.effectiveness[i], 0.1)
            command.wheel_torque_nm[i] = clamp(torque, wheel.low, wheel.high) if fault.valid else 0.0
    return OK
