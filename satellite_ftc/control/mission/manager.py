"""The mission's two parts of the controller stage.

The first runs before the scheme's law: it chooses the mode, sets the reference and fires the thrusters. The
second runs after it, and takes the wheels away from the law in the modes in which they do not steer.
"""

import math

from satellite_ftc.attitude.quaternions import to_rotation_vector
from satellite_ftc.control.allocation.wheel_management import WheelManager, survey_wheels, wheel_manager_of
from satellite_ftc.control.authority import Authority, assess_authority, authority_of, steerable_errors
from satellite_ftc.control.mission.aims import Aims, aims_of, place_in_view, point_at, take_order
from satellite_ftc.control.mission.aims import Target as Target
from satellite_ftc.control.mission.modes import (
    ACQUISITION,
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
from satellite_ftc.control.pointing import follow
from satellite_ftc.control.reference import tracking_error
from satellite_ftc.control.sun_avoidance import KeepOut, avoid_sun, keep_out_of
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, frame_rate_in_body, nominal_body
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of, move_to
from satellite_ftc.kernels.algebra import clamp, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Vector
from satellite_ftc.scenario.mission import Mission
from satellite_ftc.scenario.onboard import Onboard

# Pointing that stays further off than this for the mission's timeout is out of control.
FAR_OFF_RAD = math.radians(10.0)
# From here on, thrusters take over from two wheels and the rods.
BEYOND_RODS_RAD = math.radians(3.0)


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
    aims: Aims
    keep_out: KeepOut
    # How many axes the wheels must span for the law and the rods to go on pointing.
    least_span: int
    authority: Authority
    wheels_steer: bool


def mission_parts(
    mission: Mission, onboard: Onboard, steers_underactuated: bool = False
) -> tuple[Part, Part]:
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
        aims=aims_of(mission, onboard.orbit),
        keep_out=keep_out_of(onboard),
        least_span=2 - has_rods if steers_underactuated else 3,
        authority=authority_of(onboard),
    )
    return Part(step_supervisor, memory), Part(step_idle_wheels, memory)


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
    now.place_in_view = place_in_view(
        supervisor.aims, supervisor.ephemeris, supervisor.sequencer.aim, now.time_s
    )
    authority = supervisor.authority
    assess_authority(authority, supervisor.body, fault)
    now.has_authority = authority.span >= supervisor.least_span
    now.has_ordered_target = measurement.target_valid
    now.target_changed = take_order(supervisor.aims, measurement)

    point_at(supervisor.aims, supervisor.sequencer.aim, supervisor.ephemeris, command)
    to_go, rate_error = _errors(command, fault)
    if authority.span == 2 and not supervisor.has_rods:
        # The turn about a single axis that is held does not count.
        error, _, _ = tracking_error(command, fault.attitude, fault.rate_rad_s)
        to_go, rate_error = steerable_errors(authority, error, rate_error)
    is_near = norm(to_go) < supervisor.handover_angle and norm(rate_error) < supervisor.handover_rate
    now.has_arrived, now.is_far_off = now.knows_attitude and is_near, norm(to_go) > FAR_OFF_RAD
    now.turns_on_rods = authority.span < 3 and supervisor.has_rods
    beyond_rods = max(
        BEYOND_RODS_RAD if authority.span == 2 else FAR_OFF_RAD, 2.0 * supervisor.handover_angle
    )
    can_fire = supervisor.has_thrusters and now.knows_attitude
    now.needs_thrusters = can_fire and now.turns_on_rods and norm(to_go) > beyond_rods
    now.is_slow = norm(_inertial_rate(supervisor, fault)) < supervisor.damped_rate


@kernel
def _inertial_rate(supervisor: Supervisor, fault: FaultEstimate) -> Vector:
    return fault.rate_rad_s + frame_rate_in_body(supervisor.body, fault.attitude)


@kernel
def _guide(supervisor: Supervisor, fault: FaultEstimate, command: Command) -> None:
    """Write the reference."""
    sequencer, now, ephemeris = supervisor.sequencer, supervisor.situation, supervisor.ephemeris
    # A safe mode that is about to end by itself is not worth the turn. One that has begun it ends it.
    will_last = now.requested_mode == SAFE or not now.has_authority
    can_turn = now.knows_attitude and (now.has_authority or supervisor.has_thrusters)
    command.faces_sun = (
        sequencer.mode == SAFE
        and supervisor.aims.sun.first.toward > 0
        and can_turn
        and (command.faces_sun or (will_last and now.is_slow))
    )
    if command.faces_sun:
        follow(supervisor.aims.sun, ephemeris, command)
    else:
        point_at(supervisor.aims, sequencer.aim, ephemeris, command)
    if now.knows_attitude and (command.faces_sun or sequencer.mode == SLEW):
        avoid_sun(supervisor.keep_out, ephemeris.now.to_sun, fault.attitude, command)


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
    _guide(supervisor, fault, command)
    mode = command.mode = supervisor.sequencer.mode
    is_damping = mode in (RATE_DAMPING, SAFE) and not command.faces_sun
    is_turning = mode in (ACQUISITION, SLEW) or (command.faces_sun and not supervisor.situation.has_authority)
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
