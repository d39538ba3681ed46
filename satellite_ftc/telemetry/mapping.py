"""The mapping file: where a bag or a CSV file keeps attitude, wheel commands and wheel speeds."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.scenario.section import RPM, Number, Section, refuse

#: In a name, this stands for each wheel's number, or for w, x, y and z.
EACH = "{}"
NS_PER = {"s": NS_PER_S, "ms": 10**6, "us": 1000, "ns": 1, "day": 86_400 * NS_PER_S}
_TO_SI = {
    "N m": 1.0,
    "mN m": 1e-3,
    "uN m": 1e-6,
    "rad/s": 1.0,
    "deg/s": math.radians(1.0),
    "rpm": RPM,
    "rev/s": math.tau,
}


def _as_list(written: Any) -> Any:
    return [written] if isinstance(written, str) else written


def _spaced(unit: Any) -> Any:
    """Takes Nm for N m, and RPM for rpm."""
    if not isinstance(unit, str):
        return unit
    return "rpm" if unit.lower() == "rpm" else unit.replace("Nm", "N m")


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Quantity(Section):
    columns: Names = Field(default=(), description="In a CSV file: the header of each column.")
    topic: Names = Field(default=(), description="In a bag: one topic, or one for each wheel.")
    fields: Names = Field(default=(), description="In its messages: dotted names, as in velocity.0.")

    @model_validator(mode="after")
    def _has_one_source(self) -> "Quantity":
        if bool(self.columns) == bool(self.topic) or bool(self.topic) != bool(self.fields):
            refuse("needs `columns` for a CSV file, or `topic` and `fields` for a bag")
        return self


class Attitude(Quantity):
    rotates: Literal["body_to_reference", "reference_to_body"] = Field(
        default="body_to_reference", description="What the Hamilton quaternion does to a vector."
    )


class WheelCommands(Quantity):
    unit: Annotated[Literal["N m", "mN m", "uN m"], BeforeValidator(_spaced)] = Field(
        description="Of torque."
    )
    torque_on: Literal["body", "wheel"] = Field(
        default="body", description="wheel: a positive command speeds the rotor up, as motor drives have it."
    )
    scale: Number = Field(default=1.0, description="A further factor, such as a motor's torque constant.")
    delay_s: Number = Field(
        default=0.0,
        ge=-60,
        le=60,
        description="A command acts from this long after its stamp until the next.",
    )
    on_change: bool = Field(default=False, description="Commands are logged only when they change: no gaps.")

    @property
    def factor(self) -> float:
        """To torque on the body, in N m."""
        return _TO_SI[self.unit] * self.scale * (1.0 if self.torque_on == "body" else -1.0)


class WheelSpeeds(Quantity):
    unit: Annotated[Literal["rad/s", "rpm", "deg/s", "rev/s"], BeforeValidator(_spaced)] = Field(
        description="Of the speed relative to the body."
    )
    scale: Number = Field(default=1.0, description="A further factor, such as 1 / pole pairs.")

    @property
    def factor(self) -> float:
        return _TO_SI[self.unit] * self.scale


class Time(Section):
    column: str | None = Field(default=None, description="In a CSV file: the header of the time.")
    unit: Literal["s", "ms", "us", "ns", "day"] = Field(default="s", description="Where times are numbers.")
    format: str | None = Field(default=None, description="For dates other than ISO 8601, as for strptime.")
    source: Literal["header", "log"] | None = Field(
        default=None, description="In a bag: header stamps or the recorder's times; null: whichever fits."
    )


class TelemetryMapping(Section):
    format: Literal[1] = Field(default=1, description="Version of this file format.")
    scenario: str | None = Field(
        default=None, description="The satellite: a shipped name, or a path relative to this file."
    )
    time: Time = Field(default=Time(), description="When each sample was taken.")
    attitude: Attitude = Field(description="The measured quaternion, in the order w, x, y, z.")
    wheel_commands: WheelCommands = Field(description="In the order of the scenario's wheels.")
    wheel_speeds: WheelSpeeds = Field(description="In the order of the scenario's wheels.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="A CSV file's decimal mark; null: found from its numbers."
    )

    @property
    def quantities(self) -> dict[str, Quantity]:
        return {
            "attitude": self.attitude,
            "wheel_commands": self.wheel_commands,
            "wheel_speeds": self.wheel_speeds,
        }

    @model_validator(mode="after")
    def _reads_one_kind_of_file(self) -> "TelemetryMapping":
        for key, quantity in self.quantities.items():
            if bool(quantity.columns) != bool(self.attitude.columns):
                refuse("must use `columns` or `topic` as the attitude does", key)
        if self.attitude.columns and not self.time.column:
            refuse("is needed for a CSV file, as in time: {column: t_s}", "time", "column")
        return self


def labels_of(key: str, wheel_count: int) -> list[str]:
    return list("wxyz") if key == "attitude" else [str(wheel + 1) for wheel in range(wheel_count)]


def expanded(names: tuple[str, ...], key: str, wheel_count: int) -> list[str]:
    """The names, with one that has {} in it spelled out."""
    if len(names) == 1 and EACH in names[0]:
        return [names[0].replace(EACH, label) for label in labels_of(key, wheel_count)]
    return list(names)


def check_count(found: int, key: str, wheel_count: int, where: str) -> None:
    if found != len(labels_of(key, wheel_count)):
        needed = "a quaternion has 4" if key == "attitude" else f"the scenario has {wheel_count} wheels"
        raise InputError(f"{where}: {key}: this gives {found} value{'s' * (found != 1)}, but {needed}")
