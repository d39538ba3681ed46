"""The mapping file: where a bag or a set of text files keeps each quantity, and in what form."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import KeyPath, dotted, read_yaml
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.scenario.section import Number, Positive, Section, Whole, refuse
from satellite_ftc.telemetry.units import UNITS, names_of, unit_named

#: In a name, this stands for each wheel's number, or for each component's letter.
EACH = "{}"
#: This stands for the same, counted from 0.
EACH_FROM_0 = "{0}"
#: A draft's values begin so where they could not be known.
OPEN_MARK = "FILL IN"
NS_PER = {name: round(UNITS[name].to_si * NS_PER_S) for name in names_of("time")}
WHEEL_KEYS = ("wheel_commands", "wheel_speeds")
#: What the unit of each quantity may measure.
DIMENSIONS = {
    "time": ("time",),
    "attitude": ("angle",),
    "body_rates": ("speed",),
    "wheel_commands": ("torque", "current", "acceleration", "speed"),
    "wheel_speeds": ("speed", "momentum"),
    "rod_torques": ("torque",),
    "thruster_torques": ("torque",),
}
QUANTITY_KEYS = tuple(DIMENSIONS)[1:]


def _as_list(written: Any) -> Any:
    return [written] if isinstance(written, str | int) else written


def _column(written: Any) -> str | int:
    if isinstance(written, str) or (type(written) is int and written >= 1):
        return written
    raise ValueError("needs a column's name, or its number counted from 1")


def _unit_of(key: str) -> PlainValidator:
    def named(written: Any) -> str:
        unit = unit_named(written) if isinstance(written, str) else None
        if unit is None or unit.dimension not in DIMENSIONS[key]:
            raise ValueError(f"must be one of {', '.join(names_of(*DIMENSIONS[key]))}")
        return unit.name

    return PlainValidator(named)


def _axes(written: Any) -> str:
    """Takes 321, 3-2-1 and ZYX for zyx."""
    axes = str(written).lower().translate(str.maketrans("123", "xyz", "- "))
    if not 1 <= len(axes) <= 3 or set(axes) - set("xyz") or any(a == b for a, b in itertools.pairwise(axes)):
        raise ValueError("needs one to three axes, such as z, zyx or 321, with no axis twice in a row")
    return axes


Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Column = Annotated[str | int, PlainValidator(_column)]
Axes = Annotated[str, PlainValidator(_axes)]


class Time(Section):
    file: str | None = Field(default=None, description="A file of times alone, with a row for each sample.")
    column: Column | None = Field(default=None, description="In a text file: the time's header or number.")
    unit: Annotated[str, _unit_of("time")] = Field(default="s", description="Where times are numbers.")
    format: str | None = Field(default=None, description="For dates other than ISO 8601, as for strptime.")
    source: Literal["header", "log"] | None = Field(
        default=None, description="In a bag: header stamps or the recorder's times; null: whichever fits."
    )


class Quantity(Section):
    file: str | None = Field(default=None, description="Among several files: a name, with * for any text.")
    columns: Annotated[tuple[Column, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="In a text file: the header or the number of each column."
    )
    time: Time | None = Field(default=None, description="Keys that differ from the mapping's `time`.")
    topic: Names = Field(default=(), description="In a bag: one topic, or one for each wheel.")
    fields: Names = Field(default=(), description="In its messages: dotted names, as in velocity.0.")
    unit: str | None = None
    scale: Number = Field(default=1.0, description="A further factor, such as 1 / pole pairs.")
    offset: Number = Field(default=0.0, description="The written value that means zero.")

    @property
    def dimension(self) -> str | None:
        return UNITS[self.unit].dimension if self.unit else None

    @property
    def factor(self) -> float:
        """From the written value to SI."""
        return self.scale * (UNITS[self.unit].to_si if self.unit else 1.0)

    @model_validator(mode="after")
    def _has_one_source(self) -> "Quantity":
        if bool(self.columns) == bool(self.topic) or bool(self.topic) != bool(self.fields):
            refuse("needs `columns` for a CSV file, or `topic` and `fields` for a bag")
        if self.topic and (self.file or self.time):
            refuse("goes with `columns`, not with `topic`", "file" if self.file else "time")
        if self.scale == 0.0:
            refuse("cannot be 0", "scale")
        return self


class Attitude(Quantity):
    form: Literal["quaternion", "mrp", "euler", "rotation_vector", "matrix"] = Field(
        default="quaternion", description="A quaternion is listed as w, x, y, z, and a matrix row by row."
    )
    sequence: Axes | None = Field(default=None, description="Of Euler angles: the axis of each in turn.")
    extrinsic: bool = Field(default=False, description="Euler angles turn about the reference's axes.")
    unit: Annotated[str, _unit_of("attitude")] | None = Field(default=None, description="Of angles.")
    rotates: Literal["body_to_reference", "reference_to_body"] = Field(
        default="body_to_reference", description="What the rotation does to a vector."
    )

    @property
    def labels(self) -> list[str]:
        if self.form == "matrix":
            return [row + column for row in "123" for column in "123"]
        return list(self.sequence or ("wxyz" if self.form == "quaternion" else "xyz"))

    @model_validator(mode="after")
    def _fits_its_form(self) -> "Attitude":
        if (self.form == "euler") != bool(self.sequence):
            refuse("is needed with form: euler, and only there; zyx is yaw, pitch, roll", "sequence")
        if self.extrinsic and self.form != "euler":
            refuse("goes only with form: euler", "extrinsic")
        if (self.form in ("euler", "rotation_vector")) != bool(self.unit):
            refuse("is needed with form: euler or rotation_vector, and only there", "unit")
        if self.form == "matrix" and "rotates" not in self.model_fields_set:
            refuse("is needed for a matrix: body_to_reference, or reference_to_body as for a DCM", "rotates")
        return self


class BodyVector(Quantity):
    axes: Axes = Field(default="xyz", description="The body axis of each value.")

    @model_validator(mode="after")
    def _has_each_axis_once(self) -> "BodyVector":
        if len(set(self.axes)) < len(self.axes):
            refuse("names an axis twice", "axes")
        return self


class BodyRates(BodyVector):
    unit: Annotated[str, _unit_of("body_rates")] = Field(description="Of the rate against inertial space.")


class Held(Quantity):
    """A quantity that keeps each value until the next."""

    delay_s: Number = Field(
        default=0.0, ge=-60, le=60, description="A value acts from this long after its stamp until the next."
    )
    on_change: bool = Field(default=False, description="Values are logged only when they change: no gaps.")


class BodyTorques(BodyVector, Held):
    unit: Annotated[str, _unit_of("rod_torques")] = Field(description="Of the torque on the body.")


class WheelCommands(Held):
    unit: Annotated[str, _unit_of("wheel_commands")] = Field(
        description="Of torque, current, the rotor's acceleration, or its speed setpoint."
    )
    torque_on: Literal["body", "wheel"] = Field(
        default="body", description="wheel: a positive command speeds the rotor up, as motor drives have it."
    )
    torque_constant_nm_a: Positive | None = Field(default=None, description="For commands of current.")

    @property
    def factor(self) -> float:
        """To torque on the body in N m, or else to the rotor's acceleration or speed in SI."""
        is_reaction = self.torque_on == "wheel" and self.dimension in ("torque", "current")
        return super().factor * (self.torque_constant_nm_a or 1.0) * (-1.0 if is_reaction else 1.0)

    @model_validator(mode="after")
    def _fits_its_unit(self) -> "WheelCommands":
        given = self.model_fields_set
        if self.dimension == "current":
            if not self.torque_constant_nm_a and "scale" not in given:
                refuse("is needed to turn a current into torque", "torque_constant_nm_a")
            if "torque_on" not in given:
                refuse("is needed for a current: wheel if a positive one speeds the rotor up", "torque_on")
        elif self.torque_constant_nm_a:
            refuse(f"goes with a current, but the unit is {self.unit}", "torque_constant_nm_a")
        elif self.dimension != "torque" and "torque_on" in given and self.torque_on == "body":
            cause = f"cannot be body: {self.unit} is the rotor's. For the other sign, give scale: -1"
            refuse(cause, "torque_on")
        return self


