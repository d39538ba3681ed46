"""The satellite that telemetry came from, as a scenario without a flight of its own."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import printable
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import read_yaml
from satellite_ftc.scenario.loading import load_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import Section
from satellite_ftc.scenario.sensors import Gyro, StarTracker
from satellite_ftc.scenario.spacecraft import LEAST_SPAN, Wheel, wheel_axes

# What describes the satellite. The rest of a scenario describes a simulated flight.
_KEPT = ("control_rate_hz", "spacecraft", "wheels", "orbit", "estimation", "reference", "requirements")
_KEPT_OF_TRACKER = {"noise_arcsec", "roll_noise_arcsec", "boresight"}


@dataclass(frozen=True)
class Satellite:
    #: What the estimators get.
    scenario: Scenario
    #: A scenario must span three axes. Where the real wheels do not, ideal actuators follow them in its list.
    wheel_count: int
    #: How old an attitude is when it is stamped.
    latency_s: float


class _Wheels(Section):
    wheels: tuple[Wheel, ...]


def _spanning(source: Path) -> tuple[list[Any], list[Any]]:
    """The wheels that the file lists, and an ideal actuator for each axis that they leave out."""
    document = read_yaml(source)
    listed = document.data.get("wheels")
    if not isinstance(listed, list) or not listed:
        return [], []
    _, spans, directions = np.linalg.svd(
        wheel_axes(validate(_Wheels, {"wheels": listed}, document.locate).wheels)
    )
    missing = directions[np.count_nonzero(spans >= LEAST_SPAN) :]
    return listed, [{"axis": axis, "ideal": True} for axis in missing.tolist()]


def load_satellite(
    source: Path, overrides: Mapping[str, Any], name: str, logged: Collection[str] = ()
) -> Satellite:
    """`logged` has the mapping's keys for the quantities in the telemetry."""
    listed, added = _spanning(source)
    wheels = {"wheels": [*listed, *added]} if added and "wheels" not in overrides else {}
    given = load_scenario(source, {**wheels, **overrides, "scheme": {"name": "open_loop"}})
    believed = given.onboard.sensors
    if given.estimation.diagnosis is None:
        raise InputError(f"{source}: estimation.diagnosis: cannot be null: it is what telemetry is read for")
    for key, sensor in (("attitude", "star_tracker"), ("wheel_speeds", "tachometer")):
        if key in logged and getattr(believed, sensor) is None:
            raise InputError(f"{source}: sensors.{sensor}: cannot be null: it gives the noise of {key}")
    tracker = believed.star_tracker or StarTracker()
    data = {key: getattr(given, key) for key in (*_KEPT, "scheme")} | {
        "name": printable(name)[:200],
        "description": f"Telemetry, diagnosed with the scenario '{given.name}'",
        "nominal": given.nominal.model_copy(update={"sensors": None}),
        "sensors": {
            "star_tracker": tracker.model_dump(include=_KEPT_OF_TRACKER),
            "tachometer": believed.tachometer,
            "gyro": (believed.gyro or Gyro()) if "body_rates" in logged else None,
        },
    }
    return Satellite(
        Scenario.model_validate(data), len(listed if wheels else given.wheels), tracker.latency_s
    )
