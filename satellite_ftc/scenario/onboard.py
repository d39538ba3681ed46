"""The part of a scenario that the flight software may know."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

from satellite_ftc.scenario.actuators import MagneticRods, Thrusters
from satellite_ftc.scenario.estimation import Estimation
from satellite_ftc.scenario.mission import Mission
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.reference import ReferenceSegment, Requirements
from satellite_ftc.scenario.section import unit
from satellite_ftc.scenario.sensors import AttitudeSensor, Sensors
from satellite_ftc.scenario.spacecraft import Wheel


@dataclass(frozen=True)
class Onboard:
    """Estimators and controllers are built from this alone: no faults, disturbance, seed or true state."""

    step_s: float
    inertia_kg_m2: tuple[Any, ...]
    wheels: tuple[Wheel, ...]
    orbit: Orbit | None
    sensors: Sensors
    estimation: Estimation
    reference: tuple[ReferenceSegment, ...]
    requirements: Requirements
    magnetic_rods: MagneticRods | None
    thrusters: Thrusters | None
    mission: Mission | None

    @property
    def knows_wheel_speeds(self) -> bool:
        """With no tachometer and unknown friction, an estimated speed drifts without bound."""
        diagnosis = self.estimation.diagnosis
        return self.sensors.tachometer is not None or not (diagnosis and diagnosis.friction_tolerance)

    @property
    def hold_axis(self) -> tuple[float, ...]:
        targets = self.mission.targets if self.mission else self.reference
        axes = [target.point.axis for target in targets if target.point]
        return unit(self.requirements.hold_axis or next(iter(axes), (0.0, 0.0, 1.0)))

    def steps_in(self, seconds: float) -> int:
        return round(seconds / self.step_s)

    def period_steps(self, sensor: AttitudeSensor) -> int:
        """A sensor's period, rounded to whole steps."""
        return max(1, self.steps_in(1.0 / sensor.rate_hz)) if sensor.rate_hz else 1

    def period_s(self, sensor: AttitudeSensor) -> float:
        """The mean time between a sensor's samples, which is at least a step."""
        return float(1 / self.samples_per_step(sensor)) * self.step_s

    def samples_per_step(self, sensor: AttitudeSensor) -> Fraction:
        """At most 1. A step is rounded to nanoseconds, and that must not make a due sample miss its step."""
        share = min(1.0, sensor.rate_hz * self.step_s) if sensor.rate_hz else 1.0
        rounding = share * 1e-9 * (1.0 + 0.5 / self.step_s)
        simplest_first = (Fraction(share).limit_denominator(10**digits) for digits in count())
        return next(simple for simple in simplest_first if abs(simple - share) <= rounding)
