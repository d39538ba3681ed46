"""What each momentum in two wheels will cost the rods, from the field that lies ahead.

Steering with the rods pushes the wheels too, and their momentum makes a gyroscopic torque to steer against.
Left alone, the two can feed each other. So a linear-quadratic regulator looks half an orbit ahead:

    dh/dt = plane (m x B + d - w x (J w + h)),   cost = |h - idle|^2 + |m|^2 + (weight x miss)^2,

where the miss is that torque's part along the normal. The dipole m is in units of its limit, torques are in
units of full torque, and h is in units of full torque times `unloading_s`.
"""

import math

from satellite_ftc.attitude.quaternions import rotation_between, to_body, turned
from satellite_ftc.core.signals import OUT_OF_SERVICE, Command, FaultEstimate
from satellite_ftc.dynamics.body import Body, frame_rate_in_body
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of, move_to
from satellite_ftc.kernels.algebra import cross, dot, inverse, norm, outer, scaled_identity, skew, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Matrix, Vector
from satellite_ftc.scenario.actuators import MagneticRods
from satellite_ftc.scenario.orbit import Orbit

# The weight of a miss, by trial. It halves at this angle off the target, down to the least: a satellite that
# insists on a turn which the field does not allow only fills its wheels.
STEERING_WEIGHT, HALVING_RAD, LEAST_WEIGHT = 20.0, 0.03, 2.0
# Of a wheel's speed limit.
IDLE_SPEED = 0.01
STEPS, STEP_S, REPLANNING_S = 60, 50.0, 10.0
# Enough for where the field will point.
FIELD_DEGREE = 4


class Plan(Record):
    ephemeris: Ephemeris
    unloading_s: float
    # When it was made, and for which plane.
    time_s: float
    normal: Vector
    # The cost to go has the slope 2 (curvature @ h + slope), for this field's full torque.
    curvature: Matrix
    slope: Vector
    strength: float
    weight: float


def plan_of(rods: MagneticRods, orbit: Orbit) -> Plan:
    return Plan.new(
        ephemeris=ephemeris_of(orbit, FIELD_DEGREE), unloading_s=rods.unloading_s, time_s=-math.inf
    )


@kernel
def _idle_momentum(body: Body, fault: FaultEstimate) -> Vector:
    """Keeps each wheel clear of static friction, on the side where it is."""
    idle = zero()
    for i in range(body.wheel_count):
        rotor = body.wheels[i]
        if rotor.inertia > 0.0 and not fault.health[i] & OUT_OF_SERVICE:
            idle += (
                math.copysign(IDLE_SPEED * rotor.inertia * rotor.max_speed, fault.wheel_speed_rad_s[i])
                * rotor.axis
            )
    return idle


@kernel
def update_plan(
    plan: Plan,
    body: Body,
    fault: FaultEstimate,
    command: Command,
    normal: Vector,
    disturbance: Vector,
    dipole: float,
) -> None:
    """By Riccati's recursion, backwards from the horizon. `dipole` is a rod's greatest mean."""
    time_s = command.time_ns / NS_PER_S
    if time_s - plan.time_s < REPLANNING_S and dot(normal, plan.normal) > 0.99:
        return
    move_to(plan.ephemeris, time_s)
    plan.time_s, plan.normal, plan.strength = time_s, normal, norm(plan.ephemeris.now.field)
    off = norm(rotation_between(fault.attitude, command.reference_attitude))
    plan.weight = max(STEERING_WEIGHT / (1.0 + off / HALVING_RAD), LEAST_WEIGHT)
    full, pace, weight = dipole * plan.strength, STEP_S / plan.unloading_s, plan.weight**2
    # A slew is over long before the horizon, so the body is taken to turn as its target does.
    rate = command.reference_rate_rad_s
    turning = rate + frame_rate_in_body(body, fault.attitude)
    plane, spin = scaled_identity(1.0) - outer(normal, normal), STEP_S * skew(turning)
    A, coupling = plane @ (scaled_identity(1.0) - spin), plan.unloading_s * cross(normal, turning)
    push = (disturbance - cross(turning, body.inertia @ turning)) / full
    idle = _idle_momentum(body, fault) / (full * plan.unloading_s)
    P, s = plane / pace, -idle / pace
    for step in range(STEPS - 1, -1, -1):
        ahead_s = (step + 0.5) * STEP_S
        move_to(plan.ephemeris, time_s + ahead_s)
        field = to_body(turned(fault.attitude, ahead_s * rate), plan.ephemeris.now.field) / plan.strength
        G, lever, miss = -pace * (plane @ skew(field)), cross(field, normal), dot(normal, push)
        y = P @ (pace * (plane @ push)) + s
        N = G.T @ P @ A - weight * outer(lever, coupling)
        gain = N.T @ inverse(scaled_identity(1.0) + weight * outer(lever, lever) + G.T @ P @ G)
        s = A.T @ y - idle - weight * miss * coupling - gain @ (G.T @ y + weight * miss * lever)
        P = plane + weight * outer(coupling, coupling) + A.T @ P @ A - gain @ N
        P = 0.5 * (P + P.T)
    plan.curvature, plan.slope = pace * P, pace * s


@kernel
def unloading_dipole(plan: Plan, momentum: Vector, field: Vector, dipole: float) -> Vector:
    """The best, were there nothing to steer; in units of its limit, which it may exceed."""
    costate = plan.curvature @ momentum / (dipole * plan.strength * plan.unloading_s) + plan.slope
    return cross(costate, field) / plan.strength
