"""Takes a slew around the Sun, where the shortest turn would blind the star tracker.

The detour is linear in three angles: the boresight's azimuth about the Sun, its distance from the Sun, and
the twist about it. That distance thus stays between its values at the two ends.
"""

import math

from satellite_ftc.attitude.directions import angle_between, direction_of, limited
from satellite_ftc.attitude.quaternions import (
    from_rotation_vector,
    multiply,
    relative,
    rotation_between,
    to_body,
    to_reference,
    to_rotation_vector,
    turned,
)
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of, move_to
from satellite_ftc.kernels.algebra import clamp, cross, dot, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import unit

# Kept beyond the tracker's own limit, since no law follows its path exactly.
MARGIN_RAD = math.radians(8.0)
# A turn may come this much closer than its ends do, so that fine pointing never makes a detour.
SLACK_RAD = math.radians(0.5)
# A reference further off would be approached the other way round.
LONGEST_LEG_RAD = math.radians(170.0)


class KeepOut(Record):
    boresight: Vector
    # 0 if the Sun does not blind the tracker.
    clearance: float


class Avoidance(Record):
    keep_out: KeepOut
    ephemeris: Ephemeris


def keep_out_of(onboard: Onboard) -> KeepOut:
    tracker = onboard.sensors.star_tracker
    if not (tracker and tracker.sun_exclusion_deg and onboard.orbit):
        return KeepOut.new()
    return KeepOut.new(
        boresight=unit(tracker.boresight), clearance=math.radians(tracker.sun_exclusion_deg) + MARGIN_RAD
    )


def avoidance_parts(onboard: Onboard) -> list[Part]:
    """For a run without a mission."""
    if not (keep_out := keep_out_of(onboard)).clearance:
        return []
    return [Part(step_avoidance, Avoidance.new(keep_out=keep_out, ephemeris=ephemeris_of(onboard.orbit, 0)))]


@kernel
def closest_approach(boresight: Vector, sun: Vector, turn: Vector) -> float:
    """The least angle between two unit vectors while the first makes a turn, given as axis times angle."""
    angle, axis = norm(turn), direction_of(turn)
    fixed = dot(sun, axis) * dot(boresight, axis)
    cosine, sine = dot(sun, boresight) - fixed, dot(sun, cross(axis, boresight))
    swing = max(cosine, cosine * math.cos(angle) + sine * math.sin(angle))
    if 0.0 < math.atan2(sine, cosine) < angle:
        swing = math.hypot(cosine, sine)
    return math.acos(clamp(fixed + swing, -1.0, 1.0))


@kernel
def _other_way(angle: float) -> float:
    return angle - math.copysign(math.tau, angle)


@kernel
def detour(boresight: Vector, sun: Vector, to_go: Quaternion) -> Vector:
    """The direction in which the detour sets out, times its length; all in the present body axes."""
    end = to_reference(to_go, boresight)
    outward, end_outward = cross(sun, boresight), cross(sun, end)
    azimuth = math.atan2(dot(sun, cross(outward, end_outward)), dot(outward, end_outward))
    rise = (angle_between(sun, end) - angle_between(sun, boresight)) * direction_of(outward)
    swung = multiply(from_rotation_vector(azimuth * sun), from_rotation_vector(rise))
    twist = dot(to_rotation_vector(relative(swung, to_go)), boresight)
    # Turns about the Sun and about the boresight partly undo each other, so the long way can be shorter.
    overlap, least, best = 0.5 * dot(sun, boresight + end), math.inf, rise
    for around in (azimuth, _other_way(azimuth)):
        for about in (twist, _other_way(twist)):
            square = around**2 + about**2 + 2.0 * around * about * overlap
            if square < least:
                least, best = square, around * sun + rise + about * boresight
    return math.sqrt(least + dot(rise, rise)) * direction_of(best)


@kernel
def avoid_sun(keep_out: KeepOut, to_sun: Vector, attitude: Quaternion, command: Command) -> None:
    """If need be, put the reference ahead on the detour, as far off as that is long."""
    target, boresight = command.reference_attitude, keep_out.boresight
    turn, sun = rotation_between(attitude, target), to_body(attitude, direction_of(to_sun))
    if norm(turn) <= SLACK_RAD or keep_out.clearance == 0.0:
        return
    ends = min(angle_between(sun, boresight), angle_between(to_body(target, to_sun), boresight))
    if closest_approach(boresight, sun, turn) >= min(keep_out.clearance, ends) - SLACK_RAD:
        return
    ahead = turned(attitude, limited(detour(boresight, sun, relative(attitude, target)), LONGEST_LEG_RAD))
    shift = relative(target, ahead)
    command.reference_attitude = ahead
    command.reference_rate_rad_s = to_body(shift, command.reference_rate_rad_s)
    command.reference_acceleration_rad_s2 = to_body(shift, command.reference_acceleration_rad_s2)


@kernel
def step_avoidance(
    avoidance: Avoidance,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    move_to(avoidance.ephemeris, measurement.time_ns / NS_PER_S)
    if fault.valid or filtered.valid:
        attitude = fault.attitude if fault.valid else filtered.attitude
        avoid_sun(avoidance.keep_out, avoidance.ephemeris.now.to_sun, attitude, command)
    return OK
