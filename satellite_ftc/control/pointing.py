"""The attitude that puts a body axis on something in the sky or on the ground, with its rates."""

import math

from satellite_ftc.attitude.directions import direction_of, turn_between
from satellite_ftc.attitude.quaternions import from_rotation_vector, rotation_between, to_body, turned
from satellite_ftc.core.signals import Command, Measurement, Toward
from satellite_ftc.environment.earth import direction_to, position_of, turned_with_earth
from satellite_ftc.environment.ephemeris import Ephemeris
from satellite_ftc.environment.orbit import elements_of, inertial_to_reference, position_and_velocity
from satellite_ftc.environment.sun import DAY_S, days_since_j2000, sun_position
from satellite_ftc.kernels.algebra import cross, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario import targets
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.section import unit

NOTHING, SUN, NADIR, PLACE, STAR, VELOCITY, ORBIT_NORMAL = map(int, Toward)
# Rates are central differences over this long each way, which is short against an overhead pass.
HALF_SPAN_S = 0.25


class Sight(Record):
    toward: int
    # In body axes.
    axis: Vector
    # Of a place in the Earth's axes, in m, or of a star in inertial axes.
    direction: Vector


class Pointing(Record):
    first: Sight
    second: Sight


def _sight(axis: tuple[float, ...], at: targets.Toward, orbit: Orbit) -> Sight:
    if isinstance(at, targets.Place):
        return Sight.new(toward=PLACE, axis=unit(axis), direction=position_of(at))
    if isinstance(at, targets.Star):
        return Sight.new(
            toward=STAR, axis=unit(axis), direction=direction_to(at, days_since_j2000(orbit.epoch))
        )
    return Sight.new(toward=Toward[at.upper()], axis=unit(axis))


def pointing_of(point: targets.Point | None, orbit: Orbit | None) -> Pointing:
    if point is None or orbit is None:
        return Pointing.new()
    first = _sight(point.axis, point.at, orbit)
    if point.second_axis and point.second_at:
        return Pointing.new(first=first, second=_sight(point.second_axis, point.second_at, orbit))
    axis = (1.0, 0.0, 0.0) if abs(first.axis[1]) > 0.9 else (0.0, -1.0, 0.0)
    second = _sight(axis, "velocity" if point.at == "orbit_normal" else "orbit_normal", orbit)
    if first.toward in (SUN, STAR):  # The true normal wobbles, and would shake a satellite that can be still.
        second = Sight.new(toward=STAR, axis=axis, direction=elements_of(orbit).normal)
    return Pointing.new(first=first, second=second)


@kernel
def read_order(pointing: Pointing, order: Measurement) -> None:
    first, second = pointing.first, pointing.second
    first.toward, first.axis, first.direction = order.target_toward, order.target_axis, order.target_direction
    second.toward, second.axis = order.target_second_toward, order.target_second_axis
    second.direction = order.target_second_direction


@kernel
def _line_of_sight(sight: Sight, position: Vector, velocity: Vector, days: float) -> Vector:
    """In inertial axes."""
    if sight.toward == SUN:
        return sun_position(days) - position
    if sight.toward == PLACE:
        return turned_with_earth(sight.direction, days) - position
    if sight.toward == NADIR:
        return -position
    if sight.toward == ORBIT_NORMAL:
        return cross(position, velocity)
    return velocity if sight.toward == VELOCITY else sight.direction


@kernel
def pointing_attitude(pointing: Pointing, ephemeris: Ephemeris, time_s: float) -> Quaternion:
    """Relative to the reference frame."""
    position, velocity = position_and_velocity(ephemeris.elements, time_s)
    frame, days = inertial_to_reference(ephemeris.elements, time_s), ephemeris.epoch_days + time_s / DAY_S
    axis, second_axis = pointing.first.axis, pointing.second.axis
    target = direction_of(frame @ _line_of_sight(pointing.first, position, velocity, days))
    swung = from_rotation_vector(turn_between(axis, target))
    second = to_body(swung, frame @ _line_of_sight(pointing.second, position, velocity, days))
    along = dot(second_axis, second) - dot(second_axis, axis) * dot(second, axis)
    return turned(swung, math.atan2(dot(axis, cross(second_axis, second)), along) * axis)


@kernel
def follow(pointing: Pointing, ephemeris: Ephemeris, command: Command) -> None:
    """Write the reference for the command's time."""
    time_s = command.time_ns / NS_PER_S
    now = pointing_attitude(pointing, ephemeris, time_s)
    back = rotation_between(now, pointing_attitude(pointing, ephemeris, time_s - HALF_SPAN_S))
    ahead = rotation_between(now, pointing_attitude(pointing, ephemeris, time_s + HALF_SPAN_S))
    # Some of the papers' laws would go the long way round after a change of sign.
    command.reference_attitude = now if float(now @ command.reference_attitude) >= 0.0 else -now
    command.reference_rate_rad_s = (ahead - back) / (2.0 * HALF_SPAN_S)
    command.reference_acceleration_rad_s2 = (ahead + back) / HALF_SPAN_S**2


@kernel
def is_in_view(place: Sight, ephemeris: Ephemeris, time_s: float) -> bool:
    """Whether the satellite is above that place's horizon."""
    position, _ = position_and_velocity(ephemeris.elements, time_s)
    site = turned_with_earth(place.direction, ephemeris.epoch_days + time_s / DAY_S)
    return dot(position - site, site) > 0.0
