"""The sensors that are fitted."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from satellite_ftc.core.signals import Sensor
from satellite_ftc.scenario.orbit import FIELD_DEGREE
from satellite_ftc.scenario.section import (
    RPM,
    Attitude,
    Direction,
    NonNegative,
    Positive,
    Section,
    Triple,
    Whole,
    refuse,
)

MAX_LATENCY_STEPS = 255
_NOISE = "White noise per axis and sample, 1 sigma."
_BIAS = "Constant error per axis, 1 sigma. The seed draws it; the flight software knows only this."
_RATE = "It samples in the first step at or after each due time; null: every step."

Cone = Annotated[NonNegative, Field(le=180)]
Rate = Annotated[Positive, Field(ge=1e-3)]


class AttitudeSensor(Section):
    rate_hz: Rate | None = Field(default=1.0, description=_RATE)
    latency_s: NonNegative = Field(default=0.0, description="Age of a sample on arrival, in whole steps.")

    @property
    def is_noisy(self) -> bool:
        return any(value for key, value in self if key.startswith("noise_"))


class StarTracker(AttitudeSensor):
    rate_hz: Rate | None = Field(default=None, description=_RATE)
    noise_arcsec: NonNegative = Field(default=35.0, description=_NOISE)
    roll_noise_arcsec: NonNegative | None = Field(
        default=None, description="Noise about the boresight; null: as about the other axes."
    )
    bias_arcsec: NonNegative = Field(default=0.0, description=_BIAS)
    boresight: Direction = Field(default=(0.0, 0.0, -1.0), description="Where it looks, in body axes.")
    sun_exclusion_deg: Cone = Field(
        default=0.0, description="Blind with the Sun this close to the boresight."
    )
    earth_exclusion_deg: Cone | None = Field(
        default=None, description="Blind with the Earth's limb this close; null: the Earth never blinds it."
    )
    max_rate_deg_s: Positive | None = Field(default=None, description="Blind above this; null: no limit.")

    @property
    def can_be_blinded(self) -> bool:
        return self.sun_exclusion_deg > 0.0 or self.earth_exclusion_deg is not None


class Magnetometer(AttitudeSensor):
    """It cannot read while a magnetic rod is on."""

    noise_nt: NonNegative = Field(default=50.0, description=_NOISE)
    bias_nt: NonNegative = Field(default=100.0, description=_BIAS)
    mounting_wxyz: Attitude = Field(
        default=(1.0, 0.0, 0.0, 0.0), description="Rotates the sensor's axes into the body's."
    )
    range_nt: Positive = Field(default=100_000.0, description="No reading if an axis would exceed this.")
    model_degree: Whole = Field(
        default=10, ge=1, le=FIELD_DEGREE, description="Of the onboard field model; the true field has 13."
    )


class SunSensor(AttitudeSensor):
    """Two axes. It reads while the Sun is in view and more than half of it is above the limb."""

    noise_deg: NonNegative = Field(default=0.5, le=20, description=_NOISE)
    bias_deg: NonNegative = Field(default=0.3, le=20, description=_BIAS)
    boresight: Direction = Field(default=(0.0, 0.0, -1.0), description="Where it looks, in body axes.")
    half_view_deg: Cone = Field(default=60.0, description="Half of the field of view.")


class HorizonSensor(AttitudeSensor):
    """It gives the direction of the Earth's centre while the limb is in view."""

    noise_deg: NonNegative = Field(default=0.1, le=20, description=_NOISE)
    bias_deg: NonNegative = Field(default=0.05, le=20, description=_BIAS)
    boresight: Direction = Field(description="Where it looks, in body axes: at the limb.")
    half_view_deg: Cone = Field(default=20.0, description="Half of the field of view.")
    sun_exclusion_deg: Cone = Field(
        default=10.0, description="Blind with the Sun this close to the boresight."
    )


class Tachometer(Section):
    noise_rpm: NonNegative = Field(default=0.5, description="White noise per sample, 1 sigma.")
    step_rpm: NonNegative = Field(default=1.0, description="Resolution; 0: not quantised.")

    @property
    def sigma_rad_s(self) -> float:
        """Noise and quantisation together."""
        return RPM * math.sqrt(self.noise_rpm**2 + self.step_rpm**2 / 12.0)


class Gyro(Section):
    """reading = (1 + scale error + scale noise) x (inertial rate + bias) + noise, on each body axis."""

    noise_deg_s: NonNegative = Field(default=0.0, description="White noise per sample, 1 sigma.")
    bias_deg_h: Triple = Field(default=(0.0, 0.0, 0.0), description="The bias at t = 0.")
    bias_walk_deg_h_per_sqrt_s: NonNegative = Field(default=0.0, description="Random walk of the bias.")
    scale_error: Triple = Field(default=(0.0, 0.0, 0.0), description="Constant; 0.001 is 0.1 %.")
    scale_noise: NonNegative = Field(default=0.0, description="Drawn anew for each sample, 1 sigma.")


class Sensors(Section):
    star_tracker: StarTracker | None = Field(default=StarTracker(), description="null: none fitted.")
    magnetometer: Magnetometer | None = Field(default=None, description="null: none fitted.")
    sun_sensor: SunSensor | None = Field(default=None, description="null: none fitted.")
    horizon_sensors: tuple[HorizonSensor, ...] = Field(default=(), max_length=2, description="Up to two.")
    tachometer: Tachometer | None = Field(
        default=Tachometer(), description="One on each wheel; null: none fitted."
    )
    gyro: Gyro | None = Field(default=None, description="null: none fitted. The diagnosis fuses it.")

    @property
    def see_directions(self) -> bool:
        """Whether any is fitted that needs the onboard ephemeris."""
        return bool(self.magnetometer or self.sun_sensor or self.horizon_sensors)

    @property
    def fitted(self) -> dict[Sensor, AttitudeSensor]:
        """The attitude sensors."""
        listed = zip(Sensor, (self.star_tracker, self.magnetometer, self.sun_sensor, *self.horizon_sensors))
        return {kind: sensor for kind, sensor in listed if sensor}

    @model_validator(mode="after")
    def _fix_an_attitude(self) -> "Sensors":
        kinds = sum(map(bool, (self.magnetometer, self.sun_sensor, self.horizon_sensors)))
        if not self.star_tracker and kinds < 2:
            others = "magnetometer, sun_sensor and horizon_sensors"
            refuse(
                f"cannot be null unless two of {others} are fitted: one direction is no attitude",
                "star_tracker",
            )
        return self


def key_of(kind: Sensor) -> tuple[str | int, ...]:
    """Where a sensor stands in a scenario."""
    if kind >= Sensor.HORIZON_1:
        return "sensors", "horizon_sensors", int(kind == Sensor.HORIZON_2)
    return "sensors", str(kind.name).lower()
