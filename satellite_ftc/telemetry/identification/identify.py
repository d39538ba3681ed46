"""Runs every fit on a log, and gathers the figures."""

from dataclasses import dataclass, replace

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.estimation import Diagnosis
from satellite_ftc.telemetry.identification.body import ROTOR_KEY, BodyResult, identify_body
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.motion import motion_from, sensor_noises
from satellite_ftc.telemetry.identification.observations import Observations
from satellite_ftc.telemetry.identification.shared_noise import with_shared_noise
from satellite_ftc.telemetry.identification.wheels import WheelResult, identify_wheel


@dataclass(frozen=True)
class Identification:
    seen: Observations
    wheels: list[WheelResult]
    body: BodyResult
    #: By their keys under a scenario's `sensors`.
    sensors: dict[str, Figure]

    @property
    def rotor_tolerance(self) -> float:
        """The relative sigma of a stated rotor inertia, which no fit can check and every torque shares."""
        return (self.seen.stated.estimation.diagnosis or Diagnosis()).rotor_inertia_tolerance

    def parts(self) -> dict[str, dict[str, Figure]]:
        """Every figure, under the name of what it belongs to."""
        wheels = {f"wheel {wheel.number}": wheel.figures for wheel in self.wheels}
        return wheels | {"body": self.body.inertia, "sensors": self.sensors}


def identify(seen: Observations) -> Identification:
    if not seen.speeds:
        raise InputError(
            f"{seen.source}: no wheel speeds are logged, and every fit needs them. "
            "A mapping names them under wheel_speeds, and a run needs sensors.tachometer."
        )
    with np.errstate(under="ignore"):
        motion = motion_from(seen.stated, seen.attitude, seen.gyro)
        body = identify_body(seen, motion)
        wheels = []
        for number, of_body in body.wheels.items():
            wheel, rotor = identify_wheel(seen, number, motion), of_body[ROTOR_KEY]
            wheel = wheel.rescaled(rotor.adopted / rotor.stated)
            wheels.append(replace(wheel, figures=wheel.figures | of_body))
    return Identification(seen, with_shared_noise(wheels, seen.stated.wheels), body, sensor_noises(seen))
