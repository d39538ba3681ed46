"""The fields of the page's orders. The nodes check their meaning, as for any other caller."""

from typing import Annotated

from pydantic import Field

from satellite_ftc.scenario.section import NonNegative, Number, Section, Whole

_Name = Annotated[str, Field(max_length=40, pattern=r"^[a-z0-9_]*$")]
_WheelNumber = Annotated[Whole, Field(le=255)]


class NoFields(Section):
    pass


class WheelFault(Section):
    wheel: _WheelNumber
    kind: _Name
    value: Number


class ClearedWheel(Section):
    wheel: _WheelNumber


class SensorFault(Section):
    sensor: _Name
    kind: _Name
    size: Number = 0.0


class ClearedSensor(Section):
    sensor: _Name = ""


class Target(Section):
    roll_deg: Number
    pitch_deg: Number
    yaw_deg: Number


class ModeOrder(Section):
    mode: _Name


class Pace(Section):
    factor: NonNegative
