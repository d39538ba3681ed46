"""A whole scenario, and the checks that span its sections."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from satellite_ftc.scenario.actuators import MagneticRods, Thrusters
from satellite_ftc.scenario.environment import Disturbance, NoDisturbance
from satellite_ftc.scenario.equipment import (
    check_delays,
    check_equipment,
    check_sensor_timing,
    equipment_warnings,
    users_of_the_orbit,
)
from satellite_ftc.scenario.estimation import Estimation
from satellite_ftc.scenario.faults import MAX_FAULTS, MAX_SENSOR_FAULTS, Fault, SensorFault
from satellite_ftc.scenario.flexible_modes import check_modes
from satellite_ftc.scenario.mission import Mission
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.reference import ReferenceSegment, Requirements
from satellite_ftc.scenario.schemes import Scheme, validate_scheme
from satellite_ftc.scenario.section import Attitude, Positive, Section, Triple, Whole, nanoseconds, refuse
from satellite_ftc.scenario.sensors import Sensors
from satellite_ftc.scenario.spacecraft import (
    Nominal,
    Spacecraft,
    Wheels,
    free_inertia,
    inertia_matrix,
    require_rigid_body,
)

MAX_STEPS = 10_000_000


class Initial(Section):
    """Relative to the reference frame."""

    quaternion_wxyz: Attitude = Field(
        default=(1.0, 0.0, 0.0, 0.0),
        description="Rotates body vectors into the reference frame; it is normalised.",
    )
    rate_deg_s: Triple = Field(default=(0.0, 0.0, 0.0), description="In body axes.")


class Scenario(Section):
    """A satellite, its faults and its control scheme.

    In Python, each key is a read-only attribute, such as `scenario.wheels[0].max_torque_nm`.
    """

    format: Literal[1] = Field(default=1, description="Version of this file format.")
    name: str = Field(
        default="", max_length=200, description="Shown in reports; the file's name if left out."
    )
    description: str = Field(
        default="", max_length=2000, description="Shown in reports and in the scenario list."
    )
    duration_s: Positive = Field(default=600.0, le=1e7, description="Simulated time.")
    control_rate_hz: Positive = Field(default=10.0, ge=0.01, le=10_000, description="Rate of the whole loop.")
    seed: Whole = Field(default=0, lt=2**64, description="Seeds every random stream.")
    spacecraft: Spacecraft = Field(description="The true body.")
    wheels: Wheels = Field(description="The true wheels: 3 to 16 that span three axes.")
    magnetic_rods: MagneticRods | None = Field(default=None, description="null: none fitted.")
    thrusters: Thrusters | None = Field(default=None, description="null: none fitted.")
    nominal: Nominal = Field(
        default=Nominal(), description="What the flight software believes, if not the truth."
    )
    orbit: Orbit | None = Field(default=None, description="null: the reference frame is inertial.")
    initial: Initial = Field(default=Initial(), description="The state at t = 0.")
    disturbance: Disturbance = Field(default=NoDisturbance(), description="External torque.")
    sensors: Sensors = Field(default=Sensors(), description="The sensors fitted.")
    faults: tuple[Fault, ...] = Field(default=(), max_length=MAX_FAULTS, description="Wheel faults.")
    sensor_faults: tuple[SensorFault, ...] = Field(
        default=(), max_length=MAX_SENSOR_FAULTS, description="Faults of any sensor."
    )
    mission: Mission | None = Field(default=None, description="null: the scheme is always in charge.")
    reference: tuple[ReferenceSegment, ...] = Field(default=(), description="Targets, in order of time.")
    requirements: Requirements = Field(default=Requirements(), description="The pointing specification.")
    estimation: Estimation = Field(default=Estimation(), description="The estimators.")
    scheme: Annotated[SerializeAsAny[Scheme], BeforeValidator(validate_scheme)] = Field(
        description="The control law and its settings."
    )

    @property
    def step_ns(self) -> int:
        """The control step in whole nanoseconds."""
        return nanoseconds(1.0 / self.control_rate_hz)

    @property
    def step_count(self) -> int:
        """The number of rows in the trace, from t = 0 to the duration inclusive."""
        return math.floor(self.duration_s * self.control_rate_hz + 1e-6) + 1

    @property
    def onboard(self) -> Onboard:
        return Onboard(
            step_s=self.step_ns / 1e9,
            inertia_kg_m2=self.nominal.inertia_kg_m2 or self.spacecraft.inertia_kg_m2,
            wheels=self.nominal.believed_wheels(self.wheels),
            orbit=self.orbit,
            sensors=self.nominal.believed_sensors(self.sensors),
            estimation=self.estimation,
            reference=self.reference,
            requirements=self.requirements,
            magnetic_rods=self.magnetic_rods,
            thrusters=self.thrusters,
            mission=self.mission,
        )

    @property
    def _as_fitted(self) -> Onboard:
        """With the true wheels and sensors, for the checks that they share with the believed ones."""
        return replace(self.onboard, wheels=self.wheels, sensors=self.sensors)

    @property
    def has_environment(self) -> bool:
        """Whether anything depends on the Sun, the Earth or its field."""
        return bool(users_of_the_orbit(self._as_fitted, self.disturbance))

    @property
    def warnings(self) -> list[str]:
        """Sentences to show before the run, such as that the control rate is too low for the gains."""
        return (
            self.scheme.warnings(self.onboard)
            + equipment_warnings(self.onboard)
            + self.scheme.fault_warnings(self.onboard, self.faults)
        )

    def _check_moving_parts(self) -> None:
        body = self.spacecraft
        if not (body.inertia_terms or body.flexible_modes):
            return
        least = free_inertia(body.inertia_kg_m2, self.wheels) - np.diag(body.inertia_swing_kg_m2)
        if np.linalg.eigvalsh(least)[0] <= 0.0:
            refuse("are too large: the inertia may reach zero", "spacecraft", "inertia_terms")
        if body.flexible_modes:
            check_modes(body.flexible_modes, inertia_matrix(body.inertia_kg_m2), least)

    @model_validator(mode="after")
    def _consistent(self) -> "Scenario":
        if self.step_count - 1 > MAX_STEPS:
            steps = f"{self.step_count - 1:,} steps at {self.control_rate_hz:g} Hz"
            refuse(f"needs {steps}; the limit is {MAX_STEPS:,}", "duration_s")
        if self.nominal.sensors:
            self.nominal.sensors.check_fitted(self.sensors)
        count, onboard = len(self.wheels), self.onboard
        if len(onboard.wheels) != count:
            refuse(f"lists {len(onboard.wheels)} wheels, but the satellite has {count}", "nominal", "wheels")
        for key, body in (
            ("spacecraft", (self.spacecraft.inertia_kg_m2, self.wheels)),
            ("nominal", (onboard.inertia_kg_m2, onboard.wheels)),
        ):
            if np.linalg.eigvalsh(free_inertia(*body))[0] <= 0.0:
                refuse(
                    "is impossible: it includes the wheels, yet is smaller than theirs", key, "inertia_kg_m2"
                )
        if not self.spacecraft.allow_impossible_inertia:
            require_rigid_body(onboard.inertia_kg_m2, "nominal", "inertia_kg_m2")
        self._check_moving_parts()
        for index, fault in enumerate(self.faults):
            if not 1 <= fault.wheel <= count:
                refuse(
                    f"there is no wheel {fault.wheel}: they are numbered 1 to {count}",
                    "faults",
                    index,
                    "wheel",
                )
        for index in range(1, len(self.reference)):
            if self.reference[index].start_s <= self.reference[index - 1].start_s:
                refuse("must be after the previous segment's", "reference", index, "start_s")
        if self.estimation.fault_reconstructor and not self.estimation.rate_observer:
            refuse("cannot be null: the fault_reconstructor needs it", "estimation", "rate_observer")
        check_delays(self.wheels, self.step_ns)
        check_delays(onboard.wheels, self.step_ns, "nominal")
        check_equipment(self._as_fitted, self.disturbance, self.sensor_faults)
        check_sensor_timing(onboard, "nominal")
        if self.orbit:
            self.orbit.check_lasts(self.duration_s)
        self.scheme.check(onboard)
        return self
