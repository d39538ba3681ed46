"""Gravity-gradient, aerodynamic, solar-pressure and residual-dipole torques, in body axes.

The satellite is a box. The forces on its faces add up to one force at its centre, so the torque of air and
light comes from the offset of the centre of mass alone.
"""

import math

from satellite_ftc.attitude.directions import direction_of
from satellite_ftc.attitude.quaternions import to_body
from satellite_ftc.environment.ephemeris import Surroundings
from satellite_ftc.environment.sun import ASTRONOMICAL_UNIT_M
from satellite_ftc.kernels.algebra import cross, dot, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Quaternion, Vector
from satellite_ftc.kernels.values import components, vector
from satellite_ftc.scenario.environment import OrbitalDisturbance
from satellite_ftc.scenario.orbit import EARTH_GRAVITY_M3_S2, EARTH_RADIUS_M

# 1361 W/m2 over the speed of light, at one astronomical unit.
SOLAR_PRESSURE_PA = 4.54e-6
# The exponential atmosphere for mean solar activity: density in kg/m3 by altitude in km.
_DENSITIES = {
    100: 5.297e-7,
    120: 2.438e-8,
    150: 2.070e-9,
    200: 2.789e-10,
    250: 7.248e-11,
    300: 2.418e-11,
    400: 3.725e-12,
    500: 6.967e-13,
    600: 1.454e-13,
    700: 3.614e-14,
    800: 1.170e-14,
    900: 5.245e-15,
    1000: 3.019e-15,
}
_ALTITUDES, _LOG_DENSITIES = tuple(_DENSITIES), tuple(map(math.log, _DENSITIES.values()))


class Exposure(Record):
    # Zero where the gravity gradient is switched off.
    inertia: Matrix
    # Of the faces normal to each axis.
    areas: Vector
    # From the centre of mass to the centre of the box.
    arm: Vector
    drag_factor: float
    solar_pressure: float
    specular: float
    diffuse: float
    dipole: Vector


def exposure_of(settings: OrbitalDisturbance, inertia: Matrix) -> Exposure:
    x, y, z = settings.size_m
    return Exposure.new(
        inertia=inertia * settings.gravity_gradient,
        areas=(y * z, x * z, x * y),
        arm=[-offset for offset in settings.centre_of_mass_m],
        drag_factor=settings.drag_coefficient * settings.density_scale,
        solar_pressure=SOLAR_PRESSURE_PA * settings.solar_pressure,
        specular=settings.specular_reflectance,
        diffuse=settings.diffuse_reflectance,
        dipole=settings.residual_dipole_am2,
    )


@kernel
def air_density(altitude_km: float) -> float:
    """In kg/m3."""
    k = 0
    while k + 2 < len(_ALTITUDES) and altitude_km > _ALTITUDES[k + 1]:
        k += 1
    share = (altitude_km - _ALTITUDES[k]) / (_ALTITUDES[k + 1] - _ALTITUDES[k])
    return math.exp(_LOG_DENSITIES[k] + share * (_LOG_DENSITIES[k + 1] - _LOG_DENSITIES[k]))


@kernel
def gravity_gradient_torque(inertia: Matrix, position: Vector) -> Vector:
    return 3.0 * EARTH_GRAVITY_M3_S2 / norm(position) ** 5 * cross(position, inertia @ position)


@kernel
def _projected_areas(exposure: Exposure, direction: Vector) -> Vector:
    x, y, z = components(direction)
    return exposure.areas * vector(abs(x), abs(y), abs(z))


@kernel
def aerodynamic_torque(exposure: Exposure, velocity: Vector, density: float) -> Vector:
    swept_volume = sum(components(_projected_areas(exposure, velocity)))
    return cross(exposure.arm, -0.5 * exposure.drag_factor * density * swept_volume * velocity)


@kernel
def solar_torque(exposure: Exposure, to_sun: Vector, sunlight: float) -> Vector:
    sun = direction_of(to_sun)
    lit = _projected_areas(exposure, sun)
    pressure = exposure.solar_pressure * sunlight * ASTRONOMICAL_UNIT_M**2 / dot(to_sun, to_sun)
    along_sun = (1.0 - exposure.specular) * sum(components(lit))
    along_normals = 2.0 * (exposure.specular * lit + exposure.diffuse / 3.0 * exposure.areas)
    return cross(exposure.arm, -pressure * (along_sun + along_normals) * sun)


@kernel
def environment_torque(exposure: Exposure, surroundings: Surroundings, attitude: Quaternion) -> Vector:
    density = air_density(1e-3 * (norm(surroundings.position) - EARTH_RADIUS_M))
    return (
        gravity_gradient_torque(exposure.inertia, to_body(attitude, surroundings.position))
        + aerodynamic_torque(exposure, to_body(attitude, surroundings.velocity), density)
        + solar_torque(exposure, to_body(attitude, surroundings.to_sun), surroundings.sunlight)
        + cross(exposure.dipole, to_body(attitude, surroundings.field))
    )
