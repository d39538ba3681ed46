"""The Sun's place, the Earth's shadow and the Earth's rotation, to about 0.01 degrees."""

import math
from datetime import datetime, timezone

from satellite_ftc.attitude.directions import angle_between
from satellite_ftc.kernels.algebra import norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.orbit import EARTH_RADIUS_M

ASTRONOMICAL_UNIT_M = 1.495978707e11
SUN_RADIUS_M = 6.957e8
DAY_S = 86_400.0
EARTH_RATE_RAD_S = 7.2921159e-5
_J2000 = datetime(2000, 1, 1, 12, tzinfo=timezone.utc)


def days_since_j2000(moment: datetime) -> float:
    return (moment - _J2000).total_seconds() / DAY_S


@kernel
def sun_position(days: float) -> Vector:
    """From the Earth's centre, in inertial axes, in m."""
    anomaly = math.radians(357.529 + 0.98560028 * days)
    centre = 1.915 * math.sin(anomaly) + 0.020 * math.sin(2.0 * anomaly)
    longitude = math.radians(280.459 + 0.98564736 * days + centre)
    obliquity = math.radians(23.439 - 3.6e-7 * days)
    distance = 1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2.0 * anomaly)
    sine = math.sin(longitude)
    direction = vector(math.cos(longitude), math.cos(obliquity) * sine, math.sin(obliquity) * sine)
    return ASTRONOMICAL_UNIT_M * distance * direction


@kernel
def sidereal_angle(days: float) -> float:
    """From the equinox to the meridian of Greenwich, in radians."""
    return math.radians((280.46061837 + 360.98564736629 * days) % 360.0)


@kernel
def earth_half_angle(position: Vector) -> float:
    """The radius of the Earth's disc as the satellite sees it."""
    return math.asin(EARTH_RADIUS_M / norm(position))


@kernel
def sunlight(position: Vector, to_sun: Vector) -> float:
    """The share of the Sun's disc that a spherical Earth leaves in view. Across it, the limb is straight."""
    height = angle_between(-position, to_sun) - earth_half_angle(position)
    clear = height * norm(to_sun) / SUN_RADIUS_M
    if abs(clear) >= 1.0:
        return 1.0 if clear > 0.0 else 0.0
    return 0.5 + (math.asin(clear) + clear * math.sqrt(1.0 - clear * clear)) / math.pi
