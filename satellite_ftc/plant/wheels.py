"""The torque that simulated wheels deliver."""

import math
from collections.abc import Sequence

import numpy as np

from satellite_ftc.dynamics.body import Rotor, follow_command, friction_torque, speed_limited_torque
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, normal
from satellite_ftc.kernels.records import Record
from satellite_ftc.plant.tolerances import draws, scale_factors
from satellite_ftc.scenario.section import unit
from satellite_ftc.scenario.spacecraft import Wheel


class WheelState(Record):
    # About the spin axis, against inertial space.
    momentum: float
    motor_torque: float
    # On the body, held over the current substep.
    torque: float


def wheels_as_built(wheels: Sequence[Wheel], seed: int) -> list[Wheel]:
    """The stated wheels, with the misalignment and the friction that this seed draws."""
    built = []
    for number, wheel in enumerate(wheels, 1):
        changes: dict[str, object] = {}
        if wheel.misalignment_deg:
            axis, angle = np.array(unit(wheel.axis)), math.radians(wheel.misalignment_deg)
            aside = unit(tuple(np.cross(axis, draws(seed, f"wheel {number} axis"))))
            changes["axis"] = tuple(math.cos(angle) * axis + math.sin(angle) * np.array(aside))
        if wheel.friction_tolerance:
            dry, viscous, _ = scale_factors(seed, f"wheel {number} friction", wheel.friction_tolerance)
            changes["coulomb_friction_nm"] = dry * wheel.coulomb_friction_nm
            changes["static_friction_nm"] = dry * (wheel.static_friction_nm or wheel.coulomb_friction_nm)
            changes["viscous_friction_nm_s"] = viscous * wheel.viscous_friction_nm_s
        built.append(wheel.model_copy(update=changes))
    return built


@kernel
def drive_wheel(
    rotor: Rotor,
    state: WheelState,
    command: float,
    effectiveness: float,
    bias: float,
    added_friction: float,
    speed: float,
    noise: Stream,
    dt: float,
) -> float:
    """The mean torque on the body over `dt`."""
    clipped = clamp(command, -rotor.max_torque, rotor.max_torque)
    motor, state.motor_torque = follow_command(rotor, state.motor_torque, clipped, dt)
    drive = effectiveness * rotor.torque_scale * motor + bias
    if rotor.torque_noise > 0.0:
        drive += rotor.torque_noise / math.sqrt(dt) * normal(noise)
    friction = friction_torque(rotor, rotor.coulomb_friction + added_friction, speed, drive, dt)
    least, greatest = speed_limited_torque(rotor, speed, dt)
    return clamp(drive + friction, least, greatest)
