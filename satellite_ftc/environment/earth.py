"""Places on the Earth, and stars as seen from its equator of date."""

import math

from satellite_ftc.attitude.quaternions import from_rotation_vector, to_reference
from satellite_ftc.environment.sun import sidereal_angle
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.orbit import EARTH_RADIUS_M
from satellite_ftc.scenario.section import ARCSEC
from satellite_ftc.scenario.targets import Place, Star

_FLATTENING = 1.0 / 298.257223563
_CENTURY_DAYS = 36_525.0


def position_of(place: Place) -> tuple[float, float, float]:
    """In axes that turn with the Earth, in m."""
    latitude, longitude = math.radians(place.latitude_deg), math.radians(place.longitude_deg)
    squash = (1.0 - _FLATTENING) ** 2
    across = EARTH_RADIUS_M / math.sqrt(1.0 - (1.0 - squash) * math.sin(latitude) ** 2)
    from_axis = (across + place.altitude_m) * math.cos(latitude)
    height = (squash * across + place.altitude_m) * math.sin(latitude)
    return from_axis * math.cos(longitude), from_axis * math.sin(longitude), height


def direction_to(star: Star, days: float) -> tuple[float, float, float]:
    """In inertial axes, by the precession of IAU 1976. Nutation and aberration, 0.01 deg, are left out."""
    t = days / _CENTURY_DAYS
    zeta, z = (ARCSEC * t * (2306.2181 + t * bend) for bend in (0.30188, 1.09468))
    theta = ARCSEC * t * (2004.3109 - 0.42665 * t)
    ascension, declination = math.radians(star.right_ascension_deg) + zeta, math.radians(star.declination_deg)
    x, y = math.cos(declination) * math.cos(ascension), math.cos(declination) * math.sin(ascension)
    north = math.sin(theta) * x + math.cos(theta) * math.sin(declination)
    x = math.cos(theta) * x - math.sin(theta) * math.sin(declination)
    return x * math.cos(z) - y * math.sin(z), x * math.sin(z) + y * math.cos(z), north


@kernel
def turned_with_earth(position: Vector, days: float) -> Vector:
    """From the Earth's axes to inertial ones."""
    return to_reference(from_rotation_vector(vector(0.0, 0.0, sidereal_angle(days))), position)
