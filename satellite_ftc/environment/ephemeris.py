"""Everything that depends on the place in orbit alone, at any time, in the axes of the reference frame.

It is evaluated every second and interpolated in between, which is good to a few parts in a million.
"""

import math

from satellite_ftc.attitude.directions import direction_of
from satellite_ftc.environment.magnetic_field import FieldModel, field_model_of, magnetic_field
from satellite_ftc.environment.orbit import (
    Elements,
    elements_of,
    inertial_to_reference,
    position_and_velocity,
)
from satellite_ftc.environment.sun import (
    DAY_S,
    EARTH_RATE_RAD_S,
    days_since_j2000,
    sidereal_angle,
    sun_position,
    sunlight,
)
from satellite_ftc.kernels.algebra import cross
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector
from satellite_ftc.kernels.values import matrix, vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.orbit import FIELD_DEGREE, Orbit

YEAR_DAYS = 365.25


class Surroundings(Record):
    # From the Earth's centre, in m.
    position: Vector
    # Against an atmosphere that turns with the Earth, in m/s.
    velocity: Vector
    # From the satellite, in m.
    to_sun: Vector
    sunlight: float
    field: Vector


class Ephemeris(Record):
    elements: Elements
    epoch_days: float
    field_model: FieldModel
    # `before` holds at this whole second, and `after` a second later.
    second: float
    before: Surroundings
    after: Surroundings
    now: Surroundings


def ephemeris_of(orbit: Orbit | None, field_degree: int = FIELD_DEGREE) -> Ephemeris:
    """The schema lets only parts that never look at their ephemeris go without an orbit."""
    if orbit is None:
        return Ephemeris.new()
    days = days_since_j2000(orbit.epoch)
    model = field_model_of(2000.0 + days / YEAR_DAYS, field_degree) if field_degree else FieldModel.new()
    return Ephemeris.new(elements=elements_of(orbit), epoch_days=days, field_model=model, second=-math.inf)


def onboard_ephemeris(onboard: Onboard) -> Ephemeris:
    magnetometer = onboard.sensors.magnetometer
    return ephemeris_of(onboard.orbit, magnetometer.model_degree if magnetometer else FIELD_DEGREE)


@kernel
def _evaluate(ephemeris: Ephemeris, time_s: float, result: Surroundings) -> None:
    days = ephemeris.epoch_days + time_s / DAY_S
    position, velocity = position_and_velocity(ephemeris.elements, time_s)
    to_reference = inertial_to_reference(ephemeris.elements, time_s)
    angle = sidereal_angle(days)
    cosine, sine, pole = math.cos(angle), math.sin(angle), vector(0.0, 0.0, 1.0)
    to_earth = matrix(vector(cosine, sine, 0.0), vector(-sine, cosine, 0.0), pole)
    result.position = to_reference @ position
    result.velocity = to_reference @ (velocity - cross(EARTH_RATE_RAD_S * pole, position))
    result.to_sun = to_reference @ (sun_position(days) - position)
    result.sunlight = sunlight(result.position, result.to_sun)
    result.field = to_reference @ (to_earth.T @ magnetic_field(ephemeris.field_model, to_earth @ position))


@kernel
def _blend(before: Surroundings, after: Surroundings, share: float, result: Surroundings) -> None:
    result.position = before.position + share * (after.position - before.position)
    result.velocity = before.velocity + share * (after.velocity - before.velocity)
    result.to_sun = before.to_sun + share * (after.to_sun - before.to_sun)
    result.sunlight = before.sunlight + share * (after.sunlight - before.sunlight)
    result.field = before.field + share * (after.field - before.field)


@kernel
def move_to(ephemeris: Ephemeris, time_s: float) -> None:
    """Make `ephemeris.now` hold at this time since the epoch."""
    second = float(math.floor(time_s))
    if second != ephemeris.second:
        if second == ephemeris.second + 1.0:
            _blend(ephemeris.after, ephemeris.after, 0.0, ephemeris.before)
        else:
            _evaluate(ephemeris, second, ephemeris.before)
        _evaluate(ephemeris, second + 1.0, ephemeris.after)
        ephemeris.second = second
    _blend(ephemeris.before, ephemeris.after, time_s - second, ephemeris.now)


@kernel
def nadir(surroundings: Surroundings) -> Vector:
    return -direction_of(surroundings.position)
