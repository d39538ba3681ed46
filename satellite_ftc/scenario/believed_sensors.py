"""What the flight software believes of the sensors, as changes to the description of the fitted ones."""

from typing import Any, TypeVar

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, field_serializer

from satellite_ftc.scenario.section import Direction, Section, refuse
from satellite_ftc.scenario.sensors import (
    Gyro,
    HorizonSensor,
    Magnetometer,
    Sensors,
    StarTracker,
    SunSensor,
    Tachometer,
)

_AS_FITTED = "null: as fitted."
_SINGLE = ("star_tracker", "magnetometer", "sun_sensor", "tachometer", "gyro")
# These belong to one unit, not to its data sheet.
_UNKNOWN_OF_GYRO = {"bias_deg_h": (0.0, 0.0, 0.0), "scale_error": (0.0, 0.0, 0.0)}

Described = TypeVar("Described", bound=Section)


class BelievedHorizonSensor(HorizonSensor):
    # The shared title gives both one table in the reference of keys.
    model_config = ConfigDict(title="HorizonSensor")
    # Never read: left out, it follows the fitted sensor like any other key.
    boresight: Direction = (0.0, 0.0, 1.0)


def _amended(fitted: Described, belief: Section) -> Described:
    return fitted.model_copy(update={key: getattr(belief, key) for key in belief.model_fields_set})


def _only_written(belief: Section, dumped: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in dumped.items() if key in belief.model_fields_set}


class BelievedSensors(Section):
    """A key that is left out follows the fitted sensor, except that a gyro's bias and scale error are 0."""

    star_tracker: StarTracker | None = Field(default=None, description=_AS_FITTED)
    magnetometer: Magnetometer | None = Field(default=None, description=_AS_FITTED)
    sun_sensor: SunSensor | None = Field(default=None, description=_AS_FITTED)
    horizon_sensors: tuple[BelievedHorizonSensor, ...] = Field(
        default=(), max_length=2, description="In the order of the fitted ones; the rest are as fitted."
    )
    tachometer: Tachometer | None = Field(default=None, description=_AS_FITTED)
    gyro: Gyro | None = Field(default=None, description=_AS_FITTED)

    @field_serializer("*", mode="wrap")
    def _without_defaults(self, belief: Any, dump: SerializerFunctionWrapHandler) -> Any:
        """A default that was saved would load as a belief."""
        if isinstance(belief, tuple):
            return list(map(_only_written, belief, dump(belief)))
        return belief and _only_written(belief, dump(belief))

    def check_fitted(self, fitted: Sensors) -> None:
        for name in _SINGLE:
            if getattr(self, name) and not getattr(fitted, name):
                refuse(
                    f"no {name} is fitted: add sensors.{name}, or take this out", "nominal", "sensors", name
                )
        if len(self.horizon_sensors) > len(fitted.horizon_sensors):
            cause = f"lists {len(self.horizon_sensors)}, but the satellite has {len(fitted.horizon_sensors)}"
            refuse(cause, "nominal", "sensors", "horizon_sensors")

    def over(self, fitted: Sensors) -> Sensors:
        """The sensors that the flight software is told of. They are always those that are fitted."""
        sheet = dict(fitted)
        if fitted.gyro:
            sheet["gyro"] = fitted.gyro.model_copy(update=_UNKNOWN_OF_GYRO)
        for name in _SINGLE:
            if belief := getattr(self, name):
                sheet[name] = _amended(sheet[name], belief)
        amended = tuple(map(_amended, fitted.horizon_sensors, self.horizon_sensors))
        sheet["horizon_sensors"] = amended + fitted.horizon_sensors[len(amended) :]
        return fitted.model_copy(update=sheet)
