"""A satellite as it might be built, drawn around a scenario that then serves as its data sheet."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from satellite_ftc.campaign.dispersions import inertia_with_error
from satellite_ftc.campaign.random_faults import MOST_DRAWS, log_uniform, random_stream
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.yaml_files import dotted
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.sensors import Sensors, key_of
from satellite_ftc.scenario.spacecraft import Wheel

# Factors on what is stated.
INERTIA_SCALE = (0.85, 1.15)
ROTOR_INERTIA = (0.92, 1.08)
TORQUE_SCALE = (0.93, 1.07)
# These are uniform in their logarithm.
STATED_IMPERFECTION = (0.5, 2.0)
SENSOR_NOISE = (0.5, 2.5)
TACHOMETER_NOISE = (0.5, 3.0)
# Wheels of one make are alike, and differ from each other by these factors.
FRICTION_SCATTER = (0.7, 1.3)
LAG_SCATTER = (0.8, 1.2)
# After its scale, the inertia is off by up to this share about its worst axis.
INERTIA_SHAPE_ERROR = 0.08

# Where nothing is stated. Friction and noise are shares of the torque limit, viscous friction at top speed.
COULOMB_SHARE = (0.003, 0.04)
VISCOUS_SHARE = (0.01, 0.08)
NOISE_SHARE_SQRT_S = (3e-5, 5e-4)
# What static friction adds, as a share of the Coulomb friction.
STICTION_SHARE = (0.0, 0.5)
LAG_S = (0.01, 0.2)
DELAY_S = (0.0, 0.15)
MISALIGNMENT_DEG = (0.0, 1.0)


def draw_as_built(design: Scenario) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with a drawn satellite and the design's beliefs, and the drawn keys."""
    onboard, random = design.onboard, random_stream(design.seed, "as built")
    sheet = {
        "nominal.inertia_kg_m2": onboard.inertia_kg_m2,
        "nominal.wheels": onboard.wheels,
        "nominal.sensors": onboard.sensors,
        # Or the plant would draw again, around the friction that is recorded.
        "wheels.*.friction_tolerance": 0.0,
    }
    for _ in range(MOST_DRAWS):
        shape = inertia_with_error(
            random, design.spacecraft.inertia_kg_m2, random.uniform(0.0, INERTIA_SHAPE_ERROR)
        )
        drawn = {"spacecraft.inertia_kg_m2": (random.uniform(*INERTIA_SCALE) * shape).tolist()}
        drawn |= dict(_sensor_noises(random, design.sensors)) | dict(_wheels(random, design.wheels))
        try:
            return with_overrides(design, sheet | drawn), drawn
        except InputError as refusal:
            reason = refusal
    raise InputError(f"as_built: none of {MOST_DRAWS} draws gave a valid scenario. The last: {reason}")


def _sensor_noises(random: np.random.Generator, sensors: Sensors) -> Iterator[tuple[str, float]]:
    fitted = [(dotted(key_of(kind)), sensor, SENSOR_NOISE) for kind, sensor in sensors.fitted.items()]
    others = [
        ("sensors.tachometer", sensors.tachometer, TACHOMETER_NOISE),
        ("sensors.gyro", sensors.gyro, SENSOR_NOISE),
    ]
    for section, sensor, factors in (*fitted, *others):
        factor = log_uniform(random, *factors)
        for key, stated in sensor or ():
            if stated and "noise" in key.split("_"):
                yield f"{section}.{key}", factor * stated


def _wheels(random: np.random.Generator, wheels: tuple[Wheel, ...]) -> Iterator[tuple[str, float]]:
    # Where this make of wheel lies in each range, from 0 to 1.
    dry, viscous, noise, lag, delay = random.random(5).tolist()
    for index, wheel in enumerate(wheels):
        torque, top_speed = wheel.max_torque_nm, wheel.max_speed_rpm * RPM
        keys = {
            "torque_scale": wheel.torque_scale * random.uniform(*TORQUE_SCALE),
            "misalignment_deg": _imperfection(random.random(), wheel.misalignment_deg, MISALIGNMENT_DEG),
            "delay_s": _imperfection(delay, wheel.delay_s, DELAY_S),
            "lag_s": _imperfection(lag, wheel.lag_s, LAG_S) * random.uniform(*LAG_SCATTER),
            "torque_noise_nm_sqrt_s": _imperfection(
                noise, wheel.torque_noise_nm_sqrt_s, NOISE_SHARE_SQRT_S, torque
            ),
        }
        if not wheel.ideal:
            coulomb = _imperfection(dry, wheel.coulomb_friction_nm, COULOMB_SHARE, torque)
            drag = _imperfection(viscous, wheel.viscous_friction_nm_s, VISCOUS_SHARE, torque / top_speed)
            coulomb, drag = (friction * random.uniform(*FRICTION_SCATTER) for friction in (coulomb, drag))
            stiction = (wheel.static_friction_nm or wheel.coulomb_friction_nm) - wheel.coulomb_friction_nm
            keys |= {
                "inertia_kg_m2": wheel.inertia_kg_m2 * random.uniform(*ROTOR_INERTIA),
                "coulomb_friction_nm": coulomb,
                "static_friction_nm": coulomb
                + _imperfection(random.random(), stiction, STICTION_SHARE, coulomb),
                "viscous_friction_nm_s": drag,
            }
        yield from ((f"wheels.{index}.{key}", value) for key, value in keys.items())


def _imperfection(place: float, stated: float, usual: tuple[float, float], unit: float = 1.0) -> float:
    """Around the stated value, or else in the usual range. A range that starts at 0 is linear."""
    low, high = STATED_IMPERFECTION if stated else usual
    return (stated or unit) * (low * math.pow(high / low, place) if low else place * high)
