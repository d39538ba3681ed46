"""Wheel and sensor faults. Only the plant, the sensor models and the wheel bridge read them."""

import math
import re
import reprlib
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from satellite_ftc.files.text import did_you_mean
from satellite_ftc.scenario.section import RPM, NonNegative, Number, Positive, Section, Whole, refuse

MAX_FAULTS = 256
MAX_SENSOR_FAULTS = 64
ATTITUDE_SENSORS = ("star_tracker", "magnetometer", "sun_sensor", "horizon_1", "horizon_2")
# For each family of sensors, the key of a fault's size and its unit.
_SIZES = {
    "attitude": ("size_deg", math.radians(1.0)),
    "tachometer": ("size_rpm", RPM),
    "gyro": ("size_deg_s", math.radians(1.0)),
}
_USUAL_SIZE_DEG = 5.0

FaultKind = Literal["effectiveness", "bias", "friction", "stuck", "runaway"]


def _require_order(start_s: float, end_s: float | None) -> None:
    if end_s is not None and end_s <= start_s:
        refuse(f"must be after start_s ({start_s:g})", "end_s")


class Variation(Section):
    """Makes a fault's value change: value + sinusoid + drift + noise, kept between least and most."""

    amplitude: Number = Field(default=0.0, description="Of amplitude x sin(frequency x t + phase).")
    frequency_rad_s: NonNegative = Field(default=0.0, description="t counts from the start of the run.")
    phase_rad: Number = Field(default=0.0, description="Phase at t = 0.")
    drift_per_s: Number = Field(default=0.0, description="Change per second since start_s.")
    noise: NonNegative = Field(default=0.0, description="Gaussian, 1 sigma; the scenario's seed fixes it.")
    noise_hold_s: Positive | None = Field(
        default=None, ge=1e-6, description="Time between draws; null: every control step."
    )
    least: Number | None = Field(default=None, description="null: 0 for an effectiveness, else no limit.")
    most: Number | None = Field(default=None, description="null: 1 for an effectiveness, else no limit.")


class Fault(Section):
    """Delivered torque = effectiveness x clipped command + bias. Effectivenesses multiply and biases add.

    A stuck wheel has no effectiveness and added friction; a runaway one has no effectiveness and a bias.
    """

    wheel: Whole = Field(description="Wheels are numbered from 1.")
    kind: FaultKind = Field(description="What the fault changes.")
    value: Number = Field(
        description="The effectiveness that remains, 0 (dead) to 1; for the other kinds a torque in N m: the "
        "bias, the added Coulomb friction, the friction that seizes the rotor, or the runaway motor's."
    )
    start_s: NonNegative = Field(default=0.0, description="When it begins.")
    end_s: NonNegative | None = Field(default=None, description="When it clears, abruptly; null: never.")
    onset_rate_per_s: Positive | None = Field(
        default=None, description="It fades in as 1 - exp(-rate x (t - start)); null: abrupt."
    )
    variation: Variation | None = Field(default=None, description="null: the value is constant.")

    @property
    def limits(self) -> tuple[float, float]:
        """The range that a varying value is kept in."""
        least = -math.inf if self.kind in ("bias", "runaway") else 0.0
        most = 1.0 if self.kind == "effectiveness" else math.inf
        variation = self.variation or Variation()
        return (
            least if variation.least is None else variation.least,
            most if variation.most is None else variation.most,
        )

    @model_validator(mode="after")
    def _consistent(self) -> "Fault":
        if self.kind == "effectiveness" and not 0.0 <= self.value <= 1.0:
            refuse(f"an effectiveness is from 0 (dead) to 1 (healthy), not {self.value:g}", "value")
        _require_order(self.start_s, self.end_s)
        least, most = self.limits
        if self.kind in ("friction", "stuck") and (self.value <= 0.0 or least < 0.0):
            refuse(
                "must be above 0: it is a friction torque in N m", "value" if least >= 0.0 else "variation"
            )
        if self.kind == "effectiveness" and (least < 0.0 or most > 1.0):
            refuse("an effectiveness is from 0 to 1", "variation", "least" if least < 0.0 else "most")
        if least > most:
            refuse(f"must not be above most ({most:g})", "variation", "least")
        return self