class WheelSpeeds(Quantity):
    unit: Annotated[str, _unit_of("wheel_speeds")] = Field(
        description="Of the rotor's speed or momentum, relative to the body."
    )


class TelemetryMapping(Section):
    format: Literal[1] = Field(default=1, description="Version of this file format.")
    scenario: str | None = Field(
        default=None, description="The satellite: a shipped name, or a path relative to this file."
    )
    wheels: Annotated[tuple[Whole, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="The numbers of the wheels that are logged; by default all, in order."
    )
    time: Time = Field(default=Time(), description="When each sample was taken.")
    attitude: Attitude | None = Field(default=None, description="The measured attitude.")
    body_rates: BodyRates | None = Field(default=None, description="A gyro's readings.")
    wheel_commands: WheelCommands | None = Field(default=None, description="One for each wheel.")
    wheel_speeds: WheelSpeeds | None = Field(default=None, description="One for each wheel.")
    rod_torques: BodyTorques | None = Field(default=None, description="From magnetic rods.")
    thruster_torques: BodyTorques | None = Field(default=None, description="From thrusters.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="A text file's decimal mark; null: found from its numbers."
    )

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Those that are logged."""
        return {key: quantity for key in QUANTITY_KEYS if (quantity := getattr(self, key))}

    @property
    def names_topics(self) -> bool:
        return any(quantity.topic for quantity in self.quantities.values())

    def time_of(self, key: str) -> Time:
        own = self.quantities[key].time or Time()
        return self.time.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})

    @model_validator(mode="after")
    def _reads_one_kind_of_file(self) -> "TelemetryMapping":
        if not self.quantities:
            refuse(f"needs at least one of {', '.join(QUANTITY_KEYS)}")
        first = next(iter(self.quantities))
        for key, quantity in self.quantities.items():
            if bool(quantity.columns) != bool(self.quantities[first].columns):
                refuse(f"must use `columns` or `topic` as {first} does", key)
            if quantity.columns and not self.time_of(key).column:
                refuse("is needed for a CSV file, as in time: {column: t_s}", "time", "column")
        if len(set(self.wheels)) < len(self.wheels):
            refuse("names a wheel twice", "wheels")
        return self


def load_mapping(path: Path, has_scenario: bool = False) -> TelemetryMapping:
    """Refuses a draft that still has open marks. `has_scenario`: one is given in place of the file's."""
    document = read_yaml(path)
    data = document.data | ({"scenario": None} if has_scenario else {})
    if marks := [f"{document.locate(key)}: {dotted(key)}: {text}" for key, text in _open_marks(data, ())]:
        advice = "Replace each of these values, or delete a quantity that is not logged:"
        raise InputError("\n".join([f"{path} is still a draft. {advice}", *marks]))
    return validate(TelemetryMapping, data, document.locate)


def _open_marks(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _open_marks(item, (*path, key))
    elif isinstance(node, str) and node.startswith(OPEN_MARK):
        yield path, node


def labels_of(key: str, wheel_count: int, mapping: TelemetryMapping | None = None) -> list[str]:
    """What `{}` stands for, and so how many values the quantity has."""
    if key in WHEEL_KEYS:
        return list(map(str, (mapping and mapping.wheels) or range(1, wheel_count + 1)))
    quantity = mapping and mapping.quantities[key]
    if isinstance(quantity, BodyVector):
        return list(quantity.axes)
    return quantity.labels if isinstance(quantity, Attitude) else list("wxyz")


def expanded(
    names: tuple[Any, ...], key: str, wheel_count: int, mapping: TelemetryMapping | None = None
) -> list[Any]:
    """The names, with one that has {} or {0} in it, or one like `2..`, spelled out."""
    labels = labels_of(key, wheel_count, mapping)
    name = names[0] if len(names) == 1 and isinstance(names[0], str) else ""
    if EACH in name:
        return [name.replace(EACH, label) for label in labels]
    if EACH_FROM_0 in name:
        indices = [int(label) - 1 for label in labels] if key in WHEEL_KEYS else range(len(labels))
        return [name.replace(EACH_FROM_0, str(index)) for index in indices]
    if onwards := re.fullmatch(r"([1-9][0-9]{0,5})\.\.", name):
        return [int(onwards[1]) + index for index in range(len(labels))]
    return list(names)


def check_count(
    found: int, key: str, wheel_count: int, where: str, mapping: TelemetryMapping | None = None
) -> None:
    count = len(labels_of(key, wheel_count, mapping))
    if found == count:
        return
    if key == "attitude":
        form = mapping.attitude.form if mapping and mapping.attitude else "quaternion"
        needed = f"its form, {form}, has {count}"
    elif key not in WHEEL_KEYS:
        needed = f"`axes` has {count}. Name the logged ones, as in axes: z"
    elif mapping and mapping.wheels:
        needed = f"`wheels` lists {count}"
    else:
        needed = f"the scenario has {count} wheel{'s' * (count != 1)}"
        needed += ". Name the logged ones, as in wheels: [1]" * (found < count)
    raise InputError(f"{where}: {key}: this gives {found} value{'s' * (found != 1)}, but {needed}")
