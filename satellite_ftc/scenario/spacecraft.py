"""The body and its wheels, as they are and as the flight software believes them to be."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from satellite_ftc.kernels.types import MAX_WHEELS, Floats
from satellite_ftc.scenario.believed_sensors import BelievedSensors
from satellite_ftc.scenario.flexible_modes import MAX_MODES, FlexibleMode
from satellite_ftc.scenario.oscillation import MAX_HARMONICS, Oscillation
from satellite_ftc.scenario.section import (
    Direction,
    NonNegative,
    Number,
    Positive,
    Section,
    Triple,
    refuse,
    unit,
)
from satellite_ftc.scenario.sensors import Sensors

Rows = Annotated[tuple[Triple, ...], Field(min_length=3, max_length=3)]
_ROWS: TypeAdapter[Any] = TypeAdapter(Rows, config={"allow_inf_nan": False})
_DIAGONAL: TypeAdapter[Any] = TypeAdapter(Triple, config={"allow_inf_nan": False})
# Below this smallest singular value of the axes, a torque would need a thousand times its size.
LEAST_SPAN = 1e-3
MAX_DELAY_STEPS = 2000


def inertia_matrix(inertia: Sequence[Any]) -> Floats:
    values = np.array(inertia, dtype=np.float64)
    return np.diag(values) if values.ndim == 1 else 0.5 * (values + values.T)


def _positive_inertia(written: Any, _union: Any) -> Any:
    # Choosing the form here gives one error, where the union would give one for each form.
    is_list = isinstance(written, list | tuple | np.ndarray)
    has_rows = is_list and any(isinstance(item, list | tuple | np.ndarray) for item in written)
    inertia = (_ROWS if has_rows else _DIAGONAL).validate_python(written)
    values = np.array(inertia)
    if np.abs(values - values.T).max() > 1e-9 * np.abs(values).max():
        raise ValueError("is impossible: an inertia matrix is symmetric")
    moments = np.linalg.eigvalsh(inertia_matrix(inertia))
    if moments[0] <= 0.0:
        raise ValueError(f"is impossible: the principal moments ({_listed(moments)}) must be positive")
    return inertia


def _listed(moments: Iterable[float]) -> str:
    return ", ".join(f"{moment:.6g}" for moment in moments)


def require_rigid_body(inertia: Sequence[Any], *key: str) -> None:
    moments = np.linalg.eigvalsh(inertia_matrix(inertia))
    if moments[2] > (moments[0] + moments[1]) * (1.0 + 1e-9):
        cause = f"no principal moment ({_listed(moments)}) may exceed the sum of the other two"
        refuse(f"is impossible: {cause}", *key)


Inertia = Annotated[Triple | Rows, WrapValidator(_positive_inertia)]


class InertiaHarmonic(Oscillation):
    amplitude_kg_m2: Triple = Field(description="Amplitude of each diagonal element.")


class Spacecraft(Section):
    inertia_kg_m2: Inertia = Field(description="A diagonal, or 3 rows of 3. It includes the locked wheels.")
    inertia_terms: tuple[InertiaHarmonic, ...] = Field(
        default=(),
        max_length=MAX_HARMONICS,
        description="Sinusoids added to it, unknown to the flight software.",
    )
    flexible_modes: tuple[FlexibleMode, ...] = Field(
        default=(),
        max_length=MAX_MODES,
        description="Panels and slosh, unknown to the flight software. The inertia includes them, locked.",
    )
    allow_impossible_inertia: bool = Field(
        default=False,
        description="Accept a principal moment above the sum of the other two, as papers print.",
    )

    @model_validator(mode="after")
    def _is_a_rigid_body(self) -> "Spacecraft":
        if not self.allow_impossible_inertia:
            require_rigid_body(self.inertia_kg_m2, "inertia_kg_m2")
        return self

    @property
    def inertia_swing_kg_m2(self) -> Floats:
        """The most that the sinusoids can take from each diagonal element."""
        return sum((np.abs(term.amplitude_kg_m2) for term in self.inertia_terms), np.zeros(3))


class Wheel(Section):
    axis: Direction = Field(description="Spin axis in the body frame; it is normalised.")
    inertia_kg_m2: Positive = Field(default=0.01, description="Rotor inertia about the spin axis.")
    max_torque_nm: Positive = Field(default=0.1, description="Commands are clipped to this.")
    max_speed_rpm: Positive = Field(default=3820.0, description="At this speed the wheel can only brake.")
    initial_speed_rpm: Number = Field(default=0.0, description="Relative to the body.")
    coulomb_friction_nm: NonNegative = Field(default=0.0, description="Friction that opposes any spin.")
    viscous_friction_nm_s: NonNegative = Field(default=0.0, description="Friction per rad/s of spin.")
    static_friction_nm: NonNegative | None = Field(
        default=None, description="Torque that frees a wheel at rest; null: the Coulomb friction."
    )
    stribeck_speed_rpm: Positive = Field(
        default=1.0, description="Static friction fades into Coulomb friction as exp(-(speed / this)^2)."
    )
    friction_tolerance: NonNegative = Field(
        default=0.0, le=0.5, description="Relative error of the stated friction, 1 sigma; the seed draws it."
    )
    misalignment_deg: NonNegative = Field(
        default=0.0, le=10, description="The true axis is this far from the stated one; the seed draws where."
    )
    delay_s: NonNegative = Field(
        default=0.0,
        description=f"Dead time from a command to the motor, before the lag; up to {MAX_DELAY_STEPS} steps.",
    )
    lag_s: NonNegative = Field(
        default=0.0, description="Time constant with which the motor follows a command."
    )
    torque_scale: Positive = Field(
        default=1.0, le=10, description="True over stated torque: it multiplies the clipped command."
    )
    torque_noise_nm_sqrt_s: NonNegative = Field(default=0.0, description="Density of white torque noise.")
    ideal: bool = Field(
        default=False,
        description="A pure torque source, such as a thruster pair: no rotor, speed, tachometer or friction.",
    )

    @property
    def rotor_inertia_kg_m2(self) -> float:
        return 0.0 if self.ideal else self.inertia_kg_m2

    @model_validator(mode="after")
    def _starts_within_limit(self) -> "Wheel":
        if abs(self.initial_speed_rpm) > self.max_speed_rpm:
            refuse(f"exceeds max_speed_rpm ({self.max_speed_rpm:g})", "initial_speed_rpm")
        for key in (
            "initial_speed_rpm",
            "coulomb_friction_nm",
            "viscous_friction_nm_s",
            "static_friction_nm",
        ):
            if self.ideal and getattr(self, key):
                refuse("must be 0: an ideal actuator has no rotor", key)
        if self.static_friction_nm is not None and self.static_friction_nm < self.coulomb_friction_nm:
            refuse(f"is below coulomb_friction_nm ({self.coulomb_friction_nm:g})", "static_friction_nm")
        return self


def wheel_axes(wheels: Sequence[Wheel]) -> Floats:
    """Unit axes, a row per wheel."""
    return np.array([unit(wheel.axis) for wheel in wheels])


def free_inertia(inertia: Sequence[Any], wheels: Sequence[Wheel]) -> Floats:
    """The inertia that resists a torque while the rotors spin freely."""
    axes = wheel_axes(wheels)
    rotors: Floats = axes.T @ np.diag([wheel.rotor_inertia_kg_m2 for wheel in wheels]) @ axes
    return inertia_matrix(inertia) - rotors


def _spanning(wheels: tuple[Wheel, ...]) -> tuple[Wheel, ...]:
    if not 3 <= len(wheels) <= MAX_WHEELS:
        raise ValueError(f"needs 3 to {MAX_WHEELS} wheels, not {len(wheels)}")
    _, singular_values, directions = np.linalg.svd(wheel_axes(wheels))
    if singular_values[2] < LEAST_SPAN:
        missing = ", ".join(f"{value + 0.0:.3g}" for value in directions[2].round(6))
        raise ValueError(f"the wheels do not span three axes: none gives torque about [{missing}]")
    return wheels


Wheels = Annotated[tuple[Wheel, ...], AfterValidator(_spanning)]


class Nominal(Section):
    """What the flight software believes, where that differs from the truth."""

    inertia_kg_m2: Inertia | None = Field(default=None, description="Believed inertia; null: the true one.")
    wheels: Wheels | None = Field(default=None, description="Believed wheels; null: the true ones, at rest.")
    sensors: BelievedSensors | None = Field(
        default=None, description="Believed sensors; null: the fitted ones."
    )

    def believed_wheels(self, true: tuple[Wheel, ...]) -> tuple[Wheel, ...]:
        """No data sheet says how fast a wheel spins at the start."""
        return self.wheels or tuple(wheel.model_copy(update={"initial_speed_rpm": 0.0}) for wheel in true)

    def believed_sensors(self, fitted: Sensors) -> Sensors:
        return (self.sensors or BelievedSensors()).over(fitted)