def _family_of(sensor: str) -> str:
    return "attitude" if sensor in ATTITUDE_SENSORS else sensor.partition("_")[0]


def _known_sensor(sensor: str) -> str:
    if sensor not in (*ATTITUDE_SENSORS, "gyro") and not re.fullmatch(
        "tachometer_(0|[1-9][0-9]{0,3})", sensor
    ):
        hint = did_you_mean(sensor, (*ATTITUDE_SENSORS, "gyro", "tachometer_1"))
        raise ValueError(f"{reprlib.repr(sensor)} is not allowed.{hint}")
    return sensor


class SensorFault(Section):
    """Except in a dropout, the sensor goes on calling its samples valid."""

    sensor: Annotated[str, AfterValidator(_known_sensor)] = Field(
        description="`star_tracker`, `magnetometer`, `sun_sensor`, `horizon_1`, `horizon_2`, `gyro`, "
        "or `tachometer_K` for that of wheel K."
    )
    kind: Literal["dropout", "stuck", "outliers", "offset", "zero"] = Field(
        description="No samples, the last sample repeated, some samples wild, all off in the same way, "
        "or all 0 (only a tachometer or the gyro)."
    )
    start_s: NonNegative = Field(default=0.0, description="When it begins.")
    end_s: NonNegative | None = Field(default=None, description="When it clears; null: never.")
    size_deg: Annotated[Positive, Field(le=180)] | None = Field(
        default=None,
        description="Of an attitude sensor: an outlier's error per axis, 1 sigma, or the offset's angle; "
        f"null: {_USUAL_SIZE_DEG:g}.",
    )
    size_rpm: Number | None = Field(
        default=None, description="Of a tachometer: an outlier's error, 1 sigma, or the offset with its sign."
    )
    size_deg_s: Positive | None = Field(
        default=None, description="Of the gyro: an outlier's error per axis, 1 sigma, or the offset's length."
    )
    share: Positive = Field(default=0.01, le=1, description="Of the samples that are outliers.")

    @property
    def family(self) -> str:
        """`attitude`, `tachometer` or `gyro`."""
        return _family_of(self.sensor)

    @property
    def wheel(self) -> int | None:
        """The number of the wheel whose tachometer is at fault."""
        return int(self.sensor.partition("_")[2]) if self.family == "tachometer" else None

    @property
    def size(self) -> float:
        """In radians, or in rad/s; 0 for a fault that has none."""
        key, factor = _SIZES[self.family]
        return factor * (getattr(self, key) or 0.0)

    @model_validator(mode="before")
    @classmethod
    def _with_the_usual_angle(cls, written: Any) -> Any:
        if (
            isinstance(written, dict)
            and written.get("sensor") in ATTITUDE_SENSORS
            and written.get("size_deg") is None
        ):
            return written | {"size_deg": _USUAL_SIZE_DEG}
        return written

    @model_validator(mode="after")
    def _consistent(self) -> "SensorFault":
        _require_order(self.start_s, self.end_s)
        own, _ = _SIZES[self.family]
        for key, _ in _SIZES.values():
            if key != own and getattr(self, key) is not None:
                refuse(f"does not apply to {self.sensor}, whose faults have a {own}", key)
        if self.family == "attitude":
            if self.kind == "zero":
                refuse(
                    f"zero is for a tachometer or the gyro; {self.sensor} can be stuck or drop out", "kind"
                )
        elif self.kind not in ("outliers", "offset"):
            if getattr(self, own) is not None:
                refuse(f"does not apply to the kind {self.kind}: only outliers and offset have a size", own)
        elif not self.size:
            refuse(f"the kind {self.kind} needs this size, and it cannot be 0", own)
        elif self.kind == "outliers" and self.size < 0.0:
            refuse("must be above 0: it is the outliers' sigma", own)
        return self
